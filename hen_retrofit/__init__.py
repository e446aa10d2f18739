"""Retrofit heat exchanger networks around a shared loop, and split the saving.

The names exported here are the public interface (docs/python.md). Everything else in the package is internal.
"""

from typing import TYPE_CHECKING, Any

from hen_retrofit.errors import HenrError, InputError

if TYPE_CHECKING:
    from hen_retrofit.api import allocate, evaluate, load_case, load_plan, load_results, options, solve, verify

__version__ = "3.0.0"
__all__ = [
    "HenrError",
    "InputError",
    "allocate",
    "evaluate",
    "load_case",
    "load_plan",
    "load_results",
    "options",
    "solve",
    "verify",
]


def __getattr__(name: str) -> Any:
    """The functions load on first use, so that `henr --help` stays quick."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from hen_retrofit import api

    return getattr(api, name)
