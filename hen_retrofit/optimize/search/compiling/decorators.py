"""Marks for the functions that Numba compiles. Called from Python, each of them runs as it is written."""

from typing import Any, TypeVar

from numba.extending import register_jitable

Function = TypeVar("Function")

# The checks for not-a-number must survive, so the fast-math flags are named one by one.
OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """It may be called from other compiled code."""
    return register_jitable(no_cfunc_wrapper=True, forceinline=False, **OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Likewise, for a small function that is called often."""
    return register_jitable(no_cfunc_wrapper=True, forceinline=True, **OPTIONS)(function)


def in_place(function: Function) -> Function:
    """Likewise, for a function that makes no new array. It then spends no time on counting references to arrays."""
    return register_jitable(no_cfunc_wrapper=True, forceinline=False, _nrt=False, **OPTIONS)(function)
