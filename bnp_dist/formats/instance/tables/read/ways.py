"""What a table of routes states: lines of an item and a machine, or a matrix of items by machines."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from bnp_dist.formats.cells.grid import Label, name_of
from bnp_dist.formats.cells.numbers import is_blank, is_number, rough
from bnp_dist.formats.instance.tables.frame import text_of
from bnp_dist.formats.instance.tables.layout import Entry, setting
from bnp_dist.formats.instance.tables.read.block import Block, names_along
from bnp_dist.formats.instance.tables.read.lines import NO_ITEM, Lines


class Way(NamedTuple):
    """One way to make an item, or one part of a way."""

    item: Label
    machine: Label | None  # None where the item is bought
    route: str = ""
    step: str = ""
    crew: Label | None = None  # that goes with this machine
    supplier: str = ""


class Numbers(NamedTuple):
    """A block with a row for each of the ways."""

    block: Block
    ways: list[Way]
    of_crew: bool = False


class Ways:
    """`allowed` are the ways that the table allows, and `numbers` may be of those or of another table's."""

    def __init__(self, lines: Lines, name: str) -> None:
        self._lines, self._frame, self._name = lines, lines.frame, name
        self._of_own_item: Callable[[int], list[Way]] = cache(lambda row: self._of_row(row, self._item(row)))
        self.allowed: list[Way] = []
        self.numbers: list[Numbers] = []

    def add_rows(self, rows: list[int]) -> None:
        if self._lines.keys["resource"] or self._lines.is_bought:
            self.allowed += [way for row in rows for way in self._of_own_item(row)]

    def add_column(self, entry: Entry, rows: list[int], c: int) -> None:
        """In a matrix, or under a header such as "Labour hours per unit", a time or a mark also allows its way."""
        lines, frame = self._lines, self._frame
        allows = entry.has_axis and entry.parameter in ("allowed", "unit_time")
        if entry.has_axis:
            rows = [row for row in rows if not self._is_none(frame.label(row, c), entry.role, allows)]
        ways_of = self._of_own_item
        if entry.item is not None:
            ways_of = partial(self._of_row, item=frame.heading(c)._replace(cell=entry.item))
        pairs = [(row, way) for row in rows for way in ways_of(row)]
        of_crew = entry.crew or entry.role == "crew_size"
        for resource in (frame.heading(c)._replace(cell=name) for name in entry.resource[:1]):
            of_crew = bool(lines.keys["resource"]) or lines.is_bought
            named = [(row, way._replace(crew=resource)) for row, way in pairs if way.machine]
            pairs = named if of_crew else [(row, way._replace(machine=resource)) for row, way in pairs]
        self.allowed += [way for _, way in pairs if allows]
        # Beside a demand, the periods are only the demand's.
        has_periods = bool(lines.keys["period"]) and all(x.role != "demand" for x in lines.entries.values())
        groups: dict[bool, list[tuple[int, Way]]] = defaultdict(list)
        for row, way in pairs if entry.role != "allowed" else ():
            groups[has_periods and lines.cell(row, "period") != ""].append((row, way))
        for is_dated, group in groups.items():
            own = [row for row, _ in group]
            periods = (
                names_along(frame.grid, lines.cells(own, "period"), own, lines.keys["period"][0]) if is_dated else None
            )
            block = Block(entry, frame.grid, own, [c], None, periods, self._name, lines.mark)
            self.numbers.append(Numbers(block, [way for _, way in group], of_crew))

    def _is_none(self, label: Label, role: str, allows: bool) -> bool:
        mark = setting(self._lines.layout.marks, text_of(label.cell))
        if role == "allowed" and not (mark or is_blank(label.cell)):
            raise label.error(
                f"the layout does not say whether {label.name!r} allows this machine; add it to the marks"
            )
        return is_blank(label.cell) or (allows and (mark == "no" or (is_number(label.cell) and not rough(label.cell))))

    def _item(self, row: int) -> Label:
        if not self._lines.keys["item"]:
            raise self._frame.corner.error("the layout gives no item to some numbers of this table's routes")
        return self._frame.label(row, self._lines.keys["item"][0])._replace(cell=self._lines.cell(row, "item"))

    def _of_row(self, row: int, item: Label) -> list[Way]:
        lines, frame = self._lines, self._frame
        route, step, supplier = (name_of(lines.cell(row, role)) for role in ("route", "operation", "supplier"))
        crews = [x for c in lines.keys["crew"] if not is_blank((x := frame.label(row, c)).cell)]
        way = Way(item, None, route, step, crews[0] if crews else None)
        if item.cell == "":
            raise item.error(NO_ITEM)
        if not lines.keys["resource"]:
            return [way._replace(supplier=supplier or "bought") if lines.is_bought else way]
        if lines.keys["route"] and is_blank(lines.cell(row, "resource")):
            return [way._replace(supplier=route)]
        ways = []
        for c in lines.keys["resource"]:
            machine, rule = frame.label(row, c), lines.rule(row, c)
            if rule.role == "bought":
                ways.append(way._replace(supplier=machine.name))
            elif rule.role != "ignore" and not is_blank(machine.cell):
                ways += [way._replace(machine=machine._replace(cell=x)) for x in rule.resource or [machine.cell]]
        return ways
