"""A sheet or a CSV file as rows of cells that know their addresses."""

import unicodedata
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from bnp_dist.model.errors import InputError

# An empty cell is "". Text is trimmed, unless an apostrophe in front marks it as a name to be taken as it stands.
Cell = str | float | date

MAX_GRID_CELLS = 20_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    """All rows have the same length, and rows[0][0] is cell A1."""

    name: str  # of the sheet, or of the file without its suffix
    source: str  # the file and the sheet, for messages
    rows: list[list[Cell]]
    separator: str | None = None  # of a CSV file
    lengths: list[int] | None = None  # of a CSV file's rows, before they were padded
    hidden: bool = False  # and so read only for what the others lack
    flipped: bool = False

    def address(self, row: int, column: int) -> str:
        if self.flipped:
            row, column = column, row
        return f"{column_letters(column)}{row + 1}"

    def place(self, row: int, column: int) -> str:
        return f"{self.source}, cell {self.address(row, column)}"

    def error(self, row: int, column: int, cause: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {cause}")

    def transposed(self) -> "Grid":
        """Rows become columns; addresses stay those of the file."""
        rows = [list(column) for column in zip(*self.rows, strict=True)]
        return replace(self, rows=rows, flipped=not self.flipped)


class Label(NamedTuple):
    """A cell that names an item or a period."""

    cell: Cell
    grid: Grid
    row: int
    column: int

    @property
    def name(self) -> str:
        return name_of(self.cell)

    @property
    def place(self) -> str:
        return self.grid.place(self.row, self.column)

    def error(self, cause: str) -> InputError:
        return self.grid.error(self.row, self.column, cause)


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@lru_cache(maxsize=1 << 16)
def tidy(text: str) -> str:
    """Text without the differences that nobody can see."""
    if text.startswith("'"):
        return text
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    return text.strip()


def is_literal(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.startswith("'")


def name_of(cell: Cell) -> str:
    """The cell as the name of an item or a period."""
    if isinstance(cell, str):
        return cell.removeprefix("'")
    if isinstance(cell, date):
        return cell.isoformat()
    return repr(cell).removesuffix(".0")


def check_grid_size(source: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_GRID_CELLS:
        raise InputError(
            f"{source}: {rows:,} rows x {columns:,} columns is past the limit of {MAX_GRID_CELLS:,} cells; "
            "delete stray cells far from the table"
        )


_INVISIBLE = str.maketrans({"\xa0": " ", "\u202f": " "} | dict.fromkeys("\u200b\u200e\u200f\ufeff"))
