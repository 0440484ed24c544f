"""Which columns name the items and the periods, and which way round a table lies."""

import re
from collections.abc import Iterable, Set
from dataclasses import replace
from typing import NamedTuple

from bnp_dist.formats.cells.grid import Cell, name_of
from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.cells.periods import looks_like_period, period_readings
from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.layout import PARAMETERS
from bnp_dist.formats.instance.tables.problems import Question, column_answers
from bnp_dist.formats.instance.tables.propose.item_key import item_column_of_lines, likely_item_columns, with_whole_key
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.topics import counts_up, is_index_header
from bnp_dist.formats.instance.tables.propose.vocabulary import Vocabulary, mentions_total, names_a_parameter
from bnp_dist.model.schema import RESOURCE_PARAMETERS
from bnp_dist.model.words import fold

_KEYS_SEARCHED = 20


class Keyed(NamedTuple):
    """A table turned so that items run down, and periods across unless it is long."""

    table: Table
    item: int | None
    period: int | None = None  # of a long table


def columns_of(table: Table, role: str) -> list[int]:
    """The columns with this role and the best rank."""
    meanings = {c: table.meaning(c) for c in table.columns}
    ranks = {c: meaning.rank for c, meaning in meanings.items() if meaning.role == role}
    best = min(ranks.values(), default=0)
    return [c for c, rank in ranks.items() if rank == best]


def find_keys(table: Table, known: Set[str]) -> Keyed:
    """`known` are the folded names of the items, where another table has given them."""
    table, item, period = _oriented(table, known)
    if item is not None and not table.grid.flipped:
        table, item = with_whole_key(table, item, known)
    return Keyed(table, item, period)


def _oriented(table: Table, known: Set[str]) -> Keyed:
    item = item_column(table, known)
    period = period_column(table, item)
    first = table.columns[0]
    if _lists_costs(table):
        return Keyed(turned(table, first), table.header)
    if _items_run_across(table, item, period, known):
        return Keyed(turned(table, first if period is None else period), table.header)
    if period is None and item is None and _corner_is_title(table, known):
        holds = table.holds if table.holds.role in PARAMETERS else table.vocabulary.header(table.corner.cell)
        return Keyed(replace(table, holds=holds, name=table.name if holds == table.holds else table.corner.name), first)
    if period is not None and item is None and table.holds.role not in RESOURCE_PARAMETERS:
        item = item_column_of_lines(table, period)
    if period is not None and item is not None and _is_series(table, item, period, known):
        item = None
    if period is not None and item is not None:
        return Keyed(table, item, period if _is_long(table, item) else None)
    if period is not None or _parameters_run_down(table):
        key = first if period is None else period
        has_header = not _is_headerless(table, key)
        return Keyed(turned(table, key), table.header if has_header else None)
    if item is None and _is_only_numbered(table):
        return Keyed(turned(table, first), table.header)
    return Keyed(table, _first_label_column(table) if item is None else item)


def _is_only_numbered(table: Table) -> bool:
    """Asks about numbered rows under names that are no periods: either side may be the periods."""
    labels, headers = ([x for x in table.sample(table.columns[0]) if not mentions_total(x)], _free_headings(table))
    is_open = not (
        table.vocabulary.header(table.corner.cell).role
        or _has_parameters((table.heading(c).cell for c in table.columns), table.vocabulary)
    )
    if not (is_open and headers and table.is_numeric(table.columns[1])) or any(
        map(looks_like_period, [table.corner.cell, *headers])
    ):
        return False
    parts = [re.fullmatch(r"(\D*)([0-9]{1,9})(\D*)", name_of(label)) for label in labels]
    numbers, stems = [x[2] for x in parts if x], {x[1] + x[3] for x in parts if x}
    if not 1 < len(numbers) == len(labels) or len(stems) > 1 or table.vocabulary.header(stems.pop()).role:
        return False
    if len(set(numbers)) < len(numbers) and all(re.fullmatch(r"20\d\d", x) for x in numbers):
        year, period = (table.option_name(table.heading(c)) for c in table.columns[:2])
        answers = {f"{column_option(year, 'year')} {column_option(period, 'period')}": "take them as the periods"}
        raise Question(table.corner, f"{year!r} and {period!r} look like a year and a period in it", answers)
    if is_counted := counts_up(numbers) or (len(numbers) == 2 and int(numbers[1]) == int(numbers[0]) + 1):
        effects = {role: f"take each row as one {role}" for role in ("period", "item")}
        answers = column_answers([table.option_name(table.corner)], effects)
        table.ask(table.corner, "the rows are only numbered, and may be periods or items", answers)
    return is_counted


def item_column(table: Table, known: Set[str]) -> int | None:
    """The user's choice, or else the column that best matches the known items, or else the best header."""
    choices = []
    for k, c in enumerate(table.columns):
        heading = table.heading(c).cell
        role, rank = table.vocabulary.header(heading)
        if role == "item" or (k < _KEYS_SEARCHED and role in ("", "period") and not looks_like_period(heading)):
            sample = table.sample(c)
            match = share_known(sample, known)[0]
            by_content = match > 0.5 and table.holds.role not in RESOURCE_PARAMETERS
            if role != "item" and all(map(is_number, sample)):  # numbers may match items 1, 2, 3 by chance
                by_content = by_content and not role and c == table.columns[0]
            if (role == "item" and sample) or by_content:
                choices.append((role != "item" or rank > 0, -round(match, 1), role != "item", rank, c))
    return min(choices)[-1] if choices else None


def share_known(cells: Iterable[Cell], known: Set[str]) -> tuple[float, int]:
    """The share and the number of the names that are known items."""
    names = {fold(name_of(cell)) for cell in cells if cell != ""}
    count = len(names & known)
    strangers = [name for name in names - known if not mentions_total(name) and not names_a_parameter(name)]
    return count / max(1, count + len(strangers)), count


def period_strength(cells: list[Cell]) -> int:
    """2 if most of the cells are of the calendar, 1 if they are periods like P1, 0 if numbers, and -1 otherwise."""
    cells = [cell for cell in cells if cell != "" and not mentions_total(cell)]
    periods = [cell for cell in cells if looks_like_period(cell)]
    if 2 * len(periods) <= len(cells):
        return -1
    if all(map(is_number, periods)):
        return 0
    return 2 if any(period.unit != "number" for period in period_readings(periods[0]).values()) else 1


def _free_headings(table: Table) -> list[Cell]:
    """The headers after the first that are none of our words."""
    cells = [table.heading(c).cell for c in table.columns[1:]]
    return [cell for cell in cells if cell != "" and not table.vocabulary.header(cell).role]


def period_column(table: Table, item: int | None) -> int | None:
    across = period_strength(_free_headings(table))
    named = columns_of(table, "period") or columns_of(table, "year")
    # "Month" in the corner may be the label of the row to its right.
    strengths = {c: period_strength(table.sample(c)) for c in named if c != item and table.sample(c)}
    named = [c for c, strength in strengths.items() if strength == max(across, *strengths.values())]
    if len(named) > 1 and item is not None and _is_long(table, item):
        table.choose([table.heading(c) for c in named], "period")
    if named:
        return named[0]
    for c in table.columns[:_KEYS_SEARCHED]:
        heading, strength = table.heading(c).cell, period_strength(table.sample(c))
        if c != item and not table.vocabulary.header(heading).role and strength > max(across, 0):
            return c
    return None


def _items_run_across(table: Table, item: int | None, period: int | None, known: Set[str]) -> bool:
    if table.holds.role in RESOURCE_PARAMETERS or columns_of(table, "setup_cost"):
        return False
    across = share_known(_free_headings(table), known)
    down = (0.0, 0) if item is None else share_known(table.sample(item), known)
    if item is not None and table.role(item) == "item" and down[0] > 0.5:
        return False
    if across == down and across[0] > 0.5 and period is None:
        doubt = "both the first row and the first column could be the items; type 'item' or 'period' in this cell"
        effects = {role: f"take each row as one {role}" for role in ("item", "period")}
        table.ask(table.corner, doubt, column_answers([table.option_name(table.corner)], effects))
    numbered_periods = (
        period is None and item is None and _has_parameters(table.sample(table.columns[0]), table.vocabulary)
    )
    return across[0] > 0.5 and across > down and not (numbered_periods and _of_periods_only(table))


def _corner_is_title(table: Table, known: Set[str]) -> bool:
    """Whether a parameter's name stands above labels and before periods, and so names the whole table."""
    first = table.columns[0]
    has_labels = not table.is_numeric(first) or share_known(table.sample(first), known)[0] > 0.5
    is_parameter = table.vocabulary.header(table.corner.cell).role in PARAMETERS
    return is_parameter and has_labels and len(table.columns) > 2 and period_strength(_free_headings(table)) >= 0


def _lists_costs(table: Table) -> bool:
    """Whether the first column has the costs of items, and periods as well: one table, on its side."""
    labels = table.sample(table.columns[0])
    roles = {table.vocabulary.header(cell).role for cell in labels}
    return bool(roles & {"setup_cost", "holding_cost"}) and sum(map(looks_like_period, labels)) > 1


def _has_parameters(cells: Iterable[Cell], vocabulary: Vocabulary) -> bool:
    return any(vocabulary.header(cell).role in PARAMETERS for cell in cells)


def _of_periods_only(table: Table) -> bool:
    return all(table.vocabulary.header(cell).role in RESOURCE_PARAMETERS for cell in table.sample(table.columns[0]))


def _is_series(table: Table, item: int, period: int, known: Set[str]) -> bool:
    """Whether a column headed "ID" or "Part" is one more of numbers, in a table with a row for each period."""
    periods, meanings = table.sample(period), [table.meaning(c) for c in table.columns]
    if any(x.role in (*PARAMETERS, "value") or x == ("item", 0) for x in meanings) or len(set(periods)) < len(periods):
        return False
    is_known = share_known(table.sample(item), known)[0] > 0.5
    return table.subject == "demand" and table.is_numeric(item) and not is_known and len(table.columns) > 2


def _is_long(table: Table, item: int) -> bool:
    """A table of items may have a date column too, such as that of the last review."""
    items = table.sample(item)
    by_period = any(columns_of(table, role) for role in ("demand", "value", *RESOURCE_PARAMETERS))
    return table.holds.role in PARAMETERS or by_period or len(set(items)) < len(items)


def _parameters_run_down(table: Table) -> bool:
    first = table.columns[0]
    headings = [table.heading(c).cell for c in table.columns[1:]]
    if _is_headerless(table, first):
        return True
    if _has_parameters(headings, table.vocabulary) or period_strength(headings) >= 0:
        return False
    roles = [table.vocabulary.header(cell).role for cell in table.sample(first)]
    is_list = len(headings) == 1 or bool(columns_of(table, "value"))
    return sum(role in PARAMETERS for role in roles) >= (1 if is_list else 2)


def _is_headerless(table: Table, key: int) -> bool:
    """Whether the first row is data already: a period or a parameter, and its value."""
    heading = table.heading(key).cell
    numbers = [c for c in table.columns if c != key and is_number(table.heading(c).cell)]
    is_label = table.vocabulary.header(heading).role in PARAMETERS or (
        looks_like_period(heading) and not is_number(heading)
    )
    return is_label and len(numbers) == 1


def _first_label_column(table: Table) -> int | None:
    """The first column of text, or else the first column, unless its header says that it holds values."""
    free = [
        c
        for c in table.columns
        if not looks_like_period(heading := table.heading(c).cell)
        and table.vocabulary.header(heading).role in ("", "period")
    ]
    if texts := likely_item_columns(table, free):
        return texts[0]
    first, *others = table.columns
    if (
        table.corner.name
        and is_index_header(table.corner.cell)
        and others[:1] == free[1:2] != []
        and _has_periods(table)
    ):
        return others[0]
    return first if first in free and table.holds.role not in RESOURCE_PARAMETERS else None


def _has_periods(table: Table) -> bool:
    return any(looks_like_period(table.heading(c).cell) for c in table.columns)


def turned(table: Table, key: int) -> Table:
    """The table with this column as its header."""
    years = [c for c in columns_of(table, "year") if c != key]
    return replace(
        table,
        grid=table.grid.transposed(),
        header=key,
        rows=[c for c in table.columns if c != key and c not in years],
        columns=[table.header, *table.rows],
        above=years[0] if years else None,
        below=None,
    )
