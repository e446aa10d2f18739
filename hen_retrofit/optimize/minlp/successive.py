"""A local optimum of a Pyomo MINLP, by SCIP on its linearizations within a box.

SCIP's own local solver, Ipopt, fails on these models, whose untouched units give redundant equalities. A linear program
does not mind them, and it can keep the binaries for bypasses and added area.
"""

import math
import time
from typing import Any

import pyomo.environ as pyo
import pyscipopt
from pyomo.common.collections import ComponentMap
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.repn import generate_standard_repn

from hen_retrofit.optimize.standard import BILL

_WIDEST, _NARROWEST = 0.35, 1.5e-3  # of the box, as a share of each variable's size
_LEAPS, _MOST_STEPS = 3, 18
_SMALL_AREA = 20.0  # below this area its cost is not given its true slope, which is infinite at 0


class Successive:
    def __init__(self, model: Any) -> None:
        self._widest, self._penalty = _WIDEST, BILL
        self.objective = generate_standard_repn(model.saving.expr, quadratic=False)
        rows = model.component_data_objects(pyo.Constraint, active=True)
        self.rows = [(row, generate_standard_repn(row.body, quadratic=False)) for row in rows]
        parts = [self.objective, *(repn for _, repn in self.rows)]
        self.variables = list(ComponentMap((v, 0) for r in parts for v in (*r.linear_vars, *r.nonlinear_vars)))
        # Each side of the box, signed as the last move. It narrows where a variable swings, and widens where not.
        self.boxed = ComponentMap((v, _WIDEST) for row, r in self.rows if not _is_cost(row) for v in r.nonlinear_vars)
        for variable in self.variables:
            if _name(variable) == "shells":  # their cost need not be concave
                self.boxed[variable] = _WIDEST
            _put(variable, variable.value)

    def solve(self, above: float, end: float, penalty: float, closes: bool, calm: float = 1e-4) -> bool:
        """From the variables' values, and into them. False if it cannot get above this saving.

        `penalty` is for breaking a row by all its size. If it `closes`, the box ends so narrow that the rows hold.
        Two steps in a row that each change the saving by less than the share `calm` of the bill end it.
        """
        self._penalty, last, quiet = penalty * BILL, -math.inf, 0
        for step in range(_MOST_STEPS):
            leaps = step < _LEAPS
            saving = self._step(leaps)
            if saving is None:
                saving = self._step(leaps, boxed=False)
            if saving is None or time.monotonic() > end:
                return False
            if not leaps and saving + 6 * abs(saving - last) + 0.01 * abs(above) < above:
                return False
            last, quiet = saving, quiet + 1 if abs(saving - last) < calm * BILL else 0
            if quiet > 1:
                break
        while closes and self._widest > _NARROWEST:
            self._widest *= 0.25
            self._step(leaps=False)
        return last > above

    def _slopes(self, row: Any, repn: Any) -> tuple[list[float], float]:
        """Of the row's nonlinear part, and the row's size."""
        variables = repn.nonlinear_vars
        values = [variable.value for variable in variables]
        for variable in variables:
            if _is_cost(row) and _name(variable) != "shells":
                variable.set_value(max(variable.value, _SMALL_AREA), skip_validation=True)
        slopes = differentiate(repn.nonlinear_expr, wrt_list=list(variables))
        for variable, value in zip(variables, values, strict=True):
            variable.set_value(value, skip_validation=True)
        return slopes, sum(abs(s) * _size(v) for s, v in zip(slopes, variables, strict=True)) + 1e-3

    def _reach(self, variable: Any, leaps: bool) -> float:
        """A bypass moves a unit's differences and area by a leap. In a narrow box the binaries stay as they are."""
        if variable.is_integer():
            return math.inf if self._widest == _WIDEST else 0.0
        if variable not in self.boxed or (leaps and _name(variable) in ("difference", "area")):
            return math.inf
        return min(abs(self.boxed[variable]), self._widest) * _size(variable)

    def _step(self, leaps: bool, boxed: bool = True) -> float | None:
        """Returns the saving that the linearization promises, or None if SCIP found no solution."""
        scip, own = pyscipopt.Model(), ComponentMap()
        scip.hideOutput()
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.setParams({"limits/nodes": 500, "misc/catchctrlc": False, "misc/usesymmetry": 0})
        for v in self.variables:
            low, high = _limits(v)
            reach = self._reach(v, leaps) if boxed else math.inf
            own[v] = scip.addVar(
                vtype="I" if v.is_integer() else "C", lb=max(low, v.value - reach), ub=min(high, v.value + reach)
            )

        def linear(repn: Any) -> Any:
            return (
                pyscipopt.quicksum(c * own[v] for c, v in zip(repn.linear_coefs, repn.linear_vars, strict=True))
                + repn.constant
            )

        objective = linear(self.objective)
        for row, repn in self.rows:
            body, size = linear(repn), 1.0
            if repn.nonlinear_vars:
                slopes, size = self._slopes(row, repn)
                body += pyo.value(repn.nonlinear_expr)
                body += pyscipopt.quicksum(
                    s * (own[v] - v.value) for s, v in zip(slopes, repn.nonlinear_vars, strict=True)
                )
                if not _is_cost(row):
                    over, under = scip.addVar(), scip.addVar()
                    body, objective = body / size + under - over, objective - self._penalty * (over + under)
            size = 1.0 if _is_cost(row) else size
            limits = (None if limit is None else limit / size for limit in (row.lb, row.ub))
            if repn.linear_vars or repn.nonlinear_vars:
                scip.addCons(pyscipopt.scip.ExprCons(body, *limits))
        scip.setObjective(objective, "maximize")
        scip.optimizeNogil()
        if not scip.getNSols():
            return None
        solution = scip.getBestSol()
        for v in self.variables:
            if v in self.boxed and abs(move := solution[own[v]] - v.value) > 1e-9:
                side = abs(self.boxed[v]) * (1.0 if leaps else 1.4 if move * self.boxed[v] > 0 else 0.45)
                self.boxed[v] = math.copysign(min(side, _WIDEST), move)
            _put(v, solution[own[v]])
        return scip.getSolObjVal(solution)


def _limits(variable: Any) -> tuple[float, float]:
    return -math.inf if variable.lb is None else variable.lb, math.inf if variable.ub is None else variable.ub


def _put(variable: Any, value: float) -> None:
    low, high = _limits(variable)
    variable.set_value(round(value) if variable.is_integer() else min(max(value, low), high), skip_validation=True)


def _name(part: Any) -> str:
    """Of a variable's or a row's family."""
    return part.parent_component().local_name


def _is_cost(row: Any) -> bool:
    """A concave cost lies under its tangents, so it needs no box."""
    return _name(row) == "size_of_area"


def _size(variable: Any) -> float:
    """A temperature's is the span of a modest unit, whatever its zero."""
    if _name(variable) in ("inlet", "t_hot", "t_cold"):
        return 40.0
    if _name(variable) in ("argument", "added_share", "added_part"):  # pure numbers, which often start from 0
        return max(abs(variable.value), 1.0)
    return max(abs(variable.value), min(0.01 * (variable.ub or 1.0), 1.0))
