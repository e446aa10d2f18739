"""Closing a design's balances. A solver leaves them open by its own tolerance, which would count as a saving."""

import math
from dataclasses import replace

import numpy as np

from hen_retrofit.model.design import Design, Loop
from hen_retrofit.model.loop import heat_sign, loop_state, rebalanced
from hen_retrofit.model.site import Case

_MOST_CHANGE = 1e-3  # of a duty: more is no rounding, and is left for the verifier to refuse
_MOST_PASSES = 20
_SETTLED = 1e-9  # of the loss


def closed(case: Case, design: Design) -> Design:
    """The design of one loop or none, with the least relative change in its duties that balances everything.

    What the pipes lose depends a little on the duties and the flows, so the balances are closed again until it settles.
    """
    losses = _losses(case, design)
    for _ in range(_MOST_PASSES):
        design = _closed_once(case, design, losses)
        assumed = losses
        losses = _losses(case, design)
        if np.allclose(losses, assumed, rtol=_SETTLED, atol=0.0):
            break
    return design


def _losses(case: Case, design: Design) -> list[float]:
    """In each period."""
    periods = range(len(case.shares))
    return [math.fsum(loop_state(case, design, loop, k).loss for loop in design.loops) for k in periods]


def _closed_once(case: Case, design: Design, losses: list[float]) -> Design:
    duties = np.array([_duties(case, design, k, loss) for k, loss in enumerate(losses)])  # by period and unit
    units = tuple(unit.with_duties(own) for unit, own in zip(design.units, duties.T.tolist(), strict=True))
    given = duties @ [heat_sign(unit) > 0 for unit in design.units]
    loops = tuple(_closed_loop(case, design, loop, given.tolist()) for loop in design.loops)
    return replace(design, units=units, loops=loops)


def _duties(case: Case, design: Design, period: int, loss: float) -> np.ndarray:
    """Solves rows @ duties = wanted, with a row for the loop and one for each stream that is to reach its target."""
    units = design.units
    duties = np.array([unit.operation[period].duty for unit in units])
    rows = [[heat_sign(unit) for unit in units]]
    wanted = [loss]
    for name in design.roles:
        for stream in case.plants[name].points[period].streams.values():
            row = [float(unit.plant == name and stream.name in (unit.hot, unit.cold)) for unit in units]
            if not stream.soft or duties @ row > stream.duty * (1 - 1e-5):
                rows.append(row)
                wanted.append(stream.duty)
    change = np.linalg.lstsq(np.array(rows) * duties, wanted - np.array(rows) @ duties, rcond=1e-10)[0]
    return duties * (1 + change) if np.abs(change).max(initial=0.0) <= _MOST_CHANGE else duties


def _closed_loop(case: Case, design: Design, loop: Loop, given: list[float]) -> Loop:
    """`given` is what the sources give in each period."""
    operation = tuple(rebalanced(case, design, loop, k, duty, _MOST_CHANGE) for k, duty in enumerate(given))
    return replace(loop, operation=operation)
