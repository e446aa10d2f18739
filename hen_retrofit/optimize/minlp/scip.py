"""Runs SCIP on a Pyomo model, from a complete start.

The model passes through an .nl file. Pyomo's direct interface hands over only the integers of a start, and can hang on
a long log.
"""

import math
import os
import re
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from typing import Any

import pyscipopt
from pyomo.repn.plugins.nl_writer import NLWriter

_NEAR = 0.02  # how far a variable may move from the start, as a share of its value, when a start is repaired
_SETTINGS = {
    "display/verblevel": 5,  # only this level tells of numerical trouble below the root
    "display/freq": -1,
    "table/cons_nonlinear/active": True,
    "limits/absgap": 1.0,
    "limits/gap": 2e-5,
    "limits/memory": 1500.0,
    "timing/clocktype": 2,
    "misc/catchctrlc": False,
    "misc/usesymmetry": 0,
    # With SCIP's defaults for these, it cuts off feasible designs of some sites and calls the rest optimal.
    "propagating/probing/maxprerounds": 0,
    "presolving/donotaggr": True,
    "presolving/donotmultaggr": True,
    "nlhdlr/perspective/enabled": False,
    "constraints/nonlinear/varboundrelax": "b",
    "constraints/nonlinear/varboundrelaxamount": 1e-6,
    "constraints/nonlinear/conssiderelaxamount": 1e-6,
}
_LOOKING = {
    "limits/gap": 1e-3,
    "limits/memory": 1500.0,
    "timing/clocktype": 2,
    "misc/catchctrlc": False,
    "misc/usesymmetry": 0,
    "separating/maxroundsroot": 5,
}
_BOUNDING = ("optimal", "gaplimit", "timelimit", "primallimit", "memlimit")  # the statuses that come with a bound
_TROUBLE = re.compile(r"unresolved numerical trouble|WARNING|ERROR")
# The fifth figure counts the nodes that SCIP dropped for want of any other way to go on.
_DROPPED_NODES = re.compile(
    r"Conshdlr\s*:(?:[ \t]+\S+){4}[ \t]+DespCutoff\b.*\n\s*enforce\s*:(?:[ \t]+\d+){4}[ \t]+(\d+)"
)


@dataclass(frozen=True)
class Run:
    status: str
    bound: float
    solutions: list[list[float]]  # best first
    trouble: str = ""  # why its log cannot be trusted

    @property
    def failure(self) -> str:
        """Empty if the run was sound, even if it had too little time to reach a bound."""
        return self.trouble if self.status in _BOUNDING else f"SCIP ended with the status {self.status}"

    @property
    def claims_bound(self) -> bool:
        return not self.failure and abs(self.bound) < 1e19


@dataclass(frozen=True)
class Look:
    solutions: list[list[float]]  # best first
    cut_short: bool  # then a lack of solutions says nothing about the model


class Scip:
    def __init__(self, model: Any, seed: int) -> None:
        self._seed = seed
        file = StringIO(newline="\n")
        info = NLWriter().write(model, file, linear_presolve=False, scale_model=False, export_defined_variables=False)
        self._text, self.variables = file.getvalue(), info.variables

    def values(self) -> list[float]:
        return [variable.value for variable in self.variables]

    def load(self, solution: list[float]) -> None:
        for variable, value in zip(self.variables, solution, strict=True):
            variable.set_value(value, skip_validation=True)

    def accepts(self, start: list[float]) -> bool:
        """Whether SCIP takes these values as a feasible solution."""
        scip, variables = self._read()
        return scip.checkSol(_solution(scip, variables, start), printreason=False, original=True)

    def _read(self) -> tuple[Any, list[Any]]:
        scip = pyscipopt.Model()
        scip.hideOutput()
        with scratch_folder() as folder:
            # As bytes, because SCIP cannot read the line ends of Windows.
            Path(folder, "model.nl").write_bytes(self._text.encode())
            Path(folder, "model.col").write_bytes("".join(f"v{k}\n" for k in range(len(self.variables))).encode())
            scip.readProblem(str(Path(folder, "model.nl")))
        named = {variable.name: variable for variable in scip.getVars()}
        return scip, [named[f"v{k}"] for k in range(len(self.variables))]

    def solve(
        self,
        end: float,
        start: list[float] | None,
        *,
        near: bool = False,
        presolve: bool = True,
        enough: float = math.inf,
    ) -> Run:
        """Until `end`, by `time.monotonic`, or a saving of `enough`. With `near`, only the start's own structure."""
        scip, variables = self._read()
        if start is not None:
            scip.addSol(_solution(scip, variables, start))
            if near:
                _narrow(scip, variables, start)
        scip.setParams(_SETTINGS | {"limits/time": max(end - time.monotonic(), 0.01)})
        scip.setParam("randomization/randomseedshift", self._seed % 2**30)
        if not presolve:
            scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
        if enough < math.inf:
            scip.setParam("limits/primal", enough)
        log = _optimize(scip)
        solutions = [[scip.getSolVal(each, variable) for variable in variables] for each in scip.getSols()[:5]]
        return Run(scip.getStatus(), scip.getDualbound(), solutions, trouble_in(log))

    def look(self, end: float, above: float, patience: int) -> Look:
        """Solutions above this saving, best first, with no proof. `patience` is in nodes without a gain."""
        scip, variables = self._read()
        scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
        scip.setParams(_LOOKING | {"limits/time": max(end - time.monotonic(), 0.01), "limits/stallnodes": patience})
        scip.setParam("randomization/randomseedshift", self._seed % 2**30)
        scip.setObjlimit(above)
        scip.optimizeNogil()
        found = (each for each in scip.getSols()[:5] if scip.getSolObjVal(each) > above)
        solutions = [[scip.getSolVal(each, variable) for variable in variables] for each in found]
        return Look(solutions, cut_short=scip.getStatus() == "timelimit")


def scratch_folder() -> "tempfile.TemporaryDirectory[str]":
    """With an ASCII path if there is one: SCIP is given paths in UTF-8, which Windows reads in another code page."""
    shared = [os.environ.get(name) for name in ("PUBLIC", "PROGRAMDATA")] if os.name == "nt" else ["/tmp", "/var/tmp"]
    for parent in (tempfile.gettempdir(), *shared):
        if parent and parent.isascii():
            with suppress(OSError):
                return tempfile.TemporaryDirectory(prefix="henr-", dir=parent)
    return tempfile.TemporaryDirectory(prefix="henr-")


def _optimize(scip: Any) -> str:
    """Returns the log, which is the only place where SCIP admits to trouble."""
    with scratch_folder() as folder:
        scip.setLogfile(str(Path(folder, "log")))
        try:
            scip.optimizeNogil()
            scip.printStatistics()
        finally:
            scip.setLogfile(None)
        return Path(folder, "log").read_text(encoding="ascii", errors="replace")


def trouble_in(log: str) -> str:
    """Empty only if the log shows that no node was dropped, and has no warning."""
    dropped = _DROPPED_NODES.search(log)
    if dropped is None:
        return "SCIP's statistics did not say whether it dropped nodes"
    if int(dropped[1]) > 0:
        return "SCIP dropped nodes that it could not solve"
    if _TROUBLE.search(log):
        return "SCIP warned of numerical or other trouble"
    return ""


def _solution(scip: Any, variables: list[Any], values: list[float]) -> Any:
    solution = scip.createOrigSol()
    for variable in scip.getVars():  # SCIP keeps the objective's constant in a fixed variable of its own
        scip.setSolVal(solution, variable, variable.getLbOriginal())
    for variable, value in zip(variables, values, strict=True):
        scip.setSolVal(solution, variable, value)
    return solution


def _narrow(scip: Any, variables: list[Any], start: list[float]) -> None:
    for variable, value in zip(variables, start, strict=True):
        reach = _NEAR * abs(value) + 0.05 if variable.vtype() == "CONTINUOUS" else 0.0
        low, high = variable.getLbOriginal(), variable.getUbOriginal()
        scip.chgVarLb(variable, min(max(low, value - reach), high))
        scip.chgVarUb(variable, max(min(high, value + reach), low))
