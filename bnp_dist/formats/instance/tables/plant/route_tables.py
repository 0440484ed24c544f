"""Tables of routes: lines of an item and a machine, or a matrix of items by machines."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from bnp_dist.formats.instance.options import column_option, sheet_option
from bnp_dist.formats.instance.tables.block import Block, names_along
from bnp_dist.formats.instance.tables.doubts.ask import ask
from bnp_dist.formats.instance.tables.doubts.topics import MONEY, is_index_header
from bnp_dist.formats.instance.tables.grid import Cell, Label, fold, is_literal, name_of
from bnp_dist.formats.instance.tables.numbers import is_blank
from bnp_dist.formats.instance.tables.plant.route_columns import RouteColumns
from bnp_dist.formats.instance.tables.plant.terms import (
    BOUGHT,
    NUMBERING,
    ROUTE,
    Measure,
    is_headed,
    measure,
)
from bnp_dist.formats.instance.tables.table import Table
from bnp_dist.formats.instance.tables.vocabulary import PARAMETERS, Vocabulary, says_total
from bnp_dist.model.errors import InputError

_YES = ("x", "y", "yes", "true", "ok", "1", "✓", "✔", "si", "sí", "oui", "sim", "ja")
_NO = ("n", "no", "false", "0", "non", "não", "nein")
_COSTS = {"unit_cost": "the cost of one unit", "setup_cost": "the cost of a setup or an order"}
_READINGS = {"rate": "units made per unit of time", "unit_time": "the time for one unit"}


class Line(NamedTuple):
    """One way to make an item, or one part of a way."""

    item: Label
    machine: Label | None  # None where the item is bought
    route: str = ""
    step: str = ""
    crew: Label | None = None  # that goes with this machine
    supplier: str = ""


class Numbers(NamedTuple):
    """A block with a row for each of the lines."""

    block: Block
    lines: list[Line]
    of_crew: bool = False


class RouteTable:
    """`lines` are the ways that the table allows, and `numbers` may be of those or of another table's.

    `rest` is what the table says of the items themselves.
    """

    def __init__(self, table: Table, columns: RouteColumns, vocabulary: Vocabulary) -> None:
        self.source, self.table, self._columns, self._vocabulary = table, columns.table, columns, vocabulary
        self.lines: list[Line] = []
        self.numbers: list[Numbers] = []
        self.ignored: list[Label] = []
        self.doubts: list[InputError] = []
        self.rest: Table | None = table
        self.is_explicit = False  # whether it can only be a table of routes
        self.is_by_period = columns.is_demand() and not any(
            columns.role(c) == "holding_cost" for c in self.table.columns
        )
        if columns.are_of_routes:
            self._read()

    def _read(self) -> None:
        table, columns, rows = self.table, self._columns, self._rows()
        keys = {columns.machine, columns.crew, columns.route, columns.step, columns.supplier, *columns.alternatives}
        others = [c for c in table.columns if c not in keys and c not in columns.by_resource]
        has_lines = columns.machine is not None or columns.is_bought
        by_row = {row: self._lines_of(row, item) for row, item in rows.items() if has_lines}
        self.lines += [line for lines in by_row.values() for line in lines]
        has_bought = any(line.machine is None for line in self.lines)
        measures = {
            c: x for c in others if has_lines and c != columns.item and (x := columns.measure_of(c, has_bought))
        }
        for c in self._without_rivals(measures, rows):
            self._add_numbers(c, measures[c][0], table.heading(c), by_row, of_crew=measures[c][1])
        for c, (resource, rest) in columns.by_resource.items():
            if not has_lines:
                by_row = {row: [self._line(row, item)._replace(machine=resource)] for row, item in rows.items()}
            self._read_column_of(resource, rest, c, by_row, is_crew=has_lines)
        pairs = {(line.item.cell, line.machine and line.machine.cell) for line in self.lines}
        has_choice = len(pairs) > len({item for item, _ in pairs}) and not columns.is_demand()
        is_routed = has_choice or columns.is_bought or None not in (columns.route, columns.machine)
        is_titled = any(is_headed(caption, ROUTE) for caption in table.captions) and columns.route is not None
        self.is_explicit = table.holds.role == "routes" or (is_routed and (bool(measures) or is_titled))
        self._keep_rest([c for c in others if c not in measures], rows)

    def _without_rivals(self, measures: dict[int, tuple[Measure, bool]], rows: Collection[int]) -> list[int]:
        """Of a rate and a time, only one can count. A cost and a purchase price may share the rows between them."""
        alike = defaultdict(list)
        for c, (found, of_crew) in measures.items():
            alike[found.parameter, of_crew].append(c)
        kept = []
        for (parameter, _), rivals in alike.items():
            headings = {c: self.table.heading(c) for c in rivals}
            chosen = [c for c in rivals if self._vocabulary.is_mapped(headings[c].cell)]
            if self._are_apart(rivals, rows) or len(chosen) != 1:
                chosen = rivals
            if not self._are_apart(chosen, rows):
                roles = {headings[c].name: "rate" if measures[c][0].is_rate else parameter for c in rivals}
                answers = {column_option(name, role): f"take {name!r}" for name, role in roles.items()}
                self.doubts.append(ask(headings[rivals[1]], f"two columns give the {parameter}", answers))
            self.ignored += [headings[c] for c in rivals if c not in chosen]
            kept += chosen
        return kept

    def _are_apart(self, columns: list[int], rows: Collection[int]) -> bool:
        return all(sum(not is_blank(self.table.grid.rows[row][c]) for c in columns) <= 1 for row in rows)

    def _full_name(self, column: int) -> str:
        return f"{self.table.name}!{self.table.heading(column).name}"

    def _text(self, row: int, column: int | None) -> str:
        return "" if column is None else name_of(self.table.grid.rows[row][column])

    def _rows(self) -> dict[int, Label]:
        """The rows that say anything, with their items. An item's name may stand only in the first of its lines."""
        grid, rows, item = self.table.grid, {}, None
        columns = [c for c in self.table.columns if c != self._columns.item]
        for row in self.table.rows:
            label = Label(grid.rows[row][self._columns.item], grid, row, self._columns.item)
            item = label if label.cell != "" or self._text(row, self._columns.machine) == "" else item
            role = self._vocabulary.header(label.cell).role
            is_other = role in ("ignore", *PARAMETERS) or (
                says_total(label.cell) and not self._text(row, self._columns.machine)
            )
            if item is not None and item.cell != "" and not is_other and any(grid.rows[row][c] != "" for c in columns):
                rows[row] = item
        return rows

    def _line(self, row: int, item: Label) -> Line:
        return Line(item, None, self._text(row, self._columns.route), self._text(row, self._columns.step))

    def _lines_of(self, row: int, item: Label) -> list[Line]:
        def label(column: int | None) -> Label | None:
            cell = "" if column is None else self.table.grid.rows[row][column]
            return None if column is None or is_blank(cell) else Label(cell, self.table.grid, row, column)

        line = self._line(row, item)._replace(crew=label(self._columns.crew))
        if self._columns.is_bought:
            return [line._replace(supplier=self._text(row, self._columns.supplier) or "bought")]
        lines = []
        for machine in filter(None, map(label, (self._columns.machine, *self._columns.alternatives))):
            known = self._columns.machines_in(machine.cell)
            if not known and BOUGHT.is_in(machine.cell) and not is_literal(machine.cell):
                lines.append(line._replace(supplier=machine.name))
            elif self._vocabulary.header(machine.cell).role != "ignore":
                lines += [line._replace(machine=machine._replace(cell=cell)) for cell in known or [machine.cell]]
        return (
            [line._replace(supplier=line.route)]
            if self._columns.route is not None and label(self._columns.machine) is None
            else lines
        )

    def _read_column_of(self, resource: Label, rest: str, c: int, by_row: dict[int, list[Line]], is_crew: bool) -> None:
        """A column of a matrix, or a column such as "Labour hours per unit" beside the machines."""
        table, heading = self.table, self.table.heading(c)
        cells = {row: table.grid.rows[row][c] for row in by_row}
        mapped = [
            name
            for name in (self._full_name(c), heading.name)
            if self._vocabulary.header(name).rank == 0 and self._vocabulary.header(name).role
        ]
        found = measure(next(iter(mapped), rest), self._vocabulary)
        heading = heading._replace(cell=mapped[0]) if mapped else heading
        if mapped and found is None:
            self.ignored.append(heading)
            return
        if found is None and not re.search(r"\w", rest):
            found, text = self._columns.measure_of_table()
            heading = heading._replace(cell=text) if found else heading
        marks = {
            fold(name_of(table.grid.rows[row][k]))
            for row in by_row
            for k in self._columns.by_resource
            if not is_blank(table.grid.rows[row][k])
        }
        is_ticked = marks <= {*_YES, *_NO} and (found is None or not marks <= {"0", "1"})
        if found is None and not is_ticked:
            self.doubts.append(self._doubt_about_matrix(c, rest))
        allows = found is None or is_ticked or found.parameter == "unit_time"
        filled = [
            row
            for row, cell in cells.items()
            if not is_blank(cell) and not (allows and fold(name_of(cell)) in (*_NO, "0.0", "0,0", "0.00", "0,00"))
        ]
        if is_crew:
            by_row = {row: [x._replace(crew=resource) for x in by_row[row] if x.machine] for row in filled}
        if allows:
            self.lines += [line for row in filled for line in by_row[row]]
        if found and not is_ticked:
            self._add_numbers(c, found, heading, {row: by_row[row] for row in filled}, is_crew)

    def _doubt_about_matrix(self, column: int, rest: str) -> InputError:
        table, heading = self.table, self.table.heading(column)
        readings = _READINGS | {"setup_time": "the time for a setup"} | _COSTS
        is_whole_table = not rest and all(
            self._columns.role(c) not in PARAMETERS for c in table.columns if c not in self._columns.by_resource
        )
        names = (
            [heading.name] if rest else [self._full_name(c) for c, (_, x) in self._columns.by_resource.items() if not x]
        )
        answers = {
            sheet_option(table.name, role)
            if is_whole_table
            else " ".join(column_option(name, role) for name in names): effect
            for role, effect in {
                **{role: f"read them as {x}" for role, x in readings.items()},
                "ignore": "leave them out",
            }.items()
        }
        return ask(
            heading, f"nothing says whether the numbers under {heading.name!r} are rates, times or costs", answers
        )

    def _add_numbers(
        self, c: int, found: Measure, heading: Label, by_row: dict[int, list[Line]], of_crew: bool
    ) -> None:
        grid = self.table.grid
        pairs = [(row, line) for row, lines in by_row.items() for line in lines]
        dated = [pair for pair in pairs if self._text(pair[0], self._columns.period) and not self._columns.is_demand()]
        for group in (dated, [pair for pair in pairs if not dated or not self._text(pair[0], self._columns.period)]):
            if rows := [row for row, _ in group]:
                periods = None
                if group is dated and self._columns.period is not None:
                    periods = names_along(
                        grid, [grid.rows[row][self._columns.period] for row in rows], rows, self._columns.period
                    )
                block = Block(
                    found.parameter,
                    grid,
                    rows,
                    [c],
                    None,
                    periods,
                    heading,
                    table=self.table.name,
                    is_rate=found.is_rate,
                )
                self.numbers.append(Numbers(block, [line for _, line in group], of_crew))

    def _keep_rest(self, columns: list[int], rows: dict[int, Label]) -> None:
        """Hands on the items' own columns with a row for each item, or asks about the numbers that are left."""
        table = self.table
        others = [c for c in columns if c not in (self._columns.item, self._columns.period)]
        if self._columns.is_demand():
            self.rest = replace(table, columns=columns)
        elif any(self._columns.role(c) in PARAMETERS for c in others):
            seen: dict[Cell, list[Cell]] = {}
            kept = []
            for row in table.rows:
                cells = table.grid.rows[row]
                first = seen.setdefault(rows[row].cell, cells) if row in rows else cells
                if first is cells or any(
                    self._columns.role(c) in PARAMETERS and cells[c] not in ("", first[c]) for c in others
                ):
                    kept.append(row)
            self.rest = replace(table, columns=columns, rows=kept)
            if len(kept) == len(table.rows):
                return
        else:
            self.rest = None
            self.ignored += map(table.heading, others)
        for heading in (table.heading(c) for c in others if table.is_numeric(c) and not self._columns.is_demand()):
            is_known = self._vocabulary.header(heading.cell).role in ("ignore", "item", *PARAMETERS) or says_total(
                heading.cell
            )
            if not (is_known or is_index_header(heading.cell) or NUMBERING.is_in(heading.cell)):
                has_time = any(x.block.parameter == "unit_time" for x in self.numbers)
                readings = (
                    _COSTS if MONEY.is_in(heading.cell) or self._columns.is_bought else {} if has_time else _READINGS
                )
                effects = {role: f"read it as {x}" for role, x in readings.items()} | {"ignore": "leave it out"}
                answers = {column_option(heading.name, role): effect for role, effect in effects.items()}
                self.doubts.append(ask(heading, f"it is not clear what {heading.name!r} holds", answers))
