"""Branch and bound that always opens the weakest node, so that its bound is as good as it can be at any moment.

A general solver dives for good solutions, which are of no use here.

One tree serves a series of ever finer programs. A leaf's cost holds for the designs that make its decisions, whichever
program proved it. So a finer one solves only the leaves that are weakest.
"""

import heapq
import math
import time
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from hen_retrofit.errors import SolverError
from hen_retrofit.optimize.bounds.linear import LinearProgram, Relaxation, Terms
from hen_retrofit.optimize.bounds.parts import Parts
from hen_retrofit.optimize.bounds.tree import BranchNode, BranchRecord, BranchTree
from hen_retrofit.optimize.targets.cascade import Floats

_PARTS_AGAIN = 0.4  # of what a node's parts gained: the rise in the linear cost after which they are bounded again
_WORTH_PARTS = 0.1  # of the gap: where they gained less, they are not bounded again


@dataclass(frozen=True)
class Proof:
    least: float  # no solution costs less; at most the cutoff
    solution: Floats | None  # of the weakest node


class Leaves:
    """The open ends of the tree, and what branching on each binary has gained."""

    def __init__(self) -> None:
        self.names: list[Hashable] = []
        self.nodes = [BranchNode.unsolved(np.zeros(0, np.int8))]
        self.record = BranchRecord.empty(0)

    def carry_to(self, names: list[Hashable]) -> None:
        """Into a program that has these binaries, which include all that there were."""
        number = {name: k for k, name in enumerate(names)}
        places = [number[name] for name in self.names]

        def carried(values: np.ndarray, default: int) -> np.ndarray:
            wider = np.full((len(names), *values.shape[1:]), default, values.dtype)
            wider[places] = values
            return wider

        self.nodes = [replace(node, fixed=carried(node.fixed, -1), solved=None, is_stale=True) for node in self.nodes]
        self.record = BranchRecord(carried(self.record.gains, 0), carried(self.record.tried, 0))
        self.names = names


def least_cost(program: LinearProgram, cost: Terms, cutoff: float, enough: float, end: float, leaves: Leaves) -> Proof:
    """Work until `end`, by `time.monotonic`, or until the bound reaches the optimum or is `enough`."""
    leaves.carry_to(program.names)
    relaxation, nodes = Relaxation.of(program, cost), leaves.nodes
    tree = BranchTree(relaxation, cutoff, end, leaves.record)
    parts = Parts(relaxation, cutoff, end) if program.links else None
    while tree.is_loaded and nodes[0].cost < enough and (time.monotonic() < end or nodes[0].cost == -math.inf):
        weakest = nodes[0]
        if weakest.is_stale:
            successors = [tree.solve(weakest)]
        elif not len(tree.undecided(weakest)):
            break
        elif parts and weakest.linear_cost > weakest.parts_due:
            successors = [_raised_by_parts(weakest, parts, enough)]
        else:
            successors = tree.branch(weakest)
        heapq.heappop(nodes)
        for node in successors:
            heapq.heappush(nodes, node)
    weakest = nodes[0]
    if weakest.cost == -math.inf and tree.trouble:
        raise SolverError(f"HiGHS {tree.trouble}, so no tighter bound is proven")
    return Proof(weakest.cost, weakest.solved.values if weakest.solved else None)


def _raised_by_parts(node: BranchNode, parts: Parts, enough: float) -> BranchNode:
    """The parts take as long as many branchings, so the node's descendants wait until they have more to gain."""
    least = parts.least_cost(node)
    gain = least - node.linear_cost
    is_worth_repeating = gain > _WORTH_PARTS * (enough - node.linear_cost)
    due = node.linear_cost + _PARTS_AGAIN * gain if is_worth_repeating else math.inf
    return replace(node, cost=max(node.cost, least), parts_due=due)
