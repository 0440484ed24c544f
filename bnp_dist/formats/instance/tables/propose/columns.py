"""What each column of a table of items holds."""

import re
from dataclasses import dataclass, field

from bnp_dist.formats.cells.grid import Cell, Label
from bnp_dist.formats.cells.numbers import duration, is_number
from bnp_dist.formats.instance.tables.layout import PARAMETERS
from bnp_dist.formats.instance.tables.propose.keys import Keyed, columns_of
from bnp_dist.formats.instance.tables.propose.period_columns import find_period_columns, find_series
from bnp_dist.formats.instance.tables.propose.quantity import quantity_column
from bnp_dist.model.schema import RESOURCE_PARAMETERS, RULES


@dataclass
class Columns:
    parameters: dict[str, int] = field(default_factory=dict)
    periods: dict[str, dict[int, Cell]] = field(default_factory=dict)  # by the parameter in their headers, or ""
    others: dict[int, tuple[Cell, Label]] = field(default_factory=dict)  # further series under the same periods
    empty: dict[str, int] = field(default_factory=dict)  # headed by a parameter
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


def classify(keyed: Keyed) -> Columns:
    table, columns = keyed.table, Columns()
    meanings = {c: table.meaning(c) for c in table.columns if c not in keyed[1:]}

    def only(role: str) -> int | None:
        headed = [c for c in columns_of(table, role) if c in meanings]
        found = [c for c in headed if table.sample(c) or any(cell != "" for cell in table.column(c))]
        if headed and not found and role in PARAMETERS[1:]:
            columns.empty[role] = headed[0]
        if role == "batch_size":  # a "Case size" may be a description, such as "12 x 1 l"
            found = [c for c in found if meanings[c].rank < 2 or any(map(is_number, table.column(c)))]
        if role in RULES:  # a "Shelf life" may be "long" or a date, and "In transit" a flag
            found = [c for c in found if not meanings[c].rank or any(map(_is_amount, table.column(c)))]
        table.choose([table.heading(c) for c in found], role)
        return found[0] if found else None

    columns.row_parameter = only("parameter")
    has_lines = keyed.period is not None and table.subject == "demand" and columns.row_parameter is None
    if has_lines:
        columns.quantity = quantity_column(table, [c for c, x in meanings.items() if x.role in ("", "demand", "value")])
    stated = {meaning.role for meaning in meanings.values()}
    for parameter in PARAMETERS:
        if (
            c := columns.quantity
            if has_lines and parameter == "demand"
            else only(parameter)
            if parameter in stated
            else None
        ) is not None:
            columns.parameters[parameter] = c
    free = [c for c, meaning in meanings.items() if not meaning.role]
    if keyed.period is None:
        series, columns.others = find_series(table, free)
        free = [c for c in free if c not in columns.others and not any(c in group for group in series.values())]
        columns.periods = find_period_columns(table, free, not (columns.parameters or series), series)
    else:
        columns.year = only("year")
    takes_values = keyed.period is not None or table.holds.role in PARAMETERS
    if takes_values and not has_lines and not columns.periods and table.subject not in columns.parameters:
        numeric = [c for c in free if table.is_numeric(c) or any(map(duration, table.sample(c)))]
        if (value := only("value")) is not None or (len(numeric) == 1 and table.holds.role in PARAMETERS):
            columns.value = numeric[0] if value is None else value
    if columns.row_parameter is None and keyed.item is not None and columns.periods:
        naming = (
            c for c in free[:5] if any(table.vocabulary.header(cell).role == "demand" for cell in table.sample(c))
        )
        columns.row_parameter = next(naming, None)
    used = {*columns.with_values, *columns.others, columns.row_parameter, columns.year}
    columns.ignored = [c for c in meanings if c not in used]
    return columns


def _is_amount(cell: Cell) -> bool:
    """True also of "14 days", which is then refused in its cell."""
    return is_number(cell) or bool(isinstance(cell, str) and re.fullmatch(r"[\d.,]+ ?[^\W\d]+", cell))
