"""The meaning of a period's label: a day, a week, a month, a quarter, a number, or mere text."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from bnp_dist.formats.instance.tables.grid import Cell, Label, is_literal, name_of
from bnp_dist.formats.instance.tables.vocabulary import without_units, words

PER_YEAR = {"week": 53, "month": 12, "quarter": 4}

# English, German, French, Spanish, Portuguese, Italian and Dutch. Any unique start of three letters will do.
_MONTHS = (
    "january januar janner janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTH_OF = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_PREFIXES = {
    "week": "w wk week cw kw woche s sem semaine semana settimana",
    "quarter": "q qtr quarter",
    "month": "m mo month monat mois mes",
    "number": "p per period periode periodo t d day bucket",
}
_UNIT_OF = {prefix: unit for unit, prefixes in _PREFIXES.items() for prefix in prefixes.split()}
_FILLERS = ("de", "of", "st", "nd", "rd", "th", "年", "月", "日", "mon", "tue", "wed", "thu", "fri", "sat", "sun")
_TIME_OF_DAY = re.compile(r"[ T]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([AP]M)?(Z|[-+]\d\d:?\d\d)?$", re.IGNORECASE)
_SERIAL_DAYS = range(36526, 73051)  # a spreadsheet's numbers for the days of 2000 to 2099


class Period(NamedTuple):
    """`number` counts units from a fixed day if `dated`, and otherwise is the number in the label."""

    unit: str
    number: int = 0
    dated: bool = False
    text: str = ""

    @property
    def day(self) -> date:
        return date.fromordinal(self.number)

    def views(self) -> list["Period"]:
        """The period itself, then those that hold it or that name it less fully."""
        if self.unit == "day":
            year, week, _ = self.day.isocalendar()
            return [
                self,
                *_in_year("month", self.day.month, self.day.year).views(),
                *_in_year("week", week, year).views(),
            ]
        if self.unit not in PER_YEAR:
            return [self]
        if not self.dated:
            return [self, Period("number", self.number)]
        return [self, *Period(self.unit, self.number % PER_YEAR[self.unit] + 1).views()]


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
    return any(len(word) > 1 and _UNIT_OF.get(word.removesuffix("s")) == "week" for word in words(name_of(header)))


def parse_periods(
    labels: Sequence[Label], date_order: str | None, notes: list[str], in_weeks: bool = False
) -> dict[Cell, Period]:
    """Reads all labels together, since one often settles another: 13/02/2027 shows which way 01/02/2027 goes.

    7.2027 is July, unless a header says that the periods are `in_weeks`, or other labels are weeks.
    """
    found = {label.cell: period_readings(label.cell) for label in labels}
    styles = [_date_order(labels, date_order, notes), _style_of_short_labels(list(found.values())), "only"]
    units = [{period.unit for period in readings.values()} for readings in found.values()]
    styles += ["week", "month"] if in_weeks or ({"week"} in units and {"month"} not in units) else ["month", "week"]
    return {
        cell: next((readings[style] for style in styles if style in readings), Period("text", text=str(cell)))
        for cell, readings in found.items()
    }


@lru_cache(maxsize=1 << 14)
def period_readings(cell: Cell) -> dict[str, Period]:
    """What the label could mean, by the style that would make it so; "only" where there is no choice."""
    if isinstance(cell, date):
        return {"only": Period("day", cell.toordinal(), True)}
    if isinstance(cell, float) and re.fullmatch(r"\d\d?\.20\d", repr(cell)):  # as a number, 7.2030 has lost its zero
        return period_readings(f"{cell:.4f}")
    text = _TIME_OF_DAY.sub("", without_units(name_of(cell)))
    if is_literal(cell) or len(text) > 40 or text.startswith("-"):
        return {}
    tokens = [token for token in re.findall(r"[0-9]+|[^ 0-9]+", " ".join(words(text))) if token not in _FILLERS]
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    names = [token for token in tokens if token not in numbers]
    try:
        if not names:
            return _numeric(numbers, dotted="." in text)
        if len(names) == 1 and names[0] in _MONTH_OF:
            return _named_month(_MONTH_OF[names[0]], numbers)
        if names[0] == "fy":
            names.pop(0)
        if len(names) == 1 and names[0] in _UNIT_OF and numbers:
            return _prefixed(_UNIT_OF[names[0]], numbers, year_first=tokens[0] not in _UNIT_OF)
    except ValueError:  # no such day or month
        pass
    return {}


def _numeric(numbers: list[str], dotted: bool) -> dict[str, Period]:
    if len(numbers) == 1 and re.fullmatch(r"20\d{4}(\d\d)?", digits := numbers[0]):
        numbers = [part for part in (digits[:4], digits[4:6], digits[6:]) if part]
    values = [int(number) for number in numbers]
    match [len(number) for number in numbers]:
        case [_] if values[0] in _SERIAL_DAYS:
            return {"only": Period("day", date(1899, 12, 30).toordinal() + values[0], True)}
        case [_]:
            return {"only": Period("number", values[0])}
        case [4, 1 | 2] | [1 | 2, 4] if max(values) >= 1900:
            number, year = sorted(values)
            return {unit: _in_year(unit, number, year) for unit in ("month", "week") if 1 <= number <= PER_YEAR[unit]}
        case [1 | 2, 1 | 2] if values[0] <= 12 or not dotted:
            return _short(*values)
        case [4, 1 | 2, 1 | 2]:
            return {"only": _day(*values)}
        case [1 | 2, 1 | 2, 2 | 4]:
            first, second, year = values
            orders = {"dmy": (second, first), "mdy": (first, second)}
            days = {order: _day(year, *pair) for order, pair in orders.items() if pair[0] <= 12}
            return {"only": days["dmy"]} if "dmy" in days and (dotted or first == second) else days
    return {}


def _named_month(month: int, numbers: list[str]) -> dict[str, Period]:
    values = [int(number) for number in numbers]
    match [len(number) for number in numbers]:
        case []:
            return {"only": Period("month", month)}
        case [4]:
            return {"only": _in_year("month", month, values[0])}
        case [1 | 2]:
            return _short(month, values[0])
        case [1 | 2, 2 | 4] | [4, 1 | 2]:
            day, year = values if values[0] < 100 else values[::-1]
            return {"only": _day(year, month, day)}
    return {}


def _short(month: int, number: int) -> dict[str, Period]:
    """Oct 26 or 10/26: a month of 2026, or a day with no year."""
    as_day = {"yearless": Period("text", text=f"{month}/{number}")}
    return as_day | ({"short year": _in_year("month", month, number)} if 1 <= month <= 12 and number >= 10 else {})


def _prefixed(unit: str, numbers: list[str], year_first: bool) -> dict[str, Period]:
    values = [int(number) for number in numbers]
    if len(values) == 1:
        return {"only": Period(unit if unit in ("week", "quarter") else "number", values[0])}
    year, number = values if year_first or values[0] > 99 else values[::-1]
    return {"only": _in_year(unit, number, year)} if unit in PER_YEAR else _numeric([str(year), str(number)], False)


def _in_year(unit: str, number: int, year: int) -> Period:
    if not 1 <= number <= PER_YEAR[unit]:
        raise ValueError(number)
    return Period(unit, (year + 2000 * (year < 100)) * PER_YEAR[unit] + number - 1, True)


def _day(year: int, month: int, day: int) -> Period:
    return Period("day", date(year + 2000 * (year < 100), month, day).toordinal(), True)


def _style_of_short_labels(found: list[dict[str, Period]]) -> str:
    """Read as months, days would lie years apart."""
    short = [readings for readings in found if "yearless" in readings]
    if not all("short year" in readings for readings in short):
        return "yearless"
    steps = _steps([readings["short year"].number for readings in short])
    return "short year" if not steps or min(steps) < 12 else "yearless"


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
    even = [order for order in fitting if _evenly_spaced(labels, order)]
    if len(even) != 1:
        readings = period_readings(typed[0].cell)
        raise typed[0].error(
            f"the date {typed[0].name!r} is {readings['dmy'].day} with --dates dmy and {readings['mdy'].day} with "
            "--dates mdy; give the one that is meant"
        )
    notes.append(f"dates read as {even[0]}, the only order that spaces them evenly; --dates overrides this")
    return even[0]


def _evenly_spaced(labels: Sequence[Label], order: str) -> bool:
    periods = [readings.get(order) or readings.get("only") for readings in (period_readings(x.cell) for x in labels)]
    days = {period.day for period in periods if period and period.unit == "day"}
    months = [day.year * 12 + day.month for day in days]
    monthly = len(set(months)) == len(days) and set(_steps(months)) == {1}
    return monthly or len(set(_steps([day.toordinal() for day in days]))) <= 1


def _steps(numbers: list[int]) -> list[int]:
    return [later - earlier for earlier, later in pairwise(sorted(set(numbers)))]
