"""The nodes of a branch and bound: how one is solved, and how it is divided.

HiGHS only proposes multipliers: what they prove is worked out again from the program itself.
"""

import math
import time
from dataclasses import dataclass, field, replace

import highspy
import numpy as np

from hen_retrofit.optimize.bounds.linear import Relaxation
from hen_retrofit.optimize.targets.cascade import Floats

_BEYOND = 1e-6  # of the cutoff: how far past it the solver goes, so that its multipliers prove the cutoff itself
_WHOLE = 1e-6  # a binary this close to 0 or 1 is taken as decided
_TRIALS = 4  # branchings tried out at a node, of binaries that have too short a record
_ANY_THREADS = 0
_STATES, _OK = highspy.HighsModelStatus, highspy.HighsStatus.kOk


@dataclass(frozen=True)
class Solved:
    """What HiGHS found for a node's linear program."""

    values: Floats
    link_prices: Floats  # the multipliers of the links
    basis: highspy.HighsBasis  # from which the node's children start


@dataclass(order=True, frozen=True)
class BranchNode:
    cost: float  # no solution that makes its decisions costs less
    linear_cost: float  # as much of that as linear programs prove
    fixed: np.ndarray = field(compare=False)  # for each binary: 0, 1, or -1 if free
    solved: Solved | None = field(compare=False, default=None)
    is_stale: bool = field(compare=False, default=False)  # it is yet to be solved in this program
    parts_due: float = field(compare=False, default=-math.inf)  # the linear cost above which its parts are bounded

    @classmethod
    def unsolved(cls, fixed: np.ndarray) -> "BranchNode":
        return cls(-math.inf, -math.inf, fixed, is_stale=True)


@dataclass(frozen=True)
class BranchRecord:
    """What branching on each binary has gained."""

    gains: Floats  # lately, by fixing it at 0 and at 1
    tried: np.ndarray

    @classmethod
    def empty(cls, binaries: int) -> "BranchRecord":
        return cls(np.zeros((binaries, 2)), np.zeros(binaries, int))


class BranchTree:
    def __init__(self, relaxation: Relaxation, cutoff: float, end: float, record: BranchRecord) -> None:
        self._binaries, self._cutoff = relaxation.binaries.astype(np.int32), cutoff
        self._solver, self._relaxation = highspy.Highs(), relaxation
        options = {
            "output_flag": False,
            "threads": 1,
            "presolve": "off",
            "objective_bound": cutoff + abs(cutoff) * _BEYOND,
        }
        options |= {"simplex_dual_edge_weight_strategy": 1, "time_limit": max(end - time.monotonic(), 0.01)}
        statuses = [self._solver.setOptionValue(name, value) for name, value in options.items()]
        statuses.append(self._solver.passModel(relaxation.for_highs()))
        self.is_loaded = all(status == _OK for status in statuses)
        self.trouble = "" if self.is_loaded else "refused the program"  # why the last unfinished program was left
        self._gains, self._tried = record.gains, record.tried
        self._is_linking = np.isin(self._binaries, relaxation.matrix[relaxation.links].indices)

    def _run(self) -> highspy.HighsStatus:
        """HiGHS keeps one thread count for a whole process. If other code has set another, that one is taken."""
        status = self._solver.run()
        if status == highspy.HighsStatus.kError and self._solver.setOptionValue("threads", _ANY_THREADS) == _OK:
            return self._solver.run()
        return status

    def _unfinished(self, node: BranchNode) -> BranchNode:
        status = self._solver.getModelStatus()
        if status != _STATES.kTimeLimit:
            self.trouble = f"gave no answer that could be checked ({self._solver.modelStatusToString(status)})"
        return node

    def solve(self, node: BranchNode) -> BranchNode:
        """A program that the solver cannot finish keeps the cost that the node came with, which still holds."""
        solver, relaxation = self._solver, self._relaxation
        if node.solved:
            solver.setBasis(node.solved.basis)  # if it is refused, the last basis serves
        node = replace(node, solved=None, is_stale=False)
        least, most = (node.fixed == 1) * 1.0, (node.fixed != 0) * 1.0
        relaxation.least[self._binaries], relaxation.most[self._binaries] = least, most
        if solver.changeColsBounds(len(least), self._binaries, least, most) != _OK or self._run() != _OK:
            return self._unfinished(node)
        status = solver.getModelStatus()
        if status == _STATES.kInfeasible:
            found, has_ray, ray = solver.getDualRay()
            proven = found == _OK and has_ray and relaxation.proven_infeasible(np.asarray(ray))
            return replace(node, cost=self._cutoff, linear_cost=self._cutoff) if proven else self._unfinished(node)
        solution = solver.getSolution()
        if status not in (_STATES.kOptimal, _STATES.kObjectiveBound) or not solution.dual_valid:
            return self._unfinished(node)
        multipliers = np.array(solution.row_dual)
        linear_cost = min(max(relaxation.proven_cost(multipliers), node.linear_cost), self._cutoff)
        solved = Solved(np.array(solution.col_value, np.float32), multipliers[relaxation.links], solver.getBasis())
        return replace(node, cost=max(node.cost, linear_cost), linear_cost=linear_cost, solved=solved)

    def undecided(self, node: BranchNode) -> np.ndarray:
        """The binaries that are worth branching on."""
        if node.solved is None or node.cost == -math.inf:
            return np.zeros(0, int)
        values = node.solved.values[self._binaries]
        return np.flatnonzero((np.minimum(values, 1 - values) > _WHOLE) & (node.fixed < 0))

    def branch(self, node: BranchNode) -> list[BranchNode]:
        """Two children, on the binary that promises to raise both most. The node must have an undecided one."""
        undecided = self.undecided(node)
        values = self._values(node)[undecided]
        distance = np.stack([values, 1 - values], axis=1)
        promise = _score(self._gains[undecided] * np.sqrt(distance))
        ranked = undecided[np.lexsort((-distance.min(axis=1), -promise, self._tried[undecided] > 0))]
        fresh = int((self._tried[ranked] == 0).sum())
        trials = [self._children(node, k) for k in [*ranked[: min(fresh, _TRIALS)], *ranked[fresh : fresh + 2]]]
        return max(trials, key=lambda pair: _score(np.array([each.linear_cost - node.linear_cost for each in pair])))

    def _values(self, node: BranchNode) -> Floats:
        """A binary in a link multiplies the most flow that there could be, so even a tiny value leaves it wide open."""
        assert node.solved is not None
        return np.where(self._is_linking, 0.5, node.solved.values[self._binaries])

    def _children(self, node: BranchNode, binary: int) -> list[BranchNode]:
        children, now = [], self._values(node)[binary]
        self._tried[binary] += 1
        for value in (0, 1):
            fixed = node.fixed.copy()
            fixed[binary] = value
            children.append(self.solve(replace(node, fixed=fixed)))
            gain = (children[-1].linear_cost - node.linear_cost) / math.sqrt(abs(value - now))
            self._gains[binary, value] += (gain - self._gains[binary, value]) / min(self._tried[binary], 4)
        return children


def _score(gains: Floats) -> Floats:
    return np.maximum(gains, 1.0).prod(axis=-1) * np.maximum(gains.min(axis=-1), 1.0)
