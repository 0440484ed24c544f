"""The prices of a relaxation, in a form that can pass between the whole problem and its windows."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.cuts.covers import CODES, LEAST_CODE
from bnp_dist.engines.item.lp.codec import warm_start_with
from bnp_dist.engines.item.lp.warm_start import TIGHT
from bnp_dist.engines.item.network.cut_table import BITS, COVER, CUT, IN_PERIOD, JOINED, KIND, ON_ROUTE
from bnp_dist.engines.item.network.problem import load_units
from bnp_dist.engines.item.network.variables import BACKLOG, SETUPS, STOCK, UNITS
from bnp_dist.model.arrays import Flags, Floats, Ints
from bnp_dist.model.net import NetProblem

MARGIN = 1e-12  # of the sizes of the terms that join the costs, for their rounding errors


class CutPrices(NamedTuple):
    """The cuts that have a price. All fields are by part."""

    names: Ints  # [part, (ROUTE, FIRST_PERIOD, BITS)]
    price: Floats
    first: Ints  # the periods that the cut spans. A stock counts as in the period after
    last: Ints

    def where(self, chosen: Flags) -> "CutPrices":
        return CutPrices(self.names[chosen], self.price[chosen], self.first[chosen], self.last[chosen])

    def moved(self, periods: int, routes: Ints) -> "CutPrices":
        """To a problem whose periods have higher numbers by so many, and whose routes have these."""
        names, bits = self.names + np.array([0, periods, 0]), self.names[:, BITS]
        by_route = (bits & COVER == 0) | (bits & (CODES - 1) < LEAST_CODE)  # a cover names uses
        names[by_route, 0] = routes[names[by_route, 0]]
        return CutPrices(names, self.price, self.first + periods, self.last + periods)


class Duals(NamedTuple):
    capacity: Floats  # [resource, period]: the price of a unit of time
    cuts: CutPrices

    def warm_start(self, net: NetProblem) -> bytes:
        prices = self.capacity.ravel() * load_units(net), self.cuts.price[self.cuts.names[:, BITS] < JOINED]
        return warm_start_with(np.concatenate(prices), self.cuts.names)


def joined(parts: list[CutPrices]) -> CutPrices:
    return CutPrices(*map(np.concatenate, zip(*parts, strict=True)))


class MasterCuts:
    """The cuts of a subtree's master, as they are until it next runs."""

    def __init__(self, subtree: Subtree) -> None:
        state, self._subtree = subtree.state, subtree
        self._table = table = state.master.decisions.cuts
        used, rows = int(table.size["used"]), slice(state.problem.capacity_rows, None)
        self._terms, self._factors = table.terms[1 : table.size["terms"]], table.factors[1 : table.size["terms"]]
        self._price, self._limit = state.master.basis.price[rows][:used], state.master.decisions.limit[rows][:used]
        periods = self._terms[:, IN_PERIOD] + (self._terms[:, KIND] == STOCK)
        self._first, self._last = np.full(used, state.problem.periods), np.full(used, -1)
        np.minimum.at(self._first, self._terms[:, CUT], periods)
        np.maximum.at(self._last, self._terms[:, CUT], periods)
        self._has_price = (self._price > TIGHT) & (self._last >= 0)
        self._has_own_stock = np.bincount(self._terms[:, CUT], self._terms[:, KIND] > BACKLOG, used) > 0

    @property
    def duals(self) -> Duals:
        names = self._table.names[: self._table.size["parts"]]
        cut, periods = names[:, CUT], self._subtree.state.problem.periods
        cuts = CutPrices(names[:, :CUT], self._price[cut], self._first[cut], self._last[cut]).where(
            self._has_price[cut]
        )
        return Duals(np.maximum(self._subtree.prices(), 0.0).reshape(-1, periods), cuts)

    def relaxed_at(self, net: NetProblem, borders: Ints) -> NetProblem:
        """The problem with the cuts that span a border in its costs, at their prices. No plan costs more in it."""
        spans = np.searchsorted(borders, self._first, "right") != np.searchsorted(borders, self._last, "right")
        price = self._price * (spans & self._has_price & ~self._has_own_stock)
        terms, added = self._terms[self._terms[:, KIND] <= BACKLOG], np.zeros((BACKLOG + 1, *net.setup_cost.shape))
        factors = self._factors[self._terms[:, KIND] <= BACKLOG] * price[terms[:, CUT]]
        np.add.at(added, (terms[:, KIND], terms[:, ON_ROUTE], terms[:, IN_PERIOD]), factors)
        margin = MARGIN * price @ (self._table.magnitude[: len(price)] + np.abs(self._limit))
        return net._replace(
            unit_cost=net.unit_cost + added[UNITS],
            setup_cost=net.setup_cost + added[SETUPS],
            holding_cost=net.holding_cost + added[STOCK, net.first_routes],
            backlog_cost=net.backlog_cost + added[BACKLOG, net.first_routes],
            constant=net.constant - float(price @ self._limit + margin),
        )
