"""Large-neighbourhood search on a small problem: free some setups, fix the rest, and search a little."""

import math

import numpy as np

from bnp_dist.engines.compiled.kernels import tree
from bnp_dist.engines.compiled.nodes import Restrictions, encode
from bnp_dist.engines.compiled.subtree import Subtree
from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.net import NetProblem
from bnp_dist.search.lease import Node

P = dict(
    nodes=60, grow=1.05, first=0.2, stall=12, low=0.5, high=3.0, up=1.5, quick=1, ust=3, kinds=3, slack=0.0, back=4
)
PYTHON_EFFORT = 1e-4  # of one neighbourhood, and of each plan found in it
LEAST_GAIN = 1e-7  # relative
NO_LOT = 1e-9  # a share of the item's demand


def excess_load(net: NetProblem, production: Floats) -> Floats:
    """Each period's load beyond its capacity, negative where there is room."""
    return (net.unit_time * production + net.setup_time * (production > 0.0)).sum(axis=0) - net.capacity


def priced_cost(net: NetProblem, production: Floats, price: float) -> float:
    """A plan's cost if load beyond the overtime limit can be bought at `price` on top of the overtime cost."""
    stock, extra = np.cumsum(production - net.demand, axis=1), np.maximum(excess_load(net, production), 0.0)
    items = net.setup_cost * (production > 0.0) + net.unit_cost * production + net.holding_cost * stock
    beyond = np.maximum(extra - net.overtime_limit, 0.0).sum()
    return net.constant + float(items.sum() + net.overtime_cost @ extra + price * beyond)


def without_noise(net: NetProblem, production: Floats) -> Floats:
    return np.where(production > NO_LOT * net.demand.sum(axis=1, keepdims=True), production, 0.0)


class Neighbourhoods:
    """Each kind of neighbourhood grows while it can be searched to the end, and shrinks when it cannot."""

    def __init__(self, net: NetProblem, barred: Flags, random: np.random.Generator, sizes: list[float]) -> None:
        self._net, self._barred, self._random, self._sizes = net, barred, random, sizes
        self._subtree = Subtree(net)
        self._subtree.control["quick"], self._subtree.control["has_plan"] = P["quick"], True
        self._subtree.control["plunge"] = math.inf

    @property
    def effort(self) -> float:
        return self._subtree.effort

    def step(self, production: Floats, price: float) -> Floats | None:
        """A cheaper plan from a random neighbourhood, or None."""
        kind = int(self._random.integers(P["kinds"]))
        better, exhausted = self.search(production, self._choose(kind, production), price)
        self._sizes[kind] = min(1.0, self._sizes[kind] * (P["grow"] if exhausted else 1.0 / P["grow"]))
        return better

    def search(self, production: Floats, free: Flags, price: float) -> tuple[Floats | None, bool]:
        """The best cheaper plan found with only these setups free, and whether the search was complete."""
        net, subtree, better = self._net, self._subtree, None
        setups = production > 0.0
        fixings = Restrictions(off=~setups & (~free | self._barred), on=setups & ~free)
        subtree.price_excess(price)
        subtree.start([Node(0.0, 0, encode(fixings))], max_open=P["nodes"], node_limit=P["nodes"])
        cost, end = priced_cost(net, production, price), subtree.effort + P["nodes"] * 1e-6 * production.size
        while True:
            subtree.charge(PYTHON_EFFORT)
            subtree.control["cutoff"] = cost * (1.0 - LEAST_GAIN)
            reason = subtree.search(end)
            if reason != tree.INTEGRAL:
                return better, reason == tree.EXHAUSTED
            found = without_noise(net, subtree.production() * (subtree.setups() > 0.5))
            subtree.drop_current_node()
            if (found_cost := priced_cost(net, found, price)) < subtree.control["cutoff"]:
                better, cost = found, found_cost

    def _choose(self, kind: int, production: Floats) -> Flags:
        """All items in a few periods, a few items in all periods, or something between."""
        items, periods = production.shape
        size, random = self._sizes[kind], self._random
        item_share = (1.0, size, math.sqrt(size))[kind]
        chosen = min(items, max(2, int(item_share * items + random.random())))
        length = min(periods, max(2, int(size * items / chosen * periods + random.random())))
        overloaded = np.flatnonzero(excess_load(self._net, production) > self._net.overtime_limit + 1e-9)
        period = random.choice(overloaded) if len(overloaded) and random.random() < 0.5 else random.integers(periods)
        start = min(max(period - random.integers(length), 0), periods - length)
        free = np.zeros(production.shape, bool)
        free[random.permutation(items)[:chosen], start : start + length] = True
        return free
