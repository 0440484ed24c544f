"""Tables of resources: a row or a column for each, with its capacity by period or as one number."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from bnp_dist.formats.instance.options import column_option, sheet_option
from bnp_dist.formats.instance.tables.block import Block, Names, names_along
from bnp_dist.formats.instance.tables.doubts.ask import ask
from bnp_dist.formats.instance.tables.doubts.odd_periods import check_periods
from bnp_dist.formats.instance.tables.doubts.topics import CIRCUMSTANCES, ROOM, Topic, is_index_header
from bnp_dist.formats.instance.tables.grid import Cell, Label, is_literal
from bnp_dist.formats.instance.tables.numbers import has_digits, is_blank
from bnp_dist.formats.instance.tables.period_columns import with_year
from bnp_dist.formats.instance.tables.plant.resource_columns import ResourceColumns
from bnp_dist.formats.instance.tables.plant.terms import (
    AVAILABLE,
    HOURS,
    MACHINE,
    NUMBERING,
    SHARED,
    is_headed,
    resource_name,
)
from bnp_dist.formats.instance.tables.table import Table
from bnp_dist.formats.instance.tables.vocabulary import Vocabulary, mentions_total
from bnp_dist.model.instance import PERIOD_PARAMETERS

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
        if columns.are_of_resources:
            self.ignored += map(self.table.heading, columns.unread)
            self._read_rows()

    def account(self) -> None:
        """Asks about the numbers that are not read. Here even an unknown one may matter, such as an efficiency."""
        table = self.table
        if self._columns.doubts:
            raise self._columns.doubts[0]
        if self._columns.periods:
            check_periods(table, self._columns.periods, table.rows, self._columns.unread, False, self._vocabulary)
        for heading in (table.heading(c) for c in self._columns.unread if table.is_numeric(c)):
            if not (
                self._vocabulary.is_mapped(heading.cell) or mentions_total(heading.cell) or _is_numbering(heading.cell)
            ):
                doubt = f"{heading.name!r} is not understood; if it bears on the capacity, work it in"
                raise ask(heading, doubt, {column_option(heading.name, "ignore"): "leave it out"})
        for label in (resource.label for resource in self.resources):
            if (
                ROOM.is_all_of(label.cell)
                and label.name.casefold() not in ("m2", "m3")
                and not self._is_vouched_for(label)
            ):
                effects = {"ignore": "leave it out", "keep": "take it as a resource"}
                answers = {column_option(label.name, role): effect for role, effect in effects.items()}
                raise ask(label, f"{label.name!r} looks like room for storage, and not time for making things", answers)

    def _read_rows(self) -> None:
        table = self.table
        columns = [*self._columns.periods, *self._columns.values.values(), *self._columns.of_routes]
        rows: dict[Cell, list[int]] = defaultdict(list)
        name: Cell = ""
        for row in table.rows:
            cells = table.grid.rows[row]
            name = (
                cells[self._columns.key]
                if cells[self._columns.key] != "" or self._columns.period is self._columns.parameter is None
                else name
            )
            has_numbers = any(has_digits(cells[c]) or str(cells[c]).startswith("#") for c in columns)
            is_total = self._columns.period is not None and mentions_total(cells[self._columns.period])
            if (has_numbers or self._columns.is_mentioned(name)) and not is_total:
                rows[name].append(row)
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
                if roles[label] in PERIOD_PARAMETERS[1:]:
                    self.for_all += self._blocks(roles[label], label, rows[label.cell])
                else:
                    self.ignored.append(label)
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
                if (role := self._vocabulary.header(other.cell).role) in PERIOD_PARAMETERS[1:]:
                    self.resources[0].blocks += self._blocks(role, other, rows[other.cell])
                else:
                    self.ignored.append(other)

    def _is_vouched_for(self, label: Label) -> bool:
        return is_literal(label.cell) or self._vocabulary.is_kept(label.cell)

    def _is_resource(self, label: Label, role: str) -> bool:
        if self._is_vouched_for(label):
            return True
        if role in ("ignore", *PERIOD_PARAMETERS[1:]) or mentions_total(label.cell) or is_index_header(label.cell):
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
        crews = [
            row for row in rows if self._columns.crew is not None and table.grid.rows[row][self._columns.crew] != ""
        ]
        if crews and self._columns.crew is not None:
            resource.crew = Label(
                table.grid.rows[crews[0]][self._columns.crew], table.grid, crews[0], self._columns.crew
            )
        return resource

    def _blocks(self, subject: str, label: Label, rows: list[int]) -> Iterator[Block]:
        table, grid = self.table, self.table.grid
        for row in rows if self._columns.periods else ():
            told = (
                None
                if self._columns.parameter is None
                else Label(grid.rows[row][self._columns.parameter], grid, row, self._columns.parameter)
            )
            role = (
                subject if told is None or AVAILABLE.is_all_of(told.cell) else self._vocabulary.header(told.cell).role
            )
            if told is not None and role not in PERIOD_PARAMETERS:
                self.ignored.append(told)
                continue
            # The unit may stand in the row's label, the corner or the title.
            texts = [x.name for x in (told, label, table.corner) if x] + list(table.captions)
            heading = (told or label)._replace(cell=next((x for x in texts if HOURS.is_in(x)), table.name))
            names = names_along(
                grid,
                list(self._columns.periods.values()),
                list(self._columns.periods),
                table.header,
                True,
                table.corner.cell,
            )
            yield self._named(Block(role, grid, [row], list(self._columns.periods), None, names, heading))
        columns = [(name, False, c) for name, c in self._columns.values.items()] + [
            (*x, c) for c, x in self._columns.of_routes.items()
        ]
        for parameter, is_rate, c in columns:
            is_waived = self._vocabulary.header(f"{table.name}!{table.heading(c).name}").role == "ignore"
            if not is_waived and (
                filled := [
                    row
                    for row in rows
                    if not is_blank(grid.rows[row][c]) or (parameter == "capacity" and grid.rows[row][c] != "")
                ]
            ):
                periods = None if self._columns.period is None else self._period_names(filled, self._columns.period)
                yield self._named(
                    Block(
                        parameter,
                        grid,
                        filled,
                        [c],
                        None,
                        periods,
                        table.heading(c),
                        periods is None or parameter not in PERIOD_PARAMETERS,
                        is_rate=is_rate,
                    )
                )

    def _period_names(self, rows: list[int], column: int) -> Names:
        grid, title = self.table.grid, self.table.heading(column).cell
        cells = [
            with_year(
                grid.rows[row][column], "" if self._columns.year is None else grid.rows[row][self._columns.year], title
            )
            for row in rows
        ]
        if "" in cells:
            self._columns.doubts.append(
                grid.error(rows[cells.index("")], column, "this line has no period; type it here")
            )
        return names_along(grid, cells, rows, column, title=title)

    def _named(self, block: Block) -> Block:
        block = replace(block, table=self.table.name)
        is_header = block.columns[0] not in self._columns.periods
        return replace(
            block,
            leave_out=column_option(block.heading.name, "ignore") if is_header else sheet_option(block.table, "ignore"),
        )


def _is_numbering(header: Cell) -> bool:
    return is_index_header(header) or (NUMBERING.is_all_of(header) or Topic("id code").is_in(header))
