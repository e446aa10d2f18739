"""Closing a design's balances. A solver leaves them open by its own tolerance, which would count as a saving."""

import math
from dataclasses import replace

import numpy as np

from hen_retrofit.model.design import Design, Loop
from hen_retrofit.model.loop import heat_sign, loop_state, rebalanced
from hen_retrofit.model.site import Case

_MOST_CHANGE = 1e-3  # of a duty: more is no rounding, and is left for the verifier to refuse


def closed(case: Case, design: Design) -> Design:
    """The design of one loop or none, with the least relative change in its duties that balances everything."""
    duties = np.array([_duties(case, design, k) for k in range(len(case.shares))])  # by period and unit
    units = tuple(unit.with_duties(own) for unit, own in zip(design.units, duties.T.tolist(), strict=True))
    given = duties @ [heat_sign(unit) > 0 for unit in design.units]
    loops = tuple(_closed_loop(case, design, loop, given.tolist()) for loop in design.loops)
    return replace(design, units=units, loops=loops)


def _duties(case: Case, design: Design, period: int) -> np.ndarray:
    """Solves rows @ duties = wanted, with a row for the loop and one for each stream that is to reach its target."""
    units = design.units
    duties = np.array([unit.operation[period].duty for unit in units])
    rows = [[heat_sign(unit) for unit in units]]
    wanted = [math.fsum(loop_state(case, design, loop, period).loss for loop in design.loops)]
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
