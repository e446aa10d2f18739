"""The best way to run hardware that is already built, by rating alone.

Any unit may carry less than its area allows, fractions may be reset, and the minimum approach is no obstacle. The most
that a unit can pass is made linear about the present point, a linear program takes a step within a trust region, and
that repeats. The answer is a local optimum.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import linprog

from hen_retrofit.errors import SolverError
from hen_retrofit.model.exchanger import Inlet, capacity
from hen_retrofit.model.site import LOOP, Case, Plant, Role
from hen_retrofit.model.tolerances import AREA
from hen_retrofit.model.walk import flow_order
from hen_retrofit.verifier.built import Built

Name = tuple[str, str]  # a plant, and a unit's label or a stream
Start = Mapping[Name, tuple[float, float, float]]  # a unit's duty and its two fractions
_SHORT, _BROKEN = 100.0, 1000.0  # prices of a missed target and of a broken row, beside heat at up to 1
_THINNEST = 1e-6  # fraction
_STEPS = 80


@dataclass(frozen=True)
class Piping:
    """The loop as built, and how it ran."""

    roles: Mapping[str, Role]
    flows: Mapping[str, float]
    most_flows: Mapping[str, float]
    t_hot: float
    t_cold: float


@dataclass(frozen=True)
class Running:
    operation: Start
    short: Mapping[Name, float]  # kW by which each stream that has a firm target misses it


class Rerun:
    """The variables are each unit's duty and two fractions, then each plant's loop flow, then the two headers."""

    def __init__(
        self,
        case: Case,
        units: Sequence[tuple[Plant, Built]],
        prices: Sequence[float],
        plants: Sequence[Plant],
        loop: Piping | None = None,
        room: float = AREA / 2,
    ) -> None:
        """Steps may use `room` more area than a unit has: by default half the tolerance, for the last check's sake."""
        self.room = room
        self.case, self.units, self.loop = case, units, loop
        self.streams = [(plant, stream) for plant in plants for stream in plant.streams.values()]
        self.heat = max(stream.duty for _, stream in self.streams)
        self.flow = {name: 3 * len(units) + k for k, name in enumerate(loop.flows if loop else ())}
        self.width = 3 * len(units) + len(self.flow) + 2
        self.cost = np.zeros(self.width)
        self.cost[: 3 * len(units) : 3] = np.array(prices) / (max(map(abs, prices), default=0.0) or 1.0) / self.heat
        self.upstream = np.zeros((len(units), 2, self.width))  # the duties before each branch
        self.beside = np.zeros((len(units), 2, self.width))  # the fractions at its position
        for (i, (plant, unit)), (j, (other_plant, other)), s in product(enumerate(units), enumerate(units), (0, 1)):
            name = (unit.hot, unit.cold)[s]
            if plant is other_plant and name == (other.hot, other.cold)[s] and name not in plant.utilities:
                own, theirs = flow_order(s == 0, unit.stage), flow_order(s == 0, other.stage)
                self.upstream[i, s, 3 * j], self.beside[i, s, 3 * j + 1 + s] = theirs < own, theirs == own
        # A utility with a limit is like a soft stream: its units may carry no more.
        totals = [(plant.name, stream.name, stream.duty, not stream.soft) for plant, stream in self.streams]
        totals += [
            (p.name, name, most, False)
            for p in plants
            for name in p.utilities
            if (most := p.most_duty(name)) < math.inf
        ]
        self.carried = np.array([self._duties(plant, side) for plant, side, *_ in totals])
        self.needed, self.firm = np.array([each[2] for each in totals]), np.array([each[3] for each in totals])

    def _duties(self, plant: str, side: str) -> np.ndarray:
        row = np.zeros(self.width)
        row[: 3 * len(self.units) : 3] = [own.name == plant and side in (u.hot, u.cold) for own, u in self.units]
        return row

    def best(self, start: Start) -> Running | None:
        """None if the loop cannot be brought to balance."""
        x, low, high, reach = self._start(start)
        merit, radius = self._merit(x), 1.0
        for _ in range(_STEPS):
            found = self._step(x, np.maximum(low, x - radius * reach), np.minimum(high, x + radius * reach))
            if merit - found[1] < 1e-8 or radius < 1e-7:
                break
            reached = self._merit(found[0])
            gain = (merit - reached) / (merit - found[1])
            if gain > 0:
                x, merit = found[0], reached
            radius = radius / 3 if gain < 0.2 else min(2 * radius, 1.0) if gain > 0.7 else radius
        return self._checked(x)

    def _start(self, start: Start) -> tuple[np.ndarray, ...]:
        """A point, its lower and upper limits, and the longest step."""
        each = np.array([start.get((plant.name, unit.label), (0.0, 0.3, 0.3)) for plant, unit in self.units]).ravel()
        fluid, loop = self.case.loop, self.loop
        flows, most = (list(loop.flows.values()), [loop.most_flows[n] for n in loop.flows]) if loop else ([], [])
        x = np.array([*each, *flows, *((loop.t_hot, loop.t_cold) if loop else (0.0, 0.0))])
        totals = (self.beside @ x).ravel()
        fractions = np.arange(len(each)).reshape(-1, 3)[:, 1:].ravel()
        x[fractions] = np.maximum(x[fractions] / np.where(totals > 0, totals, x[fractions]), _THINNEST)
        ends = [fluid.t_min if loop else 0.0] * 2, [fluid.t_max if loop else 0.0] * 2
        low = [*[0.0, _THINNEST, _THINNEST] * len(self.units), *(_THINNEST * flow for flow in most), *ends[0]]
        high = [*[self.heat, 1.0, 1.0] * len(self.units), *most, *ends[1]]
        reach = [*[self.heat, 0.3, 0.3] * len(self.units), *(0.3 * flow for flow in most), 20.0, 20.0]
        return x, np.array(low), np.array(high), np.array(reach)

    def _capacity(self, i: int, x: np.ndarray, room: float | None = None) -> float:
        room = self.room if room is None else room
        plant, unit = self.units[i]
        inlets: list[Inlet] = []
        for s, name in enumerate((unit.hot, unit.cold)):
            if name == LOOP:
                side = self.case.loop.through_plant(
                    (Role.SINK, Role.SOURCE)[s], float(x[s - 2]), float(x[self.flow[plant.name]])
                )
            inlets.append(
                (side if name == LOOP else plant.side(name), float(self.upstream[i, s] @ x), float(x[3 * i + 1 + s]))
            )
        high = 2 * min(plant.streams[name].duty for name in (unit.hot, unit.cold) if name in plant.streams)
        return capacity(unit.area * (1 + room), inlets[0], inlets[1], high, self.case.rules.lmtd)

    def _capacity_row(self, i: int, x: np.ndarray) -> tuple[np.ndarray, float]:
        """duty - capacity as a gradient and a value. A unit that can pass nothing is not held to stay uncrossed."""
        (plant, unit), most = self.units[i], self._capacity(i, x)
        gradient = np.zeros(self.width)
        gradient[3 * i] = 1.0
        moves = [(self.upstream[i, s], self.heat) for s in (0, 1) if self.upstream[i, s].any()]
        singles = [(3 * i + 1 + s, x[3 * i + 1 + s]) for s in (0, 1) if self.beside[i, s].sum() > 1]
        if LOOP in (unit.hot, unit.cold):
            singles += [(self.flow[plant.name], x[self.flow[plant.name]]), (self.width - 2 + (unit.cold == LOOP), 10.0)]
        moves += [(np.eye(1, self.width, j)[0], size) for j, size in singles]
        for direction, size in moves if most > 0 else ():
            gradient -= (
                direction * (self._capacity(i, x + 1e-6 * size * direction / direction.sum()) - most) / (1e-6 * size)
            )
        return gradient, x[3 * i] - most

    def _loop_rows(self, x: np.ndarray) -> list[tuple[np.ndarray, float]]:
        """The sources' flows = the sinks', and on each side, the duties = the flows times the span."""
        rows, flows, span = [], np.zeros(self.width), x[-2] - x[-1]
        for role, sign in ((Role.SOURCE, 1), (Role.SINK, -1)) if self.loop else ():
            names = [name for name in self.flow if self.loop and self.loop.roles[name] is role]
            row, columns = (
                sum(self._duties(name, LOOP) for name in names) + np.zeros(self.width),
                [self.flow[n] for n in names],
            )
            value = row @ x - x[columns].sum() * span
            row[columns], row[-2], row[-1], flows[columns] = -span, -x[columns].sum(), x[columns].sum(), 50.0 * sign
            rows.append((row, value))
        return [*rows, (flows, flows @ x)] if rows else []

    def _merit(self, x: np.ndarray) -> float:
        lack = self.needed - self.carried @ x
        broken = sum(max(x[3 * i] - self._capacity(i, x), 0.0) for i in range(len(self.units)))
        broken += sum(abs(value) for _, value in self._loop_rows(x)) + np.maximum(-lack, 0.0).sum()
        return self.cost @ x + (_SHORT * np.maximum(lack, 0.0) @ self.firm + _BROKEN * broken) / self.heat

    def _step(self, x: np.ndarray, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, float]:
        """The best point of the linear model, and its merit there."""
        rows = [(*self._capacity_row(i, x), 0.0) for i in range(len(self.units))]
        rows += [(row, value, _BROKEN) for row, value in self._loop_rows(x)]
        rows += [
            (row, row @ x - q, _SHORT * firm) for row, q, firm in zip(self.carried, self.needed, self.firm, strict=True)
        ]
        positions = np.unique(self.beside.reshape(-1, self.width), axis=0)
        rows += [(self.heat * row, self.heat * (row @ x - 1), _BROKEN) for row in positions if row.any()]
        scale = np.ones(self.width)
        scale[: 3 * len(self.units) : 3] = self.heat
        matrix = np.array([row for row, _, _ in rows]) * scale / self.heat
        matrix[np.abs(matrix) < 1e-8] = 0.0
        right = -np.array([value for _, value, _ in rows]) / self.heat
        over, under = np.full(len(rows), _BROKEN), np.array([price for _, _, price in rows])
        solved = _solve(
            np.concatenate([self.cost * scale, over, under]),
            np.hstack([matrix, -np.eye(len(rows)), np.eye(len(rows))]),
            right,
            np.concatenate([(low - x) / scale, np.zeros(2 * len(rows))]),
            np.concatenate([(high - x) / scale, np.full(2 * len(rows), math.inf)]),
        )
        return np.clip(x + solved[0][: self.width] * scale, low, high), self.cost @ x + solved[1]

    def _checked(self, x: np.ndarray) -> Running | None:
        """Cut every duty to what its unit can pass and its streams hold. That only widens the others' differences."""
        x, count = x.copy(), len(self.units)
        for i, s in product(range(count), (0, 1)):
            x[3 * i + 1 + s] /= max(self.beside[i, s] @ x, 1.0)
        x[: 3 * count : 3] = [min(x[3 * i], self._capacity(i, x, AREA)) for i in range(count)]
        for row, duty in zip(self.carried, self.needed, strict=True):
            x[row > 0] *= min(1.0, duty / (row @ x or 1.0))
        if any(abs(value) > 1e-4 * self.heat for _, value in self._loop_rows(x)):
            return None
        lack = zip(self.streams, (self.needed - self.carried @ x).tolist(), strict=False)
        own = zip(self.units, x[: 3 * count].reshape(-1, 3).tolist(), strict=True)
        return Running(
            {(plant.name, unit.label): (q, hot, cold) for (plant, unit), (q, hot, cold) in own},
            {(plant.name, stream.name): duty for (plant, stream), duty in lack if not stream.soft},
        )


def _solve(
    cost: np.ndarray, matrix: np.ndarray, right: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, float]:
    """Every row may be broken at a price, so the program has a solution, and any other outcome is a failure.

    SciPy's own copy of HiGHS is used, with no thread count: highspy refuses one that differs from its caller's.
    """
    for method in ("highs-ds", "highs-ipm"):
        found = linprog(cost, A_eq=matrix, b_eq=right, bounds=np.column_stack([low, high]), method=method)
        if found.success:
            return found.x, float(found.fun)
    raise SolverError(f"HiGHS failed while it was running the hardware as built: {found.message}")
