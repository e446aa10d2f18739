"""Sites with shell-and-tube units, and designs for them whose areas come from the `ht` library."""

from dataclasses import replace
from pathlib import Path

import ht
from scipy.optimize import brentq

from hen_retrofit.case.load import load_case
from hen_retrofit.model.design import Design, Strategy
from hen_retrofit.model.site import Arrangement, Role
from hen_retrofit.results.design_file import read_design
from tests.designs import steady_unit
from tests.verifier.helpers import existing, plant, site, stream

HERE = Path(__file__).parent
U = 0.5
TODAY = 700.0  # kW, in E


def example():
    """Two loop exchangers of 7 shells each."""
    return load_case(HERE.parents[1] / "cases" / "shells.yaml"), read_design(HERE / "shells.json")


def with_law(case, kind, **changes):
    def change(point):
        return replace(point, costs=replace(point.costs, **{kind: replace(getattr(point.costs, kind), **changes)}))

    return replace(case, plants={name: each.mapped(change) for name, each in case.plants.items()})


def in_shells(case, kind="loop_exchanger"):
    return with_law(case, kind, type=Arrangement.SHELL)


def recovery(design=None, duty=TODAY, **built):
    """H cools from 200 degC at 10 kW/K, and C warms from 40 degC at 12.5 kW/K. They meet in E."""
    network = {
        "E": existing("H", "C", duty, 1, **built),
        "Cooler": existing("H", "Water", 1400 - duty),
        "Heater": existing("Steam", "C", 1500 - duty),
    }
    return site({"A": plant({"H": stream(200, 60), "C": stream(40, 160, 12.5)}, network)}, **(design or {}))


def recovering(duty, added_area, added_shells=None):
    units = (
        replace(steady_unit("A", "H", "C", 1, duty, 1.0, 1.0, "E", added_area), added_shells=added_shells),
        steady_unit("A", "H", "Water", None, 1400 - duty, 1.0, None, "Cooler"),
        steady_unit("A", "Steam", "C", None, 1500 - duty, None, 1.0, "Heater"),
    )
    return Design(Strategy.I, {"A": Role.IDLE}, 0.0, (), units)


def peer_area(duty, hot_in, cold_in, shells):
    """Between H and C."""
    ends = hot_in, hot_in - duty / 10, cold_in, cold_in + duty / 12.5
    return duty / (U * ht.LMTD(*ends) * ht.F_LMTD_Fakheri(*ends, shells))


def peer_enlargement(duty, shells, added_shells):
    """The duty and the area of the shells to add at E's hot end, so that the two groups pass `duty`."""
    area = peer_area(TODAY, 200, 40, shells)
    in_old = brentq(lambda q: peer_area(q, 200 - (duty - q) / 10, 40, shells) - area, 100, TODAY)
    return duty - in_old, peer_area(duty - in_old, 200, 40 + in_old / 12.5, added_shells)
