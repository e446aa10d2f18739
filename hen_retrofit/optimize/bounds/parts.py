"""A node's bound from its parts: with prices y in place of the links, each plant is a small program of its own.

    c x = y (A x) + (c - y A) x >= the least of y (A x) + the sum of the parts' least (c - y A) x

That holds for any y. At the prices of the node's linear program it starts from that program's cost, and what branching
gains in each part adds up. In one tree for all the parts, the same gain would need the product of their leaves.
"""

import heapq
import math
import time
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array
from scipy.sparse.csgraph import connected_components

from hen_retrofit.optimize.bounds.linear import Relaxation, least_sum
from hen_retrofit.optimize.bounds.role_codes import Indices
from hen_retrofit.optimize.bounds.tree import BranchNode, BranchRecord, BranchTree

_MOST_LEAVES = 24  # in one part's tree


class _Part(NamedTuple):
    rows: Indices
    variables: Indices
    binaries: Indices  # as places among the whole program's binaries
    record: BranchRecord


class Parts:
    def __init__(self, whole: Relaxation, cutoff: float, end: float) -> None:
        self._whole, self._cutoff, self._end = whole, cutoff, end
        self._parts = _parts_of(whole)

    def least_cost(self, node: BranchNode) -> float:
        """No solution that makes the node's decisions costs less. At most the cutoff."""
        assert node.solved is not None
        multipliers = np.zeros(len(self._whole.low))
        multipliers[self._whole.links] = node.solved.link_prices
        of_links, cost = self._whole.priced(multipliers)
        costs = [of_links]
        for done, part in enumerate(self._parts):
            # A part that rises by this much takes the whole to its cutoff.
            cutoff = cost[part.variables] @ node.solved.values[part.variables] + self._cutoff - node.linear_cost
            tree = BranchTree(self._whole.part(part.rows, part.variables, cost), float(cutoff), self._end, part.record)
            # The sum needs every part, so each leaves time for the rest.
            seconds = (self._end - time.monotonic()) / (len(self._parts) - done + 1)
            costs.append(_least_of_part(tree, node.fixed[part.binaries], float(cutoff), seconds))
        return min(least_sum(np.array(costs)), self._cutoff)


def _least_of_part(tree: BranchTree, fixed: np.ndarray, cutoff: float, seconds: float) -> float:
    if not tree.is_loaded:
        return -math.inf
    end = time.monotonic() + seconds
    nodes = [tree.solve(BranchNode.unsolved(fixed))]
    while len(nodes) < _MOST_LEAVES and time.monotonic() < end:
        if nodes[0].cost >= cutoff or not len(tree.undecided(nodes[0])):
            break
        for child in tree.branch(heapq.heappop(nodes)):
            heapq.heappush(nodes, child)
    return nodes[0].cost


def _parts_of(whole: Relaxation) -> list[_Part]:
    """Each variable is in exactly one part. Those that only links tie to a binary join the first."""
    rows = np.setdiff1d(np.arange(len(whole.low)), whole.links)
    matrix = whole.matrix[rows]
    _, labels = connected_components(block_array([[None, matrix], [matrix.T, None]]), directed=False)
    of_rows, of_variables = labels[: len(rows)], labels[len(rows) :]
    with_own_tree = np.intersect1d(of_rows, of_variables[whole.binaries])
    labels[~np.isin(labels, with_own_tree)] = with_own_tree[0] if len(with_own_tree) else 0
    parts = []
    for label in np.unique(of_variables):
        binaries = np.flatnonzero(of_variables[whole.binaries] == label)
        variables = np.flatnonzero(of_variables == label)
        parts.append(_Part(rows[of_rows == label], variables, binaries, BranchRecord.empty(len(binaries))))
    return parts
