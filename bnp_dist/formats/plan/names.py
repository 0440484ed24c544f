"""Finding a plan's items and periods among the instance's, even after a spreadsheet program has respelled them."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from bnp_dist.formats.instance.tables.grid import Cell, name_of, tidy
from bnp_dist.formats.instance.tables.keys import fold
from bnp_dist.formats.instance.tables.periods import period_readings


class Names:
    """The instance's items, or its periods."""

    def __init__(self, kind: str, names: Sequence[str]) -> None:
        self.kind, self.names = kind, names
        self._exact: dict[Cell, int] = {name: position for position, name in enumerate(names)}
        self._loose = defaultdict(set)
        for position, name in enumerate(names):
            for meaning in self._meanings(name):
                self._loose[meaning].add(position)

    def find(self, cell: Cell) -> int | None:
        """None unless the cell can mean just one of the names."""
        for spelling in (cell, name_of(cell)):
            if spelling in self._exact:
                return self._exact[spelling]
        positions = {position for meaning in self._meanings(cell) for position in self._loose.get(meaning, ())}
        return positions.pop() if len(positions) == 1 else None

    def _meanings(self, cell: Cell) -> list[Hashable]:
        """What survives opening and saving a CSV file, which turns 00417 into 417, and 2026-10 into Oct-26 or a day."""
        text = fold(tidy(name_of(cell)))
        dated = [period for period in period_readings(cell).values() if period.dated] if self.kind == "period" else []
        months = [period.views()[1] for period in dated if period.unit == "day" and period.day.day == 1]
        return [text.lstrip("0") if text.isdecimal() and text.strip("0") else text, *dated, *months]
