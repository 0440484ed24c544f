"""Finding a plan's items and periods among the instance's, even after a spreadsheet program has respelled them."""

from collections import Counter
from collections.abc import Sequence

from bnp_dist.formats.tables.grid import Cell, name_of, tidy


class Names:
    """The instance's items, or its periods."""

    def __init__(self, kind: str, names: Sequence[str]) -> None:
        self.kind, self.names = kind, names
        self._exact = {name: position for position, name in enumerate(names)}
        keys = [_loosely(name) for name in names]
        uses = Counter(keys)
        self._loose = {key: position for position, key in enumerate(keys) if uses[key] == 1}

    def find(self, cell: Cell) -> int | None:
        name = name_of(cell)
        for spelling in (cell, name):
            if isinstance(spelling, str) and spelling in self._exact:
                return self._exact[spelling]
        return self._loose.get(_loosely(name))


def _loosely(name: str) -> str:
    """Without what opening and saving a CSV file loses: spaces around the name, and the zeros before a code."""
    name = tidy(name.strip()).casefold()
    return name.lstrip("0") or "0" if name.isdecimal() else name
