"""Branch and bound that always opens the weakest node, so that its bound is as good as it can be at any moment.

A general solver dives for good solutions, which are of no use here. HiGHS only proposes multipliers: what
they prove is worked out again from the program itself.

One tree serves a series of ever finer programs. A leaf's cost holds for the designs that make its decisions, whichever
program proved it. So a finer one solves only the leaves that are weakest.
"""

import heapq
import math
import time
from collections.abc import Hashable
from dataclasses import dataclass, field

import highspy
import numpy as np

from hen_retrofit.errors import SolverError
from hen_retrofit.optimize.bounds.linear import LinearProgram, Relaxation, Terms
from hen_retrofit.optimize.targets.cascade import Floats

_BEYOND = 1e-6  # of the cutoff: how far past it the solver goes, so that its multipliers prove the cutoff itself
_WHOLE = 1e-6  # a binary this close to 0 or 1 is taken as decided
_TRIALS = 4  # branchings tried out at a node, of binaries that have too short a record
_ANY_THREADS = 0
_STATES, _OK = highspy.HighsModelStatus, highspy.HighsStatus.kOk


@dataclass(order=True)
class _Node:
    cost: float
    fixed: np.ndarray = field(compare=False)  # for each binary: 0, 1, or -1 if free
    solution: Floats | None = field(compare=False, default=None)
    is_stale: bool = field(compare=False, default=False)  # its cost is from a coarser program


@dataclass(frozen=True)
class Proof:
    least: float  # no solution costs less; at most the cutoff
    solution: Floats | None  # of the weakest node


class Leaves:
    """The open ends of the tree, and what branching on each binary has gained."""

    def __init__(self) -> None:
        self.names: list[Hashable] = []
        self.nodes = [_Node(-math.inf, np.zeros(0, np.int8))]
        self.gains = np.zeros((0, 2))  # what fixing each binary at 0 and at 1 has lately gained
        self.tried = np.zeros(0, int)

    def carry_to(self, names: list[Hashable]) -> None:
        """Into a program that has these binaries, which include all that there were."""
        number = {name: k for k, name in enumerate(names)}
        places = [number[name] for name in self.names]

        def carried(values: np.ndarray, default: int) -> np.ndarray:
            wider = np.full((len(names), *values.shape[1:]), default, values.dtype)
            wider[places] = values
            return wider

        self.nodes = [_Node(node.cost, carried(node.fixed, -1), is_stale=True) for node in self.nodes]
        self.names, self.gains, self.tried = names, carried(self.gains, 0), carried(self.tried, 0)


def least_cost(program: LinearProgram, cost: Terms, cutoff: float, enough: float, end: float, leaves: Leaves) -> Proof:
    """Work until `end`, by `time.monotonic`, or until the bound reaches the optimum or is `enough`."""
    leaves.carry_to(program.names)
    tree, nodes = _Tree(program, cost, cutoff, end, leaves), leaves.nodes
    while tree.is_loaded and nodes[0].cost < enough and (time.monotonic() < end or nodes[0].cost == -math.inf):
        if nodes[0].is_stale:
            heapq.heapreplace(nodes, tree.solve(nodes[0].fixed, nodes[0].cost))
        elif children := tree.branch(nodes[0]):
            heapq.heapreplace(nodes, children[0])
            heapq.heappush(nodes, children[1])
        else:
            break
    if nodes[0].cost == -math.inf and tree.trouble:
        raise SolverError(f"HiGHS {tree.trouble}, so no tighter bound is proven")
    return Proof(nodes[0].cost, nodes[0].solution)


class _Tree:
    def __init__(self, program: LinearProgram, cost: Terms, cutoff: float, end: float, leaves: Leaves) -> None:
        self._binaries, self._cutoff, self._end = np.array(program.binaries, np.int32), cutoff, end
        self._solver, self._relaxation = highspy.Highs(), Relaxation(program, cost)
        options = {
            "output_flag": False,
            "threads": 1,
            "presolve": "off",
            "objective_bound": cutoff + abs(cutoff) * _BEYOND,
        }
        options |= {"simplex_dual_edge_weight_strategy": 1, "time_limit": max(end - time.monotonic(), 0.01)}
        statuses = [self._solver.setOptionValue(name, value) for name, value in options.items()]
        statuses.append(self._solver.passModel(self._relaxation.for_highs()))
        self.is_loaded = all(status == _OK for status in statuses)
        self.trouble = "" if self.is_loaded else "refused the program"  # why the last unfinished program was left
        self._gains, self._tried = leaves.gains, leaves.tried

    def _run(self) -> highspy.HighsStatus:
        """HiGHS keeps one thread count for a whole process. If other code has set another, that one is taken."""
        status = self._solver.run()
        if status == highspy.HighsStatus.kError and self._solver.setOptionValue("threads", _ANY_THREADS) == _OK:
            return self._solver.run()
        return status

    def _unfinished(self, fixed: np.ndarray, parent: float) -> _Node:
        status = self._solver.getModelStatus()
        if status != _STATES.kTimeLimit:
            self.trouble = f"gave no answer that could be checked ({self._solver.modelStatusToString(status)})"
        return _Node(parent, fixed)

    def solve(self, fixed: np.ndarray, parent: float) -> _Node:
        """A program that the solver cannot finish keeps its parent's cost, which still holds."""
        solver, relaxation = self._solver, self._relaxation
        least, most = (fixed == 1) * 1.0, (fixed != 0) * 1.0
        relaxation.least[self._binaries], relaxation.most[self._binaries] = least, most
        if solver.changeColsBounds(len(fixed), self._binaries, least, most) != _OK or self._run() != _OK:
            return self._unfinished(fixed, parent)
        status = solver.getModelStatus()
        if status == _STATES.kInfeasible:
            found, has_ray, ray = solver.getDualRay()
            proven = found == _OK and has_ray and relaxation.proven_infeasible(np.asarray(ray))
            return _Node(self._cutoff, fixed) if proven else self._unfinished(fixed, parent)
        solution = solver.getSolution()
        if status not in (_STATES.kOptimal, _STATES.kObjectiveBound) or not solution.dual_valid:
            return self._unfinished(fixed, parent)
        cost = min(max(relaxation.proven_cost(np.array(solution.row_dual)), parent), self._cutoff)
        return _Node(cost, fixed, np.array(solution.col_value, np.float32))

    def branch(self, node: _Node) -> list[_Node]:
        """Two children, on the binary that promises to raise both most. None if there is nothing left to decide."""
        if node.solution is None or node.cost == -math.inf:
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
