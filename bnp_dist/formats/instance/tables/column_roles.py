"""What each column of a table holds."""

from dataclasses import dataclass, field

from bnp_dist.formats.cells.grid import Cell
from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.instance.tables.doubts.ask import doubt_between_labels
from bnp_dist.formats.instance.tables.doubts.quantity import quantity_column
from bnp_dist.formats.instance.tables.keys import Keyed, columns_of
from bnp_dist.formats.instance.tables.period_columns import find_period_columns
from bnp_dist.formats.instance.tables.table import Table
from bnp_dist.formats.instance.tables.vocabulary import PARAMETERS, Vocabulary
from bnp_dist.model.schema import RESOURCE_PARAMETERS


@dataclass
class Columns:
    parameters: dict[str, int] = field(default_factory=dict)
    periods: dict[str, dict[int, Cell]] = field(default_factory=dict)  # by the parameter in their headers, or ""
    value: int | None = None  # of whichever parameter the row or the table names
    row_parameter: int | None = None
    year: int | None = None
    quantity: int | None = None  # of order lines
    ignored: list[int] = field(default_factory=list)

    @property
    def with_values(self) -> list[int]:
        periods = [c for group in self.periods.values() for c in group]
        return sorted([*self.parameters.values(), *periods, *([] if self.value is None else [self.value])])

    @property
    def of_items(self) -> list[int]:
        """The columns of an item's own costs, times and stocks."""
        return [c for name, c in self.parameters.items() if name not in ("demand", *RESOURCE_PARAMETERS)]

    def has_demand_lines(self, table: Table) -> bool:
        return "demand" in self.parameters or (self.value is not None and table.subject == "demand")


def classify(keyed: Keyed, vocabulary: Vocabulary) -> Columns:
    table, columns = keyed.table, Columns()
    keys = {keyed.item, keyed.period}
    columns.row_parameter = _only_column(table, "parameter", keys, vocabulary)
    has_lines = keyed.period is not None and table.subject == "demand" and columns.row_parameter is None
    if has_lines:
        others = [c for c in table.columns if c not in keys]
        columns.quantity = quantity_column(
            table,
            [c for c in others if vocabulary.header(table.heading(c).cell).role in ("", "demand", "value")],
            vocabulary,
        )
        if columns.quantity is not None:
            columns.parameters["demand"] = columns.quantity
    for parameter in PARAMETERS:
        if (
            not (has_lines and parameter == "demand")
            and (c := _only_column(table, parameter, keys, vocabulary)) is not None
        ):
            columns.parameters[parameter] = c
    free = [c for c in table.columns if c not in keys and not vocabulary.header(table.heading(c).cell).role]
    if keyed.period is None:
        columns.periods = find_period_columns(table, free, not columns.parameters, vocabulary)
    else:
        columns.year = _only_column(table, "year", keys, vocabulary)
    takes_values = keyed.period is not None or table.holds.role in PARAMETERS
    if takes_values and not has_lines and not columns.periods and table.subject not in columns.parameters:
        columns.value = _value_column(table, free, keys, vocabulary)
    if columns.row_parameter is None and keyed.item is not None and columns.periods:
        columns.row_parameter = next((c for c in free[:5] if _names_parameters(table, c, vocabulary)), None)
    used = {*keys, *columns.with_values, columns.row_parameter, columns.year}
    columns.ignored = [c for c in table.columns if c not in used]
    return columns


def _only_column(table: Table, role: str, keys: set[int | None], vocabulary: Vocabulary) -> int | None:
    found = [c for c in columns_of(table, role, vocabulary) if c not in keys and set(table.column(c)) - {""}]
    if role == "batch_size":  # a "Case size" may be a description, such as "12 x 1 l"
        found = [
            c
            for c in found
            if vocabulary.header(table.heading(c).cell).rank < 2 or any(map(is_number, table.column(c)))
        ]
    if len(found) > 1:
        raise doubt_between_labels([table.heading(c) for c in found], role)
    return found[0] if found else None


def _names_parameters(table: Table, column: int, vocabulary: Vocabulary) -> bool:
    return any(vocabulary.header(cell).role == "demand" for cell in table.sample(column))


def _value_column(table: Table, free: list[int], keys: set[int | None], vocabulary: Vocabulary) -> int | None:
    if (named := _only_column(table, "value", keys, vocabulary)) is not None:
        return named
    numeric = [c for c in free if table.is_numeric(c)]
    return numeric[0] if len(numeric) == 1 and table.holds.role in PARAMETERS else None
