"""Tables of routes: lines of an item and a machine, or a matrix of items by machines."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from bnp_dist.formats.cells.grid import Cell, Label, is_literal, name_of
from bnp_dist.formats.cells.numbers import is_blank, is_number, rough
from bnp_dist.formats.instance.options import column_option, sheet_option
from bnp_dist.formats.instance.tables.block import Block, names_along
from bnp_dist.formats.instance.tables.doubts.ask import ask
from bnp_dist.formats.instance.tables.doubts.status import check_statuses
from bnp_dist.formats.instance.tables.plant.route_columns import RouteColumns
from bnp_dist.formats.instance.tables.plant_terms import BOUGHT, NUMBERING, ROUTE, Measure, is_headed, measure
from bnp_dist.formats.instance.tables.table import Table
from bnp_dist.formats.instance.tables.topics import MONEY, is_index_header
from bnp_dist.formats.instance.tables.vocabulary import PARAMETERS, Vocabulary, says_total
from bnp_dist.model.errors import InputError
from bnp_dist.model.words import fold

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
        self._unread: list[int] = []
        self.rest: Table | None = table
        self.is_explicit = False  # whether it can only be a table of routes
        has_costs = any(columns.role(c) == "holding_cost" for c in self.table.columns)
        self.may_be_a_plan = columns.is_demand() and not has_costs  # quantities by item, machine and period
        if columns.are_of_routes:
            self._read()

    def account(self) -> None:
        """Asks about what could be read in two ways, and about lines that may be out of use."""
        if self.doubts:
            raise self.doubts[0]
        if self.rest is None:
            check_statuses(self.table, list(self._rows()), self._unread, True, self._vocabulary)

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
        self.is_explicit = table.holds.role == "routes" or (is_routed and (bool(self.numbers) or is_titled))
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
        if self._columns.route is not None and label(self._columns.machine) is None:
            return [line._replace(supplier=line.route)]
        return lines

    def _read_column_of(self, resource: Label, rest: str, c: int, by_row: dict[int, list[Line]], is_crew: bool) -> None:
        """A column of a matrix, or a column such as "Labour hours per unit" beside the machines."""
        grid, heading = self.table.grid, self.table.heading(c)
        names = (self._full_name(c), heading.name)
        mapped = next((x for x in names if self._vocabulary.is_mapped(x) and self._vocabulary.header(x).role), None)
        found, text = measure(mapped or rest, self._vocabulary), mapped or heading.name
        if mapped and found is None:
            self.ignored.append(heading)
            return
        if found is None and not re.search(r"\w", rest):
            found, text = self._columns.measure_of_table()
        cells = {grid.rows[row][k] for row in by_row for k in self._columns.by_resource}
        marks = {fold(name_of(cell)) for cell in cells if not is_blank(cell)}
        is_ticked = marks <= {*_YES, *_NO} and (found is None or not marks <= {"0", "1"})
        if found is None and not is_ticked:
            self.doubts.append(self._doubt_about_matrix(c, rest))
        allows = found is None or is_ticked or found.parameter == "unit_time"
        filled = [row for row in by_row if not (_says_no if allows else is_blank)(grid.rows[row][c])]
        if is_crew:
            by_row = {row: [x._replace(crew=resource) for x in by_row[row] if x.machine] for row in filled}
        if allows:
            self.lines += [line for row in filled for line in by_row[row]]
        if found and not is_ticked:
            self._add_numbers(c, found, heading._replace(cell=text), {row: by_row[row] for row in filled}, is_crew)

    def _doubt_about_matrix(self, column: int, rest: str) -> InputError:
        table, columns, heading = self.table, self._columns, self.table.heading(column)
        readings = _READINGS | {"setup_time": "the time for a setup"} | _COSTS
        effects = {role: f"read them as {x}" for role, x in readings.items()} | {"ignore": "leave them out"}
        if not rest and all(columns.role(c) not in PARAMETERS for c in table.columns if c not in columns.by_resource):
            answers = {sheet_option(table.name, role): effect for role, effect in effects.items()}
        else:
            bare = [self._full_name(c) for c, (_, more) in columns.by_resource.items() if not more]
            names = [heading.name] if rest else bare
            answers = {" ".join(column_option(x, role) for x in names): effect for role, effect in effects.items()}
        doubt = f"nothing says whether the numbers under {heading.name!r} are rates, times or costs"
        return ask(heading, doubt, answers)

    def _add_numbers(
        self, c: int, found: Measure, heading: Label, by_row: dict[int, list[Line]], of_crew: bool
    ) -> None:
        """A line without a period holds for all."""
        grid, period = self.table.grid, None if self._columns.is_demand() else self._columns.period
        groups: dict[int | None, list[tuple[int, Line]]] = defaultdict(list)
        for row, lines in by_row.items():
            groups[period if self._text(row, period) else None] += [(row, line) for line in lines]
        for at, pairs in groups.items():
            rows = [row for row, _ in pairs]
            periods = None if at is None else names_along(grid, [grid.rows[row][at] for row in rows], rows, at)
            block = Block(found.parameter, grid, rows, [c], None, periods, heading, is_rate=found.is_rate)
            if rows:
                self.numbers.append(Numbers(replace(block, table=self.table.name), [x for _, x in pairs], of_crew))

    def _keep_rest(self, kept: list[int], rows: dict[int, Label]) -> None:
        """Hands on the items' own columns, with a row for each item. Other numbers may be of the routes."""
        table, columns = self.table, self._columns
        others = [c for c in kept if c not in (columns.item, columns.period)]
        own = [c for c in others if columns.role(c) in PARAMETERS]
        if columns.is_demand():
            self.rest = replace(table, columns=kept)
            return
        self.rest = replace(table, columns=kept, rows=self._without_repeats(rows, own)) if own else None
        if self.rest is None:
            self._unread = others
            self.ignored += map(table.heading, others)
        if self.rest is None or len(self.rest.rows) < len(table.rows):
            self.doubts += [self._doubt_about_column(c) for c in others if self._is_unclear(c)]

    def _without_repeats(self, rows: dict[int, Label], own: list[int]) -> list[int]:
        seen: dict[Cell, list[Cell]] = {}
        kept = []
        for row in self.table.rows:
            cells = self.table.grid.rows[row]
            first = seen.setdefault(rows[row].cell, cells) if row in rows else cells
            if first is cells or any(cells[c] not in ("", first[c]) for c in own):
                kept.append(row)
        return kept

    def _is_unclear(self, column: int) -> bool:
        header = self.table.heading(column).cell
        is_known = says_total(header) or is_index_header(header) or NUMBERING.is_in(header)
        is_ours = self._columns.role(column) in ("ignore", "item", *PARAMETERS)
        return self.table.is_numeric(column) and not (is_known or is_ours)

    def _doubt_about_column(self, column: int) -> InputError:
        heading = self.table.heading(column)
        if MONEY.is_in(heading.cell) or self._columns.is_bought:
            readings = _COSTS
        else:
            readings = {} if any(x.block.parameter == "unit_time" for x in self.numbers) else _READINGS
        effects = {role: f"read it as {x}" for role, x in readings.items()} | {"ignore": "leave it out"}
        answers = {column_option(heading.name, role): effect for role, effect in effects.items()}
        return ask(heading, f"it is not clear what {heading.name!r} holds", answers)


def _says_no(cell: Cell) -> bool:
    return is_blank(cell) or fold(name_of(cell)) in _NO or (is_number(cell) and rough(cell) == 0.0)
