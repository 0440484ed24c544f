"""The counts of setups that a node may restrict."""

import numpy as np

from bnp_dist.engines.colgen.decomposition import Cells
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.columns import Columns


class SetupCounts:
    """Counts are numbered: the single setups item by item, then each period's setups, then those up to each period."""

    def __init__(self, cells: Cells) -> None:
        self.shape = int(cells.item.max()) + 1, int(cells.period.max()) + 1
        self.singles = cells.item.size
        self.size = self.singles + 2 * self.shape[1]
        self._period = cells.period
        self._single = cells.item * self.shape[1] + cells.period
        self._block, self._slot = np.divmod(np.argsort(self._single, axis=None), cells.item.shape[1])

    def of_solution(self, setups: Floats) -> Floats:
        """Every count, for setups by [item, period]."""
        in_period = setups.sum(axis=0)
        return np.concatenate([setups.ravel(), in_period, in_period.cumsum()])

    def of_columns(self, columns: Columns, counts: Ints) -> Floats:
        """What each column adds to each of these counts."""
        single = np.minimum(counts, self.singles - 1)
        added = (columns.block[:, None] == self._block[single]) & columns.setups[:, self._slot[single]]
        if counts.max(initial=0) < self.singles:
            return added.astype(float)
        size, periods = len(columns.block), self.shape[1]
        places = self._period[columns.block] + np.arange(0, size * periods, periods)[:, None]
        in_period = np.bincount(places[columns.setups], minlength=size * periods).reshape(size, periods)
        sums = np.concatenate([in_period, in_period.cumsum(axis=1)], axis=1, dtype=float)
        return np.where(counts < self.singles, added, sums[:, np.maximum(counts - self.singles, 0)])

    def setup_prices(self, counts: Ints, prices: Floats) -> Floats:
        """Spreads prices on counts over the setups that they count, by [block, slot]."""
        price = np.bincount(counts, prices, self.size)
        in_period, so_far = price[self.singles :].reshape(2, -1)
        return price[self._single] + (in_period + so_far[::-1].cumsum()[::-1])[self._period]

    def by_cell(self, columns: Columns, amounts: Floats) -> Floats:
        """Adds up amounts by [column, slot] into [item, period]."""
        totals = np.bincount(self._single[columns.block].ravel(), amounts.ravel(), self.singles)
        return totals.reshape(self.shape).astype(float)
