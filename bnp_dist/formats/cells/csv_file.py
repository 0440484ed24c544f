"""Delimited text as a grid."""

import csv
import io
import re
from collections import Counter
from pathlib import Path

from bnp_dist.formats.cells.grid import Cell, Grid, check_grid_size, tidy
from bnp_dist.model.errors import InputError

# Commas come last, and so lose ties, because they also occur in names and in numbers.
_SEPARATORS = "\t;|,"
_FORCED_TEXT = re.compile(r'="([^"]*)"')  # how exports keep a spreadsheet from dropping the zeros of ="00417"


def parse_csv(path: Path, text: str) -> Grid:
    if declared := re.match(r'"?sep=(.)"?[,;]*\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text)
    check_grid_size(str(path), text.count("\n"), text.count(separator) // (text.count("\n") + 1) + 1)
    text = re.sub(r'" +$', '"', text, flags=re.MULTILINE) if '" \n' in text else text
    rows = _rows(path, text, separator)
    lengths = [len(row) for row in rows]
    width = max(lengths, default=0)
    check_grid_size(str(path), len(rows), width)
    for row in rows:
        row += [""] * (width - len(row))
    return Grid(path.stem, str(path), rows, separator=separator, lengths=lengths)


def _separator(text: str) -> str:
    """The separator that splits the most of the first lines into equally many cells."""
    lines = re.sub(r'"[^"]*"', "", text[:200_000]).split("\n")[:200]

    def agreement(separator: str) -> int:
        counts = Counter(line.count(separator) for line in lines if separator in line.strip())
        return max(counts.values(), default=0)

    best = max(_SEPARATORS, key=agreement)
    return best if agreement(best) else ","


def _rows(path: Path, text: str, separator: str) -> list[list[Cell]]:
    end = "\0"  # a last line of our own, which a quote that is never closed swallows
    reader = csv.reader(io.StringIO(f"{text}\n{end}"), delimiter=separator, skipinitialspace=True)
    rows: list[list[Cell]] = []
    cell_of = _Cells().__getitem__
    try:
        rows.extend(list(map(cell_of, row)) for row in reader)
    except csv.Error:
        rows.append([])
    if rows.pop() != [end]:
        raise InputError(f'{path}, row {len(rows) + 1}: a quote (") is never closed; close it or delete it')
    return rows


class _Cells(dict[str, Cell]):
    """The cell for each text. Most texts recur, and are then only looked up."""

    def __missing__(self, text: str) -> Cell:
        forced = _FORCED_TEXT.fullmatch(text) if text.startswith("=") else None
        self[text] = cell = tidy(forced[1] if forced else text)
        return cell
