"""How the search is compiled by Numba, kept between runs, and run as plain Python. See docs/compiling.md.

Importing this package does not import Numba, which takes half a second. Its functions do so when they need it.
"""

from hen_retrofit.optimize.search.compiling.cache import can_be_kept
from hen_retrofit.optimize.search.compiling.loading import is_compiled, load, work_share

__all__ = ["can_be_kept", "is_compiled", "load", "work_share"]
