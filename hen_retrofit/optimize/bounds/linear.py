"""A mixed-integer linear program, and what HiGHS can prove about its maximum."""

import math
from collections.abc import Iterable

import highspy
import numpy as np
from scipy.sparse import csr_array

Terms = list[tuple[int, float]]  # (variable, coefficient)

_MARGIN = 1e-6  # of the objective's terms, for the solver's tolerances


def total(variables: Iterable[int], factor: float = 1.0) -> Terms:
    return [(variable, factor) for variable in variables]


def scaled(terms: Terms, factor: float) -> Terms:
    return [(variable, factor * coefficient) for variable, coefficient in terms]


class LinearProgram:
    """Every variable is at least 0."""

    def __init__(self) -> None:
        self._most: list[float] = []
        self._binaries: list[int] = []
        self.solution: list[float] = []  # the best found by `least`, if any
        self._rows: list[tuple[float, Terms, float]] = []

    def variable(self, most: float = math.inf) -> int:
        self._most.append(most)
        return len(self._most) - 1

    def binary(self) -> int:
        self._binaries.append(self.variable(1.0))
        return self._binaries[-1]

    def at_most(self, terms: Terms, limit: float = 0.0) -> None:
        self._rows.append((-math.inf, terms, limit))

    def at_least(self, terms: Terms, limit: float = 0.0) -> None:
        self._rows.append((limit, terms, math.inf))

    def equal(self, terms: Terms, value: float = 0.0) -> None:
        self._rows.append((value, terms, value))

    def least(self, cost: Terms, cutoff: float, seconds: float) -> float:
        """A lower bound on the cost, or `cutoff` if the cost cannot be below that."""
        solver = highspy.Highs()
        options = {"output_flag": False, "threads": 1, "time_limit": seconds, "objective_bound": cutoff}
        # Only the bound matters, so no time goes to finding good solutions.
        options |= {"mip_heuristic_effort": 0.0, "mip_pscost_minreliable": 0, "mip_allow_restart": False}
        for heuristic in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
            options[f"mip_heuristic_run_{heuristic}"] = False
        for name, value in options.items():
            solver.setOptionValue(name, value)
        solver.passModel(self._model(cost))
        solver.run()
        status, states = solver.getModelStatus(), highspy.HighsModelStatus
        if status in (states.kInfeasible, states.kObjectiveBound):
            return cutoff
        if status not in (states.kOptimal, states.kTimeLimit):
            return -math.inf
        info = solver.getInfo()
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            self.solution = solver.getSolution().col_value
        if not self._binaries and status != states.kOptimal:
            return -math.inf
        bound = info.mip_dual_bound if self._binaries else info.objective_function_value
        return min(bound - _MARGIN * abs(bound), cutoff)

    def _model(self, cost: Terms) -> highspy.HighsLp:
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
        kinds = [highspy.HighsVarType.kContinuous] * width
        for variable in self._binaries:
            kinds[variable] = highspy.HighsVarType.kInteger
        model.integrality_ = kinds
        return model


def _sparse(rows: list[Terms], width: int) -> csr_array:
    entries = np.array([(r, v, c) for r, terms in enumerate(rows) for v, c in terms]).reshape(-1, 3)
    return csr_array((entries[:, 2], (entries[:, 0].astype(int), entries[:, 1].astype(int))), (len(rows), width))
