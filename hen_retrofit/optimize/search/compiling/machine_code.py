"""Turning a function into machine code that can be stored, and that back into a function.

The stored form is that of Numba's own cache, which cannot be used itself: it goes by the date of one source file.
"""

import pickle
import warnings
from typing import Any

from numba import config, njit
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from hen_retrofit.optimize.search.compiling.decorators import OPTIONS
from hen_retrofit.optimize.search.compiling.targets import Target


def settings() -> tuple[Any, ...]:
    """The processor, and those of Numba's settings that change the machine code."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    return processor, bool(config.BOUNDSCHECK), int(config.OPT), config.DEBUGINFO_DEFAULT


def compile_target(target: Target) -> bytes:
    usual = config.LOOP_VECTORIZE
    config.LOOP_VECTORIZE = 0  # the loops are so short that setting up vectors costs a third more time
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*First-class function")
            function = njit(target.signature(), nogil=True, **OPTIONS)(target.function())
    finally:
        config.LOOP_VECTORIZE = usual
    (result,) = function.overloads.values()
    return serialize.dumps(result._reduce())


def restore(target: Target, code: bytes) -> Any:
    """Numba's function, which checks the types of its arguments and has only this one compiled form."""
    context = cpu_target.target_context
    rtsys.initialize(context)
    function = njit(target.function())
    function.add_overload(CompileResult._rebuild(context, *pickle.loads(code)))
    function.disable_compile()
    return function
