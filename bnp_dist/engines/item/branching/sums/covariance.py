"""How the setups vary together among the solutions that cost little more than a node's relaxation.

Each item draws a path through its network, and a path is the less likely the more it costs at the node's prices.
The items are then tied together by holding the priced rows still, as if everything were normally distributed.
"""

import math

import numpy as np

from bnp_dist.engines.item.branching.state import Search
from bnp_dist.engines.item.branching.sums.deviations import new_walk, write_deviations
from bnp_dist.engines.item.network.problem import FIRST_ROUTE, ITEM_OF
from bnp_dist.model.arrays import Floats, Ints

# In a unit between the cost scale and the node's gap: a path that costs this much more is less likely by a factor of
# e. A little of a wider draw is mixed in, so that the result also holds some levels further down the tree.
TEMPERATURES = (0.07, 0.35)
MIX = (1.0, 0.1)
WIDEST_GAP = 2.0  # times the cost scale; a wider one mostly says that the best plan is poor
SLACK_COST = 0.04  # in that unit, of the slack that a priced row is still allowed
LEAST_ROW_VARIANCE = 1e-4


class Covariance:
    """Of the node that the master has just solved. Setups are numbered as in a flattened [route, period].

    The first of some twins stands for their sum, and the others do not vary.
    """

    def __init__(self, state: Search, gap: float) -> None:
        problem, basis, scale = state.problem, state.master.basis, state.problem.cost_scale
        unit, rows = scale * math.sqrt(min(max(gap / scale, 1e-3), WIDEST_GAP)), int(basis.status["rows"])
        walk, price = new_walk(problem, rows, unit * np.array(TEMPERATURES), np.array(MIX)), basis.price[:rows] / unit
        priced, self._item = np.flatnonzero(price > 1e-9), problem.links[ITEM_OF, : problem.routes]
        first = self._first = problem.periods * problem.links[FIRST_ROUTE, : problem.items + 1]

        self._own = np.zeros((first[-1], np.diff(first).max()))  # [setup, its item's setups]
        self._with_rows = np.empty((first[-1], len(priced)))
        self._among_rows = np.diag(LEAST_ROW_VARIANCE + (SLACK_COST / price[priced]) ** 2)
        for item, (start, stop) in enumerate(zip(first[:-1].tolist(), first[1:].tolist(), strict=True)):
            deviations = walk.deviations[: write_deviations(problem, state.master, state.pricing, item, walk)]
            setups, loads = deviations[:, walk.first_setup :][:, : stop - start], deviations[:, priced]
            self._own[start:stop, : stop - start], self._with_rows[start:stop] = setups.T @ setups, setups.T @ loads
            self._among_rows += loads.T @ loads

    @property
    def own_variance(self) -> Floats:
        """Of each setup if no row held it, [route, period]."""
        setups = np.arange(len(self._own))
        return self._own[setups, self._places(setups)[1]].reshape(len(self._item), -1)

    def among(self, setups: Ints) -> Floats:
        item, place = self._places(setups)
        own, with_rows = self._own[setups[:, None], place] * (item[:, None] == item), self._with_rows[setups]
        return own - with_rows @ np.linalg.solve(self._among_rows, with_rows.T)

    def _places(self, setups: Ints) -> tuple[Ints, Ints]:
        """Their items, and their numbers among those items' setups."""
        item = self._item[setups * len(self._item) // len(self._own)]
        return item, setups - self._first[item]
