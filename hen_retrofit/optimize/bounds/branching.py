"""Branch and bound that always opens the weakest node, so that its bound is as good as it can be at any moment.

A general solver dives for good solutions, which are of no use here.
"""

import heapq
import math
import time
from dataclasses import dataclass, field

import highspy
import numpy as np

from hen_retrofit.optimize.bounds.linear import LinearProgram, Terms
from hen_retrofit.optimize.targets.cascade import Floats

_MARGIN = 1e-6  # of the cost, for the solver's tolerances
_WHOLE = 1e-6  # a binary this close to 0 or 1 is taken as decided
_TRIALS = 4  # branchings tried out at a node, of binaries that have too short a record
_STATES = highspy.HighsModelStatus


@dataclass(order=True)
class _Node:
    cost: float
    fixed: np.ndarray = field(compare=False)  # for each binary: 0, 1, or -1 if free
    solution: Floats | None = field(compare=False, default=None)


@dataclass(frozen=True)
class Proof:
    least: float  # no solution costs less; at most the cutoff
    solution: Floats | None  # of the weakest node


def least_cost(program: LinearProgram, cost: Terms, cutoff: float, end: float) -> Proof:
    """Work until `end`, by `time.monotonic`, or until the bound reaches the cutoff or the optimum."""
    tree = _Tree(program, cost, cutoff, end)
    open_nodes = [tree.solve(np.full(len(program.binaries), -1, np.int8), -math.inf)]
    while time.monotonic() < end and open_nodes[0].cost < cutoff and (children := tree.branch(open_nodes[0])):
        heapq.heapreplace(open_nodes, children[0])
        heapq.heappush(open_nodes, children[1])
    weakest = open_nodes[0]
    least = cutoff if weakest.cost >= cutoff else weakest.cost - _MARGIN * abs(weakest.cost)
    return Proof(least, weakest.solution)


class _Tree:
    def __init__(self, program: LinearProgram, cost: Terms, cutoff: float, end: float) -> None:
        self._binaries, self._cutoff, self._end = np.array(program.binaries, np.int32), cutoff, end
        self._solver = highspy.Highs()
        options = {"output_flag": False, "threads": 1, "presolve": "off", "objective_bound": cutoff}
        options |= {"simplex_dual_edge_weight_strategy": 1, "time_limit": max(end - time.monotonic(), 0.01)}
        for name, value in options.items():
            self._solver.setOptionValue(name, value)
        self._solver.passModel(program.relaxation(cost))
        self._gains = np.zeros((len(self._binaries), 2))  # what fixing each binary at 0 and at 1 has lately gained
        self._tried = np.zeros(len(self._binaries), int)

    def solve(self, fixed: np.ndarray, parent: float) -> _Node:
        """A program that the solver cannot finish keeps its parent's cost, which still holds."""
        solver = self._solver
        solver.changeColsBounds(len(fixed), self._binaries, (fixed == 1) * 1.0, (fixed != 0) * 1.0)
        solver.run()
        status = solver.getModelStatus()
        if status in (_STATES.kInfeasible, _STATES.kObjectiveBound):
            return _Node(self._cutoff, fixed)
        if status != _STATES.kOptimal:
            return _Node(parent, fixed)
        cost = min(max(solver.getObjectiveValue(), parent), self._cutoff)
        return _Node(cost, fixed, np.array(solver.getSolution().col_value, np.float32))

    def branch(self, node: _Node) -> list[_Node]:
        """Two children, on the binary that promises to raise both most. None if there is nothing left to decide."""
        if node.solution is None:
            return []
        values = node.solution[self._binaries]
        undecided = np.flatnonzero((np.minimum(values, 1 - values) > _WHOLE) & (node.fixed < 0))
        if not len(undecided):
            return []
        distance = np.stack([values[undecided], 1 - values[undecided]], axis=1)
        promise = _score(self._gains[undecided] * np.sqrt(distance))
        ranked = undecided[np.lexsort((-distance.min(axis=1), -promise, self._tried[undecided] > 0))]
        fresh = int((self._tried[ranked] == 0).sum())
        trials = [self._children(node, k) for k in [*ranked[: min(fresh, _TRIALS)], *ranked[fresh : fresh + 2]]]
        return max(trials, key=lambda pair: _score(np.array([child.cost - node.cost for child in pair])))

    def _children(self, node: _Node, binary: int) -> list[_Node]:
        assert node.solution is not None
        children, now = [], node.solution[self._binaries[binary]]
        self._tried[binary] += 1
        for value in (0, 1):
            fixed = node.fixed.copy()
            fixed[binary] = value
            children.append(self.solve(fixed, node.cost))
            gain = (children[-1].cost - node.cost) / math.sqrt(abs(value - now))
            self._gains[binary, value] += (gain - self._gains[binary, value]) / min(self._tried[binary], 4)
        return children


def _score(gains: Floats) -> Floats:
    return np.maximum(gains, 1.0).prod(axis=-1) * np.maximum(gains.min(axis=-1), 1.0)
