"""What names an item: a column under a header that we do not know, or two columns, such as a product and its size."""

from collections.abc import Sequence, Set
from dataclasses import replace

from bnp_dist.formats.cells.grid import Cell, name_of
from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.problems import Question
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.topics import MEASURES, OUTLETS, REMARKS, VARIANTS, Topic
from bnp_dist.formats.instance.tables.propose.vocabulary import Meaning, mentions_total
from bnp_dist.model.words import fold, listed

_NO_ITEMS = Topic(OUTLETS, REMARKS, MEASURES, "status statut estado type date season weather event holiday unit")
_REFERENCES = Topic("id no nr num number ref reference batch lot time")
_KEYS_SEARCHED = 20


def likely_item_columns(table: Table, columns: Sequence[int]) -> list[int]:
    """Those of `columns` that hold text, less the ones known to name something else if that leaves any."""
    texts = [c for c in columns if not all(map(is_number, table.sample(c)))]
    return [c for c in texts if not _NO_ITEMS.is_in(table.heading(c).cell)] or texts


def item_column_of_lines(table: Table, period: int) -> int | None:
    """The items of a table that has a column of periods, and none headed as items. None if it has no such column."""
    free = [c for c in table.columns if c != period and not table.role(c)]
    texts, periods = likely_item_columns(table, free), table.sample(period)
    has_quantity = any(table.role(c) in ("demand", "value") for c in table.columns)
    if len(set(periods)) == len(periods):  # one item, unless a name recurs
        names = table.sample(texts[0]) if len(texts) == 1 and not _NO_ITEMS.is_in(table.heading(texts[0]).cell) else []
        if not has_quantity or len(names) != len(periods) or len(set(names)) < 2 or any(map(looks_like_period, names)):
            return None
        if len(set(names)) == len(names) and len(free) > 1 and (name := table.heading(texts[0]).name):
            # Or the quantity and the other numbers would each pass for an item.
            effects = {"item": f"plan by {name!r}", "ignore": "take each column of numbers as an item"}
            answers = {column_option(name, role): effect for role, effect in effects.items()}
            raise Question(table.heading(texts[0]), f"each line may be for another item, named under {name!r}", answers)
        return texts[0] if len(set(names)) < len(names) else None
    if len(texts) == 1:
        return texts[0]
    if names := [name for c in texts or free * has_quantity if (name := table.heading(c).name)]:
        answers = {column_option(name, "item"): f"plan by {name!r}" for name in names}
        if len(names) == 2:
            answers[" ".join(answers)] = "plan by both"
        raise Question(
            table.corner, f"no header says which column names the items; it could be {listed(names)}", answers
        )
    return None


def with_whole_key(table: Table, item: int, known: Set[str]) -> tuple[Table, int]:
    """The table with the columns that name an item together joined into the first of them, and that column."""
    parts, whole = [item], table
    for c in (c for c in table.columns[:_KEYS_SEARCHED] if c != item):
        # A pivot table names a product only beside its first size.
        may_lack = c > item and (
            VARIANTS.is_all_of(header := table.heading(c).cell) or table.vocabulary.header(header) == ("item", 0)
        )
        trial = whole.filled_down(item, [c]) if may_lack else whole
        if _is_part_of_key(trial.joined(parts), parts[0], c, known):
            parts, whole = sorted([*parts, c]), trial
    columns = [c for c in table.columns if c not in parts[1:]]
    return replace(
        whole.joined(parts), columns=columns, parts=tuple(parts), filled=(item,) * (whole is not table)
    ), parts[0]


def check_item_key(table: Table, rows: list[int], item: int, period: int | None, unread: Sequence[int]) -> None:
    """Rows of one item and period add up, unless a column that tells them apart may make them different items."""
    if period is not None and table.is_mapped(item):
        return
    keys = [item] if period is None else [item, period]
    heading, count = table.heading(item), distinct(table, rows, *keys)
    for c in unread[:_KEYS_SEARCHED]:
        other = table.heading(c)
        meaning = table.vocabulary.header(other.cell)
        if table.vocabulary.is_mapped(other.cell) or table.vocabulary.ignored_values(other.cell) or not other.name:
            continue
        if meaning == Meaning("item", 1) and not table.vocabulary.is_mapped(heading.cell):
            is_doubt = distinct(table, rows, item, c) > distinct(table, rows, item)
        elif period is None:
            is_doubt = count < distinct(table, rows, item, c) and not table.is_numeric(c)
        else:
            is_known = meaning.role not in ("", "item") or _NO_ITEMS.is_in(other.cell) or _REFERENCES.is_in(other.cell)
            is_name = not (is_known or table.is_numeric(c) or any(map(looks_like_period, table.sample(c)[:1])))
            is_doubt = is_name and count < len(rows) == distinct(table, rows, *keys, c) > distinct(table, rows, c)
        if is_doubt:
            first, second = column_option(heading.name, "item"), column_option(other.name, "item")
            answers = {f"{first} {second}": "plan each pair as an item"} if heading.name else {}
            answers[column_option(other.name, "ignore")] = f"add up the rows of each {heading.name or 'item'!r}"
            answers[f"{second} {column_option(heading.name, 'ignore')}" if heading.name else second] = (
                f"plan by {other.name!r} alone"
            )
            table.ask(other, f"{other.name!r} tells apart rows of the same item", answers)
            return


def _is_part_of_key(table: Table, item: int, column: int, known: Set[str]) -> bool:
    header = table.heading(column).cell
    if table.vocabulary.is_mapped(header):
        return table.vocabulary.header(header).role == "item"
    if table.vocabulary.header(header).role not in ("", "item") or looks_like_period(header):
        return False
    first = [table.grid.rows[row] for row in table.rows[:_KEYS_SEARCHED]]
    if any(fold(name_of(cells[item])) in known for cells in first):
        return False
    if any(fold(_joined(cells, item, column)) in known for cells in first):
        return True
    if not VARIANTS.is_all_of(header):
        return False
    cells = table.grid.rows
    lines = [row for row in table.rows if "" not in (cells[row][item], cells[row][column])]
    lines = [row for row in lines if not mentions_total(cells[row][column])]
    return distinct(table, lines, item, column) > distinct(table, lines, item)


def _joined(cells: Sequence[Cell], first: int, second: int) -> str:
    return " ".join(name_of(cells[c]) for c in sorted((first, second)))


def distinct(table: Table, rows: list[int], *columns: int) -> int:
    cells = table.grid.rows
    return len(set(zip(*([cells[row][c] for row in rows] for c in columns), strict=True)))
