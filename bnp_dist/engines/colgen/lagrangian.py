"""The Lagrangian bound. It holds for any duals, so nothing that HiGHS gets wrong can make it invalid."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.colgen.counts import SetupCounts
from bnp_dist.engines.colgen.decomposition import Decomposition
from bnp_dist.engines.colgen.master import Master
from bnp_dist.engines.pricing.priced import Priced, Pricer
from bnp_dist.model.arrays import Floats
from bnp_dist.model.columns import Columns

# Under a high penalty the bound is a small difference of large terms; this share of them may be rounding,
# here or in pricing.
_ROUNDING = 2e-13


class Evaluation(NamedTuple):
    bound: float
    priced: Priced


class Lagrangian:
    """Relaxes every row of the master but the convexity rows."""

    def __init__(self, decomposition: Decomposition, counts: SetupCounts, master: Master, pricer: Pricer) -> None:
        self._decomposition, self._counts, self._master, self._pricer = decomposition, counts, master, pricer
        mip = decomposition.master
        self._convexity = slice(int(mip.rows["convexity"][0]), len(mip.right_side))
        self._largest_dual = np.where(mip.is_equation, np.inf, 0.0)
        self._entry_row = np.repeat(np.arange(len(mip.right_side)), np.diff(mip.row_start))

    def duals(self) -> Floats:
        """The master's duals, each with the sign that its row allows."""
        duals = self._master.duals()
        own, branching = duals[: self._convexity.stop], duals[self._convexity.stop :]
        np.minimum(own, self._largest_dual, out=own)
        branching[(branching < 0.0) | (self._master.row_limit == -np.inf)] = 0.0
        return duals

    def evaluate(self, duals: Floats, should_stop: Callable[[], bool]) -> Evaluation | None:
        priced = self._pricer.price(*self._prices(duals), should_stop)
        if priced is None:
            return None
        if priced.value.max() == np.inf:
            return Evaluation(np.inf, priced)
        mip, linking = self._decomposition.master, slice(0, self._convexity.start)
        branching = duals[self._convexity.stop :]
        reduced_cost = mip.cost - np.bincount(mip.column, mip.value * duals[self._entry_row], len(mip.cost))
        terms = np.concatenate(
            [
                duals[linking] * mip.right_side[linking],
                branching * np.where(branching > 0.0, self._master.row_limit, 0.0),
                np.minimum(reduced_cost, 0.0) * mip.upper,
                priced.value,
            ]
        )
        return Evaluation(float(terms.sum() - _ROUNDING * np.abs(terms).sum()), priced)

    def reduced_costs(self, priced: Priced, duals: Floats, priced_at: Floats) -> Floats:
        """At `duals`, of the columns that were found at `priced_at`."""
        value = priced.value
        if priced_at is not duals:
            setup_price, unit_price = self._prices(duals)
            columns = Columns(self._decomposition.kind, np.arange(len(value)), priced.setups, priced.production)
            value = (setup_price * priced.setups + unit_price * priced.production).sum(axis=1)
            value += self._decomposition.inner_cost(columns)
        return value - duals[self._convexity]

    def _prices(self, duals: Floats) -> tuple[Floats, Floats]:
        cells, master = self._decomposition.cells, self._master
        dual = duals[cells.row]
        setup_price = cells.setup_cost - dual * cells.setup_use
        if len(master.row_count):
            branching = duals[self._convexity.stop :] * master.row_direction
            setup_price -= self._counts.setup_prices(master.row_count, branching)
        return setup_price, cells.unit_cost - dual * cells.unit_use
