"""Finds the cuts that a solution of the tree's model violates."""

import numpy as np

from bnp_dist.engines.compact.formulation import Model
from bnp_dist.engines.rules.intervals import Found, Items, separate
from bnp_dist.engines.rules.program import Cuts
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.net import NetProblem

ENTRIES_PER_CELL = 24
SAFETY = 1e-13  # of an item's whole demand, by which a cut is relaxed for the rounding in its numbers


class Separator:
    def __init__(self, net: NetProblem, model: Model) -> None:
        variables, missing, shape = model.mip.variables, len(model.mip.cost), net.demand.shape

        def from_the_start(positions: Ints | None) -> Ints:
            padded = np.full((shape[0], shape[1] + 1), -1)
            if positions is not None:
                padded[:, 1 : 1 + positions.shape[1]] = positions
            return padded

        of_items = [*map(variables.get, ("stock", "backlog", "lost")), model.matrix("below", shape)]
        of_routes = [variables["make"], variables["setup"], model.matrix("carry", net.setup_cost.shape)]
        rules, before = net.rules, ((0, 0), (1, 0))
        self._items = Items(
            np.append(net.first_routes, len(net.route_item)),
            np.array(of_routes) % (missing + 1),
            np.array([*map(from_the_start, of_items)]) % (missing + 1),
            np.pad(np.cumsum(net.demand - (rules.receipts if rules else 0.0), axis=1), before),
            np.pad(rules.target if rules else np.zeros(shape), before),
            np.minimum(net.lot_beside(0.0), rules.max_lot if rules else np.inf),
            np.minimum.reduceat(net.batch_size, net.first_routes),
        )
        room, self._slack = ENTRIES_PER_CELL * net.setup_cost.size + 1000, SAFETY * np.abs(self._items.needed).max()
        rows, columns = np.zeros((2, room), np.int64)
        self._found = Found(np.zeros(2, np.int64), np.zeros(2 * net.demand.size), rows, columns, np.zeros(room))

    def cuts(self, values: Floats, least_violation: float) -> Cuts:
        found = self._found
        separate(self._items, np.append(values, 0.0), least_violation, found)
        rows, entries = found.count
        entries = slice(entries)
        return Cuts(self._slack - found.least[:rows], found.row[entries], found.column[entries], -found.value[entries])
