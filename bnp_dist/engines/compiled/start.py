"""The plan from which the neighbourhood search starts. It meets demand, but may overload some periods."""

from collections.abc import Callable

import numpy as np

from bnp_dist.engines.compiled.neighbourhoods import without_noise
from bnp_dist.engines.compiled.subtree import Subtree
from bnp_dist.model.columns import WarmStart
from bnp_dist.model.net import NetProblem

first_plan = None


class Start:
    def __init__(self, net: NetProblem, warm_start: WarmStart | None) -> None:
        self._net, self._warm_start = net, warm_start
        self._subtree = Subtree(net)

    @property
    def effort(self) -> float:
        return self._subtree.effort

    def make(self, context: bytes, go_on: Callable[[], bool]):
        net, subtree = self._net, self._subtree
        if not subtree.solve_root(context, go_on):
            return None
        production, prices = without_noise(net, subtree.production()), subtree.prices()
        per_load = subtree.state.problem.cost_scale / (
            float((net.unit_time * net.demand + net.setup_time).mean()) or 1.0
        )
        usual = max(float(prices.mean()), 0.25 * per_load)
        relaxed = subtree.setups()
        return production, usual, lambda production: np.abs((production > 0.0) - relaxed)
