"""The edge of what is feasible, by SciPy's root finders."""

import sys
from collections.abc import Callable

_FINEST = 4 * sys.float_info.epsilon  # the least relative tolerance that SciPy takes
_MAX_STEPS = 1000


def edge(
    margin: Callable[[float], float], inside: float, outside: float, tolerance: float = _FINEST, halving: bool = False
) -> float:
    """How far one can go from `inside` towards `outside` while `margin` is 0 or more.

    The answer is never past the edge, where a root of `margin` may be: just past it a unit's temperatures may cross.
    It is `inside` if even that has no margin, and `outside` if that still has one. `tolerance` is relative.
    `halving` is slower than Brent's method, but where there are several edges it does not leap to a far one.
    """
    # This takes 0.4 s to load, and a case that gives its duties never gets here.
    from scipy.optimize import bisect, brentq

    at_ends = {inside: margin(inside)}
    if at_ends[inside] < 0:
        return inside
    at_ends[outside] = margin(outside)
    if at_ends[outside] >= 0:
        return outside
    furthest = inside

    def watched(x: float) -> float:
        nonlocal furthest
        value = at_ends[x] if x in at_ends else margin(x)
        if value < 0:
            return value
        furthest = x  # each trial lies inside the bracket, so the latest is the furthest
        return max(value, 1e-100)  # SciPy stops at an exact 0, which may be the start of a level stretch

    solve = bisect if halving else brentq
    resolution = sys.float_info.epsilon * abs(outside - inside) / 8
    solve(watched, inside, outside, xtol=resolution, rtol=tolerance, maxiter=_MAX_STEPS)  # raises unless it converges
    return furthest
