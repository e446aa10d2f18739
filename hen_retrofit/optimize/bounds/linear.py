"""A mixed-integer linear program, and what any multipliers prove about it."""

import math
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count

import highspy
import numpy as np
from scipy.sparse import csr_array

from hen_retrofit.optimize.bounds.role_codes import Indices
from hen_retrofit.optimize.targets.cascade import Floats

Terms = list[tuple[int, float]]  # (variable, coefficient)

_NEGLIGIBLE = 2e-9  # HiGHS warns of a smaller coefficient
_ROUNDING = 1e-10  # of the terms of a sum: more than the case's rounding and the arithmetic's together


def total(variables: Iterable[int], factor: float = 1.0) -> Terms:
    return [(variable, factor) for variable in variables]


def scaled(terms: Terms, factor: float) -> Terms:
    return [(variable, factor * coefficient) for variable, coefficient in terms]


class LinearProgram:
    """Every variable is at least 0."""

    def __init__(self) -> None:
        self.limits: list[float] = []
        self.binaries: list[int] = []
        self.names: list[Hashable] = []  # of the binaries
        self._unnamed = count()
        self.rows: list[tuple[float, Terms, float]] = []
        self.links: list[int] = []  # the rows without which it falls into parts

    @contextmanager
    def linking(self) -> Iterator[None]:
        """The rows that are added meanwhile are links."""
        first = len(self.rows)
        yield
        self.links += range(first, len(self.rows))

    def variable(self, most: float) -> int:
        self.limits.append(most)
        return len(self.limits) - 1

    def most(self, variable: int) -> float:
        return self.limits[variable]

    def binary(self, name: Hashable = None) -> int:
        """A name stands for one decision at every resolution. Those that all resolutions have are just numbered."""
        self.names.append(next(self._unnamed) if name is None else name)
        self.binaries.append(self.variable(1.0))
        return self.binaries[-1]

    def at_most(self, terms: Terms, limit: float = 0.0) -> None:
        self.rows.append((-math.inf, terms, limit))

    def at_least(self, terms: Terms, limit: float = 0.0) -> None:
        self.rows.append((limit, terms, math.inf))

    def equal(self, terms: Terms, value: float = 0.0) -> None:
        self.rows.append((value, terms, value))


@dataclass
class Relaxation:
    """The program with its binaries free between their limits: min c x, with low <= A x <= high.

    For any multipliers y, c x = y (A x) + (c - y A) x. Each product is least at one of its limits, and the sum of those
    is a bound. It holds whoever chose y and however well, so nothing that a solver claims has to be believed.
    """

    matrix: csr_array
    cost: Floats
    low: Floats
    high: Floats
    most: Floats
    binaries: Indices
    links: Indices

    def __post_init__(self) -> None:
        self.least = np.zeros_like(self.most)
        self._transposed = csr_array(self.matrix.T)

    @classmethod
    def of(cls, program: LinearProgram, cost: Terms) -> "Relaxation":
        width = len(program.limits)
        return cls(
            matrix=_sparse([terms for _, terms, _ in program.rows], width),
            cost=_sparse([cost], width).toarray()[0],
            low=np.array([low for low, _, _ in program.rows]),
            high=np.array([high for _, _, high in program.rows]),
            most=np.array(program.limits),
            binaries=np.array(program.binaries, np.intp),
            links=np.array(program.links, np.intp),
        )

    def part(self, rows: Indices, variables: Indices, cost: Floats) -> "Relaxation":
        """With only these rows and variables, in their order, and with another cost. Every binary is free."""
        binaries = np.flatnonzero(np.isin(variables, self.binaries))
        most = self.most[variables]
        most[binaries] = 1.0
        matrix = self.matrix[rows][:, variables]
        return Relaxation(matrix, cost[variables], self.low[rows], self.high[rows], most, binaries, self.links[:0])

    def for_highs(self) -> highspy.HighsLp:
        matrix = self.matrix.copy()
        matrix.data[np.abs(matrix.data) < _NEGLIGIBLE] = 0.0
        matrix.eliminate_zeros()
        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_, model.col_lower_, model.col_upper_ = self.cost, self.least, self.most
        model.row_lower_, model.row_upper_ = self.low, self.high
        model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
        model.a_matrix_.value_ = matrix.data
        return model

    def proven_cost(self, multipliers: Floats) -> float:
        """No solution costs less."""
        return self._least(self.cost, multipliers)

    def proven_infeasible(self, ray: Floats) -> bool:
        """Whether the ray shows that even a cost of nothing would be above 0."""
        return self._least(np.zeros_like(self.cost), ray / (np.abs(ray).max() or 1.0)) > 0.0

    def priced(self, multipliers: Floats) -> tuple[float, Floats]:
        """The least of y (A x), and c - y A."""
        row_terms, reduced = self._priced(self.cost, multipliers)
        return least_sum(row_terms), reduced

    def _priced(self, cost: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        sides = np.where(multipliers > 0, self.low, self.high)
        usable = np.isfinite(sides)
        multipliers = np.where(usable, multipliers, 0.0)
        return multipliers[usable] * sides[usable], cost - self._transposed @ multipliers

    def _least(self, cost: Floats, multipliers: Floats) -> float:
        row_terms, reduced = self._priced(cost, multipliers)
        limits = np.where(reduced < 0, self.most, self.least)
        # Only a free fluid's flow has no limit. Its reduced cost is 0 at best, and may be a rounding below.
        limits[np.isinf(limits) & (reduced > -_ROUNDING)] = 0.0
        return least_sum(np.concatenate([row_terms, reduced * limits]))


def least_sum(terms: Floats) -> float:
    """With room for rounding."""
    least = float(terms.sum() - _ROUNDING * np.abs(terms).sum())
    return least if math.isfinite(least) else -math.inf


def _sparse(rows: list[Terms], width: int) -> csr_array:
    entries = np.array([(r, v, c) for r, terms in enumerate(rows) for v, c in terms]).reshape(-1, 3)
    return csr_array((entries[:, 2], (entries[:, 0].astype(int), entries[:, 1].astype(int))), (len(rows), width))
