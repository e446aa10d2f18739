"""A mixed-integer linear program."""

import math
from collections.abc import Iterable

import highspy
import numpy as np
from scipy.sparse import csr_array

Terms = list[tuple[int, float]]  # (variable, coefficient)


def total(variables: Iterable[int], factor: float = 1.0) -> Terms:
    return [(variable, factor) for variable in variables]


def scaled(terms: Terms, factor: float) -> Terms:
    return [(variable, factor * coefficient) for variable, coefficient in terms]


class LinearProgram:
    """Every variable is at least 0."""

    def __init__(self) -> None:
        self._most: list[float] = []
        self.binaries: list[int] = []
        self._rows: list[tuple[float, Terms, float]] = []

    def variable(self, most: float = math.inf) -> int:
        self._most.append(most)
        return len(self._most) - 1

    def binary(self) -> int:
        self.binaries.append(self.variable(1.0))
        return self.binaries[-1]

    def at_most(self, terms: Terms, limit: float = 0.0) -> None:
        self._rows.append((-math.inf, terms, limit))

    def at_least(self, terms: Terms, limit: float = 0.0) -> None:
        self._rows.append((limit, terms, math.inf))

    def equal(self, terms: Terms, value: float = 0.0) -> None:
        self._rows.append((value, terms, value))

    def relaxation(self, cost: Terms) -> highspy.HighsLp:
        """With the binaries free between 0 and 1."""
        width = len(self._most)
        matrix = _sparse([terms for _, terms, _ in self._rows], width)
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = width, len(self._rows)
        model.col_cost_ = _sparse([cost], width).toarray()[0]
        model.col_lower_, model.col_upper_ = np.zeros(width), np.array(self._most)
        model.row_lower_ = np.array([low for low, _, _ in self._rows])
        model.row_upper_ = np.array([high for _, _, high in self._rows])
        model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
        model.a_matrix_.value_ = matrix.data
        return model


def _sparse(rows: list[Terms], width: int) -> csr_array:
    entries = np.array([(r, v, c) for r, terms in enumerate(rows) for v, c in terms]).reshape(-1, 3)
    return csr_array((entries[:, 2], (entries[:, 0].astype(int), entries[:, 1].astype(int))), (len(rows), width))
