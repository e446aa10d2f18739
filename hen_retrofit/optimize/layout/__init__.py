"""The best hub, trees and sizes of one loop for given flows. docs/search.md describes the method."""

from hen_retrofit.optimize.layout.planner import Planner
from hen_retrofit.optimize.layout.tariff import Load

__all__ = ["Load", "Planner"]
