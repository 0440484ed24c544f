"""Estimating the effort left in a tree by searching a small sample of it (Chen's stratified sampling, 1992).

Nodes of about the same bound have subtrees of about the same size. So of each stratum of bounds only one node is kept,
drawn at random, with the weight of all that it stands for. It is branched on by the real engine, its children join
their strata, and so on up to the cut-off.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.search.lease import Lease, Node, Report
from bnp_dist.search.pool import Row

OVERRUN = 2.0  # times its slice, after which a sample is given up
LEAST_STEP = 1e-4  # the least effort that a branching takes from the slice, for what it costs to ask the engine


class Strata:
    """Of equal width, from the least bound to the incumbent's cost."""

    def __init__(self, least: float, objective: float, count: int, random: np.random.Generator) -> None:
        self._least, self._random = least, random
        self._density = count / (objective - least) if objective > least else 0.0
        self.kept: dict[int, tuple[Node, float]] = {}

    def add(self, node: Node, weight: float) -> None:
        stratum = int((node.bound - self._least) * self._density)
        rival, others = self.kept.get(stratum, (node, 0.0))
        self.kept[stratum] = node if self._random.random() * (weight + others) <= weight else rival, weight + others

    def add_all(self, rows: list[Row], bounds: Floats) -> None:
        """The same as adding each with a weight of 1, for a pool of any size."""
        order = self._random.permutation(len(rows))
        strata = ((bounds[order] - self._least) * self._density).astype(np.int64)
        _, firsts, counts = np.unique(strata, return_index=True, return_counts=True)
        for index, count in zip(order[firsts].tolist(), counts.tolist(), strict=True):
            self.add(Node._make(rows[index]), float(count))

    def pop_lowest(self) -> tuple[Node, float]:
        return self.kept.pop(min(self.kept))


def sample_of(rows: list[Row], objective: float, count: int, seed: int) -> tuple[list[Node], tuple[float, ...]]:
    """At most about `count` nodes, and their weights."""
    bounds = np.fromiter((row[0] for row in rows), float, len(rows))
    strata = Strata(float(bounds.min()), objective, count, np.random.default_rng(seed))
    strata.add_all(rows, bounds)
    nodes, weights = zip(*strata.kept.values(), strict=True)
    return list(nodes), weights


def estimate(lease: Lease, search: Callable[[Lease], Report], should_stop: Callable[[], bool]) -> Report:
    """Answers an `estimate` lease, whose `node_limit` is the number of strata. A better plan ends it."""
    least, deadline = min(node.bound for node in lease.nodes), time.monotonic() + lease.seconds
    strata = Strata(least, lease.objective, lease.node_limit, np.random.default_rng(lease.id))
    for node, weight in zip(lease.nodes, lease.weights, strict=True):
        strata.add(node, weight)
    spent = left = 0.0
    plan = None
    while strata.kept and plan is None:
        seconds = deadline - time.monotonic()
        if spent > OVERRUN * lease.effort or seconds <= 0.0 or should_stop():
            return Report(lease_id=lease.id, effort=spent)
        node, weight = strata.pop_lowest()
        report = search(replace(lease, task="search", nodes=[node], node_limit=2, seconds=seconds))
        plan = report.plan
        spent += max(report.effort, LEAST_STEP)
        left += weight * report.effort
        for child in report.nodes:
            if child.bound < lease.objective:
                strata.add(child, weight)
    is_known = plan is None and math.isfinite(left)
    return Report(lease_id=lease.id, plan=plan, effort=spent, effort_left=left if is_known else None)
