"""Getting the search's two functions: from the cache, from the compiler, or as plain Python."""

import base64
import functools
import os
import subprocess
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from hen_retrofit.errors import HenrError
from hen_retrofit.optimize.search.compiling import cache
from hen_retrofit.optimize.search.compiling.targets import KERNEL, STEP, TARGETS, Target

PLAIN_WORK_SHARE = 0.1  # plain Python is so slow that even one small plant would take many minutes with all its work


def work_share() -> float:
    """The share of its work that a search does."""
    from numba import config

    return PLAIN_WORK_SHARE if config.DISABLE_JIT else 1.0


def is_compiled() -> bool:
    """Whether `load` will return without compiling."""
    from numba import config

    return bool(config.DISABLE_JIT) or all(cache.read(target) for target in TARGETS)


@functools.cache
def load() -> tuple[Any, Any]:
    """The step's function, and the kernel's, which the step takes as an argument."""
    from numba import config, types

    from hen_retrofit.optimize.search.compiling.machine_code import restore

    if config.DISABLE_JIT:
        return _plain(STEP), _plain(KERNEL)
    codes = machine_codes(TARGETS)
    step = restore(STEP, codes[STEP])
    kernel = restore(KERNEL, codes[KERNEL])
    if config.BOUNDSCHECK:
        return step, kernel  # in this form their arguments' types are checked, and the kernel's errors pass the step
    # Those checks would take a sixth of the search's time, so it gets the bare functions.
    (bare_kernel,) = kernel.overloads.values()
    return step.get_overload(step.signatures[0]), types.CompileResultWAP(bare_kernel)


def _plain(target: Target) -> Any:
    """The function as it is written. Like compiled code, it overflows and divides by 0 without a warning."""
    function = target.function()

    @functools.wraps(function)
    def quietly(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*arguments)

    return quietly


def machine_codes(targets: Sequence[Target]) -> dict[Target, bytes]:
    """From the cache. Those that it lacks are compiled, all at the same time."""
    codes = {target: code for target in targets if (code := cache.read(target))}
    with ThreadPoolExecutor(len(targets)) as threads:
        running = {target: threads.submit(_compile_apart, target) for target in targets if target not in codes}
        for target, compiling in running.items():
            try:
                codes[target] = compiling.result()
            except (OSError, subprocess.CalledProcessError) as error:
                reason = getattr(error, "stderr", None) or error
                message = f"The quick compile of the {target.name} failed, so Numba's ordinary one is used.\n{reason}"
                warnings.warn(message, RuntimeWarning, stacklevel=1)
                codes[target] = _compile_here(target)
    return codes


def _compile_apart(target: Target) -> bytes:
    """The quick compile. It changes Numba, so it has a process of its own, which finds the modules that this does."""
    command = [sys.executable, "-P", "-m", f"{__package__}.child", *target]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    child = subprocess.run(
        command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", check=True
    )
    return base64.b64decode(child.stdout.splitlines()[-1])


def _compile_here(target: Target) -> bytes:
    from numba.core.errors import NumbaError

    from hen_retrofit.optimize.search.compiling.machine_code import compile_target

    try:
        code = compile_target(target)
    except NumbaError as error:
        raise HenrError(f"Numba could not compile the search's {target.name}.\n{error}") from error
    cache.write(target, code)
    return code
