"""The text format of Trigeiro, Thomas and McClain's instances.

Its lines hold: the numbers of items and periods; a 1, which has no meaning here; the capacity; a row per item; the
demand, a row per period; and a legend in words. Demand comes in blocks of 15 items: all periods of the first block,
then all periods of the next. Every line's length is checked, so that a stray number cannot shift the data.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bnp_dist.formats.instance.draft import Draft
from bnp_dist.model.errors import InputError
from bnp_dist.model.limits import check_size, number_fault

_BLOCK = 15
_ITEM_ROW = ("unit_time", "holding_cost", "setup_time", "setup_cost")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def looks_like_trigeiro(text: str) -> bool:
    """Whether the first line is bare numbers, as no table's header is, or the first lines have no separator."""
    lines = text[:10_000].strip().split("\n")[:20]
    return all(map(_NUMBER.fullmatch, lines[0].split())) or not re.search(r"[,;|\t]", "".join(lines))


def parse_trigeiro(path: Path, text: str) -> Draft:
    lines = _Lines(path, text)
    items, periods = _size(lines)
    lines.numbers(1, "the unit cost")
    (capacity,) = lines.numbers(1, "the capacity")
    rows = [lines.numbers(4, f"item {i + 1} ({', '.join(_ITEM_ROW)})") for i in range(items)]
    demand = np.empty((items, periods))
    for first in range(0, items, _BLOCK):
        last = min(first + _BLOCK, items)
        for t in range(periods):
            what = f"the demand of items {first + 1} to {last} in period {t + 1}"
            demand[first:last, t] = lines.numbers(last - first, what)
    lines.expect_legend()
    names = {"items": range(1, items + 1), "periods": range(1, periods + 1)}
    return Draft(names | {"demand": demand, "capacity": capacity} | dict(zip(_ITEM_ROW, np.array(rows).T, strict=True)))


class _Lines:
    """The lines that are not blank, one after the other."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.number = 0
        lines = enumerate(text.replace("\x1a", " ").split("\n"), start=1)
        self.rest: Iterator[tuple[int, list[str]]] = ((n, line.split()) for n, line in lines if line.strip())

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: {cause}")

    def numbers(self, count: int, what: str) -> list[float]:
        self.number, words = next(self.rest, (self.number, []))
        if not words:
            raise self.error(f"the file is cut off after this line; {what} should follow")
        for word in words:
            if not _NUMBER.fullmatch(word):
                raise self.error(f"{word[:40]!r} is not a number; this line should hold {what}")
            if fault := number_fault(float(word)):
                raise self.error(f"a number in {what} {fault}")
        if len(words) != count:
            raise self.error(f"{len(words)} numbers where {count} belong; this line should hold {what}")
        return [float(word) for word in words]

    def expect_legend(self) -> None:
        self.number, words = next(self.rest, (self.number, []))
        if words and all(_NUMBER.fullmatch(word) for word in words):
            raise self.error("more rows of numbers than the first line's items and periods call for")


def _size(lines: _Lines) -> tuple[int, int]:
    items, periods = lines.numbers(2, "the numbers of items and of periods")
    if not (items.is_integer() and periods.is_integer()):
        raise lines.error("the numbers of items and of periods must be whole")
    try:
        check_size(int(items), int(periods))
    except InputError as error:
        raise lines.error(str(error)) from None
    return int(items), int(periods)
