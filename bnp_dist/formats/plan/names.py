"""Finding a plan's items, routes and periods among the instance's, even after a spreadsheet has respelled them."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from bnp_dist.formats.cells.grid import Cell, name_of, tidy
from bnp_dist.formats.cells.periods import period_readings
from bnp_dist.model.arrays import Floats
from bnp_dist.model.instance import Instance, rules_of
from bnp_dist.model.words import fold


class Names:
    """The instance's items, its periods, or one item's routes."""

    def __init__(self, kind: str, names: Sequence[str], *, strict: bool = True) -> None:
        self.kind, self.names, self.strict = kind, names, strict
        self.seen: set[int] = set()
        self.unknown: dict[str, None] = {}  # in the plan's order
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

    def place(self, cell: Cell) -> int | None:
        """As `find`, and keeps track. If strict, an unknown name is a ValueError."""
        position = self.find(cell)
        if position is not None:
            self.seen.add(position)
        elif self.strict:
            raise ValueError(f"the instance has no {self.kind} {name_of(cell)!r}; spell it as the instance does")
        else:
            self.unknown[name_of(cell)] = None
        return position

    def _meanings(self, cell: Cell) -> list[Hashable]:
        """What survives opening and saving a CSV file, which turns 00417 into 417, and 2026-10 into Oct-26 or a day."""
        text = fold(tidy(name_of(cell)))
        dated = [period for period in period_readings(cell).values() if period.dated] if self.kind == "period" else []
        months = [period.views()[1] for period in dated if period.unit == "day" and period.day.day == 1]
        return [text.lstrip("0") if text.isdecimal() and text.strip("0") else text, *dated, *months]


class PlanNames:
    """All the names of an instance.

    With `kept`, only that many periods are wanted, from a plan whose items and periods may differ from the instance's.
    """

    def __init__(self, instance: Instance, kept: int | None = None) -> None:
        self.items = Names("item", instance.items, strict=kept is None)
        self.periods = Names("period", instance.periods, strict=kept is None)
        self.shape = len(instance.routing.routes), kept or len(instance.periods)
        self.is_routed = bool(instance.resources or instance.routes)
        self.has_rules = bool(rules_of(instance))
        self._routes = instance.routing.routes
        self._first_route = np.searchsorted(instance.routing.route_item, range(len(instance.items) + 1)).tolist()
        self._route_names: dict[int, Names] = {}

    @property
    def has_choice(self) -> bool:
        """Whether some item has several routes."""
        return len(self._routes) > len(self.items.names)

    def by_item(self, lots: Floats) -> Floats:
        return np.add.reduceat(lots, self._first_route[:-1])

    def period(self, cell: Cell) -> int | None:
        """None for a period that is not wanted."""
        position = self.periods.place(cell)
        return position if position is not None and position < self.shape[1] else None

    def route(self, item: int, cell: Cell | None) -> int | None:
        """The route's number among all items'. An item's only route need not be named."""
        first, end = self._first_route[item : item + 2]
        if end - first == 1 and cell in (None, ""):
            return first
        if item not in self._route_names:
            self._route_names[item] = Names("route", self._routes[first:end])
        position = None if cell is None else self._route_names[item].find(cell)
        return None if position is None else first + position

    def no_route(self, item: int, cell: Cell | None) -> str:
        """Why `route` found none."""
        routes = ", ".join(map(repr, self._routes[slice(*self._first_route[item : item + 2])]))
        cause = "needs a route for each lot" if cell in (None, "") else f"has no route {name_of(cell or '')!r}"
        return f"item {self.items.names[item]!r} {cause}; it has {routes}"
