"""Telling a row of totals from an item that happens to be called so."""

from collections.abc import Sequence

from bnp_dist.formats.cells.grid import Cell, name_of
from bnp_dist.formats.cells.numbers import is_number, rough
from bnp_dist.formats.instance.tables.propose.vocabulary import mentions_total, says_total
from bnp_dist.formats.instance.tables.sums import Sums
from bnp_dist.model.words import words


class Totals(Sums):
    def is_total(self, row: int, label: Cell) -> bool:
        return self.adds_up(row, 2 if self._may_be_a_name(row, label) else 1)  # one row may equal another by chance

    def is_summary(self, row: int) -> bool:
        """Whether the row is the items' rounded mean, or could be a sum that is out of date."""
        own = {c: rough(cell) for c in self._sum if is_number(cell := self._cells[row][c])}
        is_mean = all(abs(x - self._sum[c] / max(1, len(self._items))) <= 0.5 for c, x in own.items())
        return is_mean or all(x >= self._largest[c] for c, x in own.items())

    def is_item(self, row: int, label: Cell, parameters: Sequence[int]) -> bool:
        """Whether a row whose label mentions a total has an item's own values in the parameters' columns."""
        cells = self._cells[row]
        if 2 * sum(is_number(cells[c]) for c in parameters) < len(parameters) or self.is_total(row, label):
            return False
        if not says_total(label):
            return True
        if any(self._sum[c] > self._largest[c] and self._is(row, c, self._sum[c]) for c in parameters):
            return False
        is_average = str(label).casefold().startswith(("av", "mean"))
        return not is_average and any(is_number(cells[c]) and rough(cells[c]) < self._largest[c] for c in parameters)

    def _may_be_a_name(self, row: int, label: Cell) -> bool:
        """As "Total Care" may, unlike "Primers total", or "Total primers" below a row that says "Primers"."""
        parts = words(name_of(label))
        if not parts or says_total(label) or mentions_total(parts[-1]):
            return False
        return not any(
            words(name_of(x)) == parts[1:] for cells in self._cells[max(0, row - 2) : row + 1] for x in cells
        )
