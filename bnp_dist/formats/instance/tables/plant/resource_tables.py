"""Tables of resources: a row or a column for each, with its capacity by period or as one number."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from bnp_dist.formats.cells.grid import Cell, Label, is_literal
from bnp_dist.formats.cells.numbers import has_digits, is_blank
from bnp_dist.formats.instance.options import column_option, sheet_option
from bnp_dist.formats.instance.tables.block import Block, Names, names_along
from bnp_dist.formats.instance.tables.doubts.ask import ask
from bnp_dist.formats.instance.tables.doubts.odd_periods import check_periods
from bnp_dist.formats.instance.tables.doubts.status import check_statuses
from bnp_dist.formats.instance.tables.period_columns import with_year
from bnp_dist.formats.instance.tables.plant.resource_columns import ResourceColumns
from bnp_dist.formats.instance.tables.plant_terms import (
    AVAILABLE,
    HOURS,
    MACHINE,
    NUMBERING,
    SHARED,
    Measure,
    is_headed,
    resource_name,
)
from bnp_dist.formats.instance.tables.table import Table
from bnp_dist.formats.instance.tables.topics import CIRCUMSTANCES, ROOM, Topic, is_index_header
from bnp_dist.formats.instance.tables.vocabulary import Vocabulary, mentions_total
from bnp_dist.model.schema import RESOURCE_PARAMETERS

_NO_RESOURCE = Topic(CIRCUMSTANCES, "regular normal overtime maintenance downtime utilisation utilization")


@dataclass
class Resource:
    label: Label
    is_shared: bool  # whether it is of the kind of a crew
    blocks: list[Block] = field(default_factory=list)  # its capacity and overtime, and numbers of the routes on it
    crew: Label | None = None  # that works whenever it does

    @property
    def name(self) -> str:
        return resource_name(self.label.cell)


class ResourceTable:
    """`resources` is empty unless the table is one of resources."""

    def __init__(self, table: Table, columns: ResourceColumns, vocabulary: Vocabulary) -> None:
        self.source, self.table, self._columns, self._vocabulary = table, columns.table, columns, vocabulary
        self.resources: list[Resource] = []
        self.ignored: list[Label] = []
        self.for_all: list[Block] = []  # overtime
        self._unclear: list[Label] = []  # among the resources, but named like something else
        if columns.are_of_resources:
            self.ignored += map(self.table.heading, columns.unread)
            self._read_rows()

    def account(self) -> None:
        """Asks about the numbers that are not read. Here even an unknown one may matter, such as an efficiency."""
        table, columns = self.table, self._columns
        if columns.doubts:
            raise columns.doubts[0]
        if columns.periods:
            check_periods(table, columns.periods, table.rows, columns.unread, False, self._vocabulary)
        texts = [c for c in columns.unread if not table.is_numeric(c)]
        check_statuses(table, table.rows, texts, True, self._vocabulary)
        for heading in (table.heading(c) for c in columns.unread if c not in texts):
            is_known = mentions_total(heading.cell) or _is_numbering(heading.cell)
            if not is_known and not self._vocabulary.is_mapped(heading.cell):
                doubt = f"{heading.name!r} is not understood; if it bears on the capacity, work it in"
                raise ask(heading, doubt, {column_option(heading.name, "ignore"): "leave it out"})
        doubts = dict.fromkeys(self._unclear, "may not be a resource")
        for label in (resource.label for resource in self.resources if not self._is_vouched_for(resource.label)):
            if ROOM.is_all_of(label.cell) and label.name.casefold() not in ("m2", "m3"):
                doubts[label] = "looks like room for storage, and not time for making things"
        for label, doubt in doubts.items():
            effects = {"ignore": "leave it out", "keep": "take it as a resource"}
            answers = {column_option(label.name, role): effect for role, effect in effects.items()}
            raise ask(label, f"{label.name!r} {doubt}", answers)

    def _rows_by_name(self) -> dict[Cell, list[int]]:
        """A resource with several rows may be named only in the first."""
        columns = self._columns
        values = [*columns.periods, *columns.values.values(), *columns.of_routes]
        has_several = columns.period is not None or columns.parameter is not None
        rows: dict[Cell, list[int]] = defaultdict(list)
        name: Cell = ""
        for row in self.table.rows:
            cells = self.table.grid.rows[row]
            name = name if has_several and cells[columns.key] == "" else cells[columns.key]
            has_numbers = any(has_digits(cells[c]) or str(cells[c]).startswith("#") for c in values)
            is_total = columns.period is not None and mentions_total(cells[columns.period])
            if (has_numbers or columns.is_mentioned(name)) and not is_total:
                rows[name].append(row)
        return rows

    def _read_rows(self) -> None:
        table, rows = self.table, self._rows_by_name()
        labels = [Label(name, table.grid, own[0], self._columns.key) for name, own in rows.items()]
        roles = {label: self._vocabulary.header(label.cell).role for label in labels}
        own = [x for x in labels if self._is_resource(x, roles[x])]
        is_mentioned = any(self._columns.is_mentioned(x.cell) for x in own)
        is_chosen = any(roles[x] == "capacity" and self._vocabulary.is_mapped(x.cell) for x in labels)
        has_sum = any(roles[x] == "capacity" and x not in own for x in labels)
        is_clear = self._columns.is_headed or self._columns.is_named or all(MACHINE.is_in(x.cell) for x in own)
        if own and not is_chosen and (is_mentioned or (is_clear and not has_sum)):
            self.resources = [self._resource(label, rows[label.cell]) for label in own]
            for label in (label for label in labels if label not in own):
                if roles[label] in RESOURCE_PARAMETERS[1:]:
                    self.for_all += self._blocks(roles[label], label, rows[label.cell])
                else:
                    self.ignored.append(label)
                    is_known = roles[label] or mentions_total(label.cell) or not label.name
                    self._unclear += [label] * (self._columns.is_headed and not is_known)
        elif len(sole := [x for x in labels if roles[x] == "capacity" or AVAILABLE.is_all_of(x.cell)] or labels) == 1:
            self._name_after_table(sole[0], labels, rows)

    def _name_after_table(self, label: Label, labels: list[Label], rows: dict[Cell, list[int]]) -> None:
        """A sheet called "Crew" or "Line 2" may hold nothing but that resource's hours."""
        captions = [x for x in self.table.captions if self._columns.is_mentioned(x) or SHARED.is_in(x)]
        if captions and self._columns.periods:
            named = label._replace(cell=resource_name(captions[0]))
            self.resources = [
                Resource(named, SHARED.is_in(named.cell), list(self._blocks("capacity", label, rows[label.cell])))
            ]
            for other in (other for other in labels if other != label):
                if (role := self._vocabulary.header(other.cell).role) in RESOURCE_PARAMETERS[1:]:
                    self.resources[0].blocks += self._blocks(role, other, rows[other.cell])
                else:
                    self.ignored.append(other)

    def _is_vouched_for(self, label: Label) -> bool:
        return is_literal(label.cell) or self._vocabulary.is_kept(label.cell)

    def _is_resource(self, label: Label, role: str) -> bool:
        if self._is_vouched_for(label):
            return True
        if role in ("ignore", *RESOURCE_PARAMETERS[1:]) or mentions_total(label.cell) or is_index_header(label.cell):
            return False
        if AVAILABLE.is_all_of(label.cell) or (role and role != "capacity" and not self._columns.is_headed):
            return False
        is_crew = SHARED.is_in(label.cell) and (self._columns.is_headed or HOURS.is_in(label.cell))
        if role == "capacity":  # "Machine hours" beside "Labour hours"
            return self._columns.is_mentioned(label.cell)
        return is_crew or self._columns.is_mentioned(label.cell) or not _NO_RESOURCE.is_all_of(label.cell)

    def _resource(self, label: Label, rows: list[int]) -> Resource:
        table = self.table
        kinds = [label.cell, table.heading(self._columns.key).cell, *table.captions]
        is_shared = SHARED.is_in(label.cell) or any(is_headed(kind, SHARED) for kind in kinds)
        resource = Resource(label, is_shared, list(self._blocks(self._columns.subject, label, rows)))
        if (c := self._columns.crew) is not None:
            crews = (Label(table.grid.rows[row][c], table.grid, row, c) for row in rows)
            resource.crew = next((crew for crew in crews if not is_blank(crew.cell)), None)
        return resource

    def _blocks(self, subject: str, label: Label, rows: list[int]) -> Iterator[Block]:
        table, columns = self.table, self._columns
        for row in rows if columns.periods else ():
            if block := self._row_block(subject, label, row):
                yield replace(block, table=table.name, leave_out=sheet_option(table.name, "ignore"))
        measures = {c: Measure(name) for name, c in columns.values.items()} | columns.of_routes
        for c, found in measures.items():
            if block := self._column_block(found, c, rows):
                yield replace(block, table=table.name, leave_out=column_option(block.heading.name, "ignore"))

    def _row_block(self, parameter: str, label: Label, row: int) -> Block | None:
        table, grid, periods = self.table, self.table.grid, self._columns.periods
        labels = [label, table.corner]
        if (c := self._columns.parameter) is not None:
            labels.insert(0, told := Label(grid.rows[row][c], grid, row, c))
            parameter = parameter if AVAILABLE.is_all_of(told.cell) else self._vocabulary.header(told.cell).role
            if parameter not in RESOURCE_PARAMETERS:
                self.ignored.append(told)
                return None
        # The unit may stand in the row's labels, the corner or the title.
        texts = [*(x.name for x in labels), *table.captions]
        heading = labels[0]._replace(cell=next(filter(HOURS.is_in, texts), table.name))
        names = names_along(grid, list(periods.values()), list(periods), table.header, True, table.corner.cell)
        return Block(parameter, grid, [row], list(periods), None, names, heading)

    def _column_block(self, found: Measure, column: int, rows: list[int]) -> Block | None:
        grid, heading = self.table.grid, self.table.heading(column)
        if found.parameter == "capacity":  # a dash is a capacity of zero
            rows = [row for row in rows if grid.rows[row][column] != ""]
        else:
            rows = [row for row in rows if not is_blank(grid.rows[row][column])]
        if not rows or self._vocabulary.header(f"{self.table.name}!{heading.name}").role == "ignore":
            return None
        periods = None if self._columns.period is None else self._period_names(rows, self._columns.period)
        may_repeat = periods is None or found.parameter not in RESOURCE_PARAMETERS
        return Block(found.parameter, grid, rows, [column], None, periods, heading, may_repeat, is_rate=found.is_rate)

    def _period_names(self, rows: list[int], column: int) -> Names:
        grid, title, year = self.table.grid, self.table.heading(column).cell, self._columns.year
        cells = [with_year(grid.rows[row][column], "" if year is None else grid.rows[row][year], title) for row in rows]
        if "" in cells:
            row = rows[cells.index("")]
            self._columns.doubts.append(grid.error(row, column, "this line has no period; type it here"))
        return names_along(grid, cells, rows, column, title=title)


def _is_numbering(header: Cell) -> bool:
    return is_index_header(header) or (NUMBERING.is_all_of(header) or Topic("id code").is_in(header))
