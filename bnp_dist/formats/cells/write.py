"""Writing tables so that text stays text and numbers keep every digit."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from bnp_dist.formats.atomic import replacing
from bnp_dist.formats.excel import require_rows, write_text

Row = Sequence[str | float | None]


def csv_text(text: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would run as a formula. `grid.name_of` takes it off."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text


def write_csv(path: Path, rows: Iterable[Row]) -> None:
    """Writes UTF-8, with the byte-order mark that Excel needs if the text is not plain ASCII."""
    table = [[_csv_cell(cell) for cell in row] for row in rows]
    plain = all(cell.isascii() for row in table for cell in row)
    with (
        replacing(path) as temporary,
        temporary.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file,
    ):
        csv.writer(file).writerows(table)


def write_xlsx(path: Path, sheets: Mapping[str, Sequence[Row]]) -> None:
    """Writes a sheet per table, with its first row and column frozen."""
    import xlsxwriter

    for name, rows in sheets.items():
        require_rows(name, len(rows))
    with replacing(path) as temporary, temporary.open("wb") as file, xlsxwriter.Workbook(file) as book:
        heading = book.add_format({"bold": True, "bottom": 1, "num_format": "@"})
        text = book.add_format({"num_format": "@"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 1)
            sheet.set_column(0, 0, min(100, 4 + max(len(str(row[0])) for row in rows if row)), text)
            sheet.set_column(1, max(len(rows[0]), 2) - 1, 14)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    if isinstance(cell, str):
                        write_text(sheet, r, c, cell, text if r else heading)
                    elif cell is not None:
                        sheet.write_number(r, c, _Exact(cell))


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, and a float may need 17."""

    def __format__(self, _: str) -> str:
        return _digits(self)


def _csv_cell(cell: str | float | None) -> str:
    if cell is None:
        return ""
    return csv_text(cell) if isinstance(cell, str) else _digits(cell)


def _digits(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
