"""Numbers as people type them: decimal commas, thousands separators and currency signs."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

from bnp_dist.formats.cells.grid import Cell, Grid, name_of
from bnp_dist.formats.cells.workbook_repair import NOT_CALCULATED
from bnp_dist.model.words import fold

_CURRENCY = r"(?:R\$|US\$|[$€£¥₹₽₺₩]|EUR|USD|GBP|CHF|BRL|zł|Kč|kr\.?)"
_DRESSED = re.compile(rf"(?P<sign>[-+]?) *{_CURRENCY}? *(?P<digits>.*?) *{_CURRENCY}?", re.DOTALL)
_PLAIN = re.compile(r"(?:\d+|0\.\d+|\d+\.(?:\d\d?|\d{4,}))", re.ASCII)  # can mean one thing only
_DASHES = ("-", "–", "—")  # how the accounting format shows zero
_YES = ("x", "y", "yes", "true", "ok", "1", "✓", "✔", "si", "sí", "oui", "sim", "ja")
_NO = ("n", "no", "false", "0", "non", "não", "nein")


def _pattern(decimal: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"  # the second is India's
    return re.compile(rf"[-+]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@lru_cache(maxsize=1 << 16)
def readings(text: str) -> dict[str, float]:
    """The value of the text under each decimal mark that makes it a number."""
    if _PLAIN.fullmatch(text):
        return {".": float(text)} if "." in text else dict.fromkeys(".,", float(text))
    text = unicodedata.normalize("NFKC", text.removeprefix("'")).replace("−", "-").strip()
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    if len(text) > 60 or not (parts := _DRESSED.fullmatch(text)):
        return {}
    if parts["digits"] in _DASHES or (parts["sign"], parts["digits"]) == ("-", ""):
        return dict.fromkeys(".,", 0.0)
    text = parts["sign"] + parts["digits"]
    return {
        mark: float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text) and not (mark == "," and text.count(",") > 1)
    }


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(readings(cell)))


def duration(cell: Cell) -> float | None:
    """The seconds of 37:30 or 37:30:00."""
    parts = re.fullmatch(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", cell) if isinstance(cell, str) else None
    return 3600 * int(parts[1]) + 60 * int(parts[2]) + float(parts[3] or 0) if parts else None


def has_digits(cell: Cell) -> bool:
    """Whether the cell is a number or a duration, and not the dash that in a row of units stands for none."""
    return (is_number(cell) and cell not in _DASHES) or duration(cell) is not None


def is_blank(cell: Cell) -> bool:
    """Whether the cell says "none", where that is not the same as zero."""
    return isinstance(cell, str) and cell.casefold() in ("", *_DASHES, "n/a", "na", "none")


def truth(cell: Cell) -> bool | None:
    """Whether the cell says yes or no; None if it says neither."""
    text = fold(name_of(cell))
    return text in _YES if text in (*_YES, *_NO) else None


def rough(cell: Cell) -> float:
    """Good enough to recognise a sum or a pattern: 1,200 counts as the larger of its readings, and text as nothing."""
    if isinstance(cell, str):
        return max(readings(cell).values(), default=0.0)
    return cell if isinstance(cell, float) else 0.0


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells prove, as 0,6 and 1,200.5 do and 1,200 does not."""
    texts = (cell for cell in set(cells) if isinstance(cell, str) and ("," in cell or "." in cell))
    return {mark for values in map(readings, texts) if len(values) == 1 for mark in values}


def decimal_mark(grid: Grid, shown: set[str]) -> str | None:
    """The mark that settles 1.234, given those that the grid shows; None if nothing does."""
    if len(shown) == 1:
        return next(iter(shown))
    return "." if not shown and grid.separator == "," else None


def parse_number(cell: Cell, mark: str | None) -> float:
    """Raises a ValueError that says, as the end of a sentence, what the cell is instead and how to mend it."""
    if isinstance(cell, float):
        return cell
    if isinstance(cell, date):
        raise ValueError(f"is the date {cell}, not a number; format the cell as a number and type it again")
    values = readings(cell)
    if len(set(values.values())) == 1:
        return next(iter(values.values()))
    if mark in values:
        return values[mark]
    if values:
        raise ValueError(
            f"is {cell!r}, which is {values['.']:.12g} with --decimal point and {values[',']:.12g} with "
            "--decimal comma; give the one that is meant"
        )
    if cell == NOT_CALCULATED:
        raise ValueError("is a formula that was never calculated; recalculate the workbook and save it")
    if cell.startswith(("#", "Err:")):
        raise ValueError(f"is the formula error {cell[:40]!r}; mend the formula or type the number")
    remedy = ", and put any unit in the header" * cell[:1].isdigit()
    raise ValueError(f"is {cell[:40]!r}, not a number; type the number alone{remedy}")
