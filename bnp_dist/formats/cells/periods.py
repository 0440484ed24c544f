"""The periods that cells name."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache

from bnp_dist.formats.cells.grid import Cell, Label, is_literal, name_of
from bnp_dist.model.periods.meaning import UNIT_OF, Period, Readings, are_evenly_spaced, chosen_readings, readings_of
from bnp_dist.model.words import words


def looks_like_period(cell: Cell) -> bool:
    return bool(period_readings(cell))


def period_within(header: Cell) -> tuple[str, str]:
    """The longest period at either end of a header such as "May forecast", and the rest; nothing if there is none."""
    text = name_of(header)[:60]
    cuts = [
        (text[: gap.start()], text[gap.end() :])
        for gap in re.finditer(r"[\s_:]+|(?<=[a-z])[-–/](?=[A-Za-z])|(?<=\d)(?=[A-Za-z]+$)", text)
    ]
    splits = [pair for cut in cuts for pair in (cut, cut[::-1]) if looks_like_period(pair[0])]
    return max(splits, key=lambda pair: len(pair[0]), default=("", ""))


def are_more_periods(cells: Iterable[Cell], periods: Iterable[Cell]) -> bool:
    """Whether each cell is a further period of the same kind, as May is after April, and 2027 after 4 is not."""

    def kind(period: Period) -> tuple[str, bool]:
        return period.unit, period.dated or period.number >= 2000

    stated = {meaning for cell in periods for meaning in period_readings(cell).values()}
    kinds = set(map(kind, stated))
    return all(any(x not in stated and kind(x) in kinds for x in period_readings(cell).values()) for cell in cells)


def says_weeks(header: Cell) -> bool:
    return any(len(word) > 1 and UNIT_OF.get(word.removesuffix("s")) == "week" for word in words(name_of(header)))


def parse_periods(
    labels: Sequence[Label], date_order: str | None, notes: list[str], in_weeks: bool = False
) -> dict[Cell, Period]:
    """Reads all labels together, since one often settles another: 13/02/2027 shows which way 01/02/2027 goes.

    7.2027 is July, unless a header says that the periods are `in_weeks`, or other labels are weeks.
    """
    found = {label.cell: period_readings(label.cell) for label in labels}
    chosen = chosen_readings(list(found.values()), _date_order(labels, date_order, notes), in_weeks)
    return {cell: period or Period("text", text=str(cell)) for cell, period in zip(found, chosen, strict=True)}


@lru_cache(maxsize=1 << 14)
def period_readings(cell: Cell) -> Readings:
    if isinstance(cell, date):
        return {"only": Period("day", cell.toordinal(), True)}
    if isinstance(cell, float) and re.fullmatch(r"\d\d?\.20\d", repr(cell)):  # as a number, 7.2030 has lost its zero
        return period_readings(f"{cell:.4f}")
    return {} if is_literal(cell) else readings_of(name_of(cell))


def _date_order(labels: Sequence[Label], given: str | None, notes: list[str]) -> str:
    typed = [label for label in labels if period_readings(label.cell).keys() & {"dmy", "mdy"}]
    misfits = {
        order: next((label for label in typed if order not in period_readings(label.cell)), None)
        for order in ([given] if given else ["dmy", "mdy"])
    }
    fitting = [order for order, misfit in misfits.items() if misfit is None]
    if not fitting:
        order, label = next((order, label) for order, label in misfits.items() if label)
        cause = f"--dates {order}" if given else "the other dates"
        raise label.error(f"{label.name!r} has day and month in another order than {cause}; type it as 2027-01-31")
    if len(fitting) == 1 or not typed:
        return fitting[0]
    even = [order for order in fitting if are_evenly_spaced([period_readings(x.cell) for x in labels], order)]
    if len(even) != 1:
        readings = period_readings(typed[0].cell)
        raise typed[0].error(
            f"the date {typed[0].name!r} is {readings['dmy'].day} with --dates dmy and {readings['mdy'].day} with "
            "--dates mdy; give the one that is meant"
        )
    notes.append(f"dates read as {even[0]}, the only order that spaces them evenly; --dates overrides this")
    return even[0]
