"""The meaning of a period's label: a day, a week, a month, a quarter, a number, or mere text."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from bnp_dist.model.words import without_units, words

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
UNIT_OF = {prefix: unit for unit, prefixes in _PREFIXES.items() for prefix in prefixes.split()}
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


Readings = dict[
    str, Period
]  # what a label could mean, by the style that would make it so; "only" if there is no choice


def chosen_readings(found: Sequence[Readings], date_order: str, in_weeks: bool = False) -> list[Period | None]:
    """In one style for all labels; None for mere text. 7.2027 is July, unless these or other labels are `in_weeks`."""
    styles = [date_order, _style_of_short_labels(found), "only"]
    units = [{period.unit for period in readings.values()} for readings in found]
    styles += ["week", "month"] if in_weeks or ({"week"} in units and {"month"} not in units) else ["month", "week"]
    return [next((readings[style] for style in styles if style in readings), None) for readings in found]


def are_evenly_spaced(found: Sequence[Readings], date_order: str) -> bool:
    periods = [readings.get(date_order) or readings.get("only") for readings in found]
    days = {period.day for period in periods if period and period.unit == "day"}
    months = [day.year * 12 + day.month for day in days]
    monthly = len(set(months)) == len(days) and set(_steps(months)) == {1}
    return monthly or len(set(_steps([day.toordinal() for day in days]))) <= 1


def is_fiscal(label: str, header: str) -> bool:
    """As "FY27 W01", "2027 P01" and 2027-01 under "Fiscal period" are, which do not say what days they hold."""
    names, numbers = re.findall(r"[^\W\d_]+", label.casefold()), re.findall(r"\d+", label)
    is_numbered = len(names) == 1 and UNIT_OF.get(names[0]) == "number" and names[0] not in ("t", "d", "day")
    return "fy" in names or (len(numbers) == 2 and (is_numbered or (not names and "fiscal" in words(header))))


def readings_of(label: str) -> Readings:
    text = _TIME_OF_DAY.sub("", without_units(label))
    if len(text) > 40 or text.startswith("-"):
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
        if len(names) == 1 and names[0] in UNIT_OF and numbers:
            return _prefixed(UNIT_OF[names[0]], numbers, year_first=tokens[0] not in UNIT_OF)
    except ValueError:  # no such day or month
        pass
    return {}


def _numeric(numbers: list[str], dotted: bool) -> Readings:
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


def _named_month(month: int, numbers: list[str]) -> Readings:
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


def _short(month: int, number: int) -> Readings:
    """Oct 26 or 10/26: a month of 2026, or a day with no year."""
    as_day = {"yearless": Period("text", text=f"{month}/{number}")}
    return as_day | ({"short year": _in_year("month", month, number)} if 1 <= month <= 12 and number >= 10 else {})


def _prefixed(unit: str, numbers: list[str], year_first: bool) -> Readings:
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


def _style_of_short_labels(found: Sequence[Readings]) -> str:
    """Read as months, days would lie years apart."""
    short = [readings for readings in found if "yearless" in readings]
    if not all("short year" in readings for readings in short):
        return "yearless"
    steps = _steps([readings["short year"].number for readings in short])
    return "short year" if not steps or min(steps) < 12 else "yearless"


def _steps(numbers: list[int]) -> list[int]:
    return [later - earlier for earlier, later in pairwise(sorted(set(numbers)))]
