"""A workbook as a grid per sheet."""

import io
import zipfile
import zlib
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, MergedCellsNotSupported, SheetTypeEnum, SheetVisibleEnum

from bnp_dist.formats.cells.grid import Cell, Grid, check_grid_size, tidy
from bnp_dist.formats.cells.workbook_repair import repaired
from bnp_dist.model.errors import InputError


def parse_workbook(path: Path, content: bytes) -> list[Grid]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(repaired(path, content)))
        return [
            _grid(path, *_sheet(book, sheet.name), sheet.visible != SheetVisibleEnum.Visible)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise InputError(
            f"{path}: the workbook is damaged, cut off or has a password ({error}); save it again as .xlsx"
        ) from None


def _sheet(book: CalamineWorkbook, name: str) -> tuple[Any, list[Any]]:
    """With its merged ranges, which calamine cannot give for OpenDocument."""
    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=True)
    except MergedCellsNotSupported:
        return book.get_sheet_by_name(name, load_merged_cells=False), []
    return sheet, sheet.merged_cell_ranges


def _grid(path: Path, sheet: Any, merged: list[Any], hidden: bool) -> Grid:
    source = f"{path}, sheet {sheet.name!r}"
    last_row, last_column = sheet.end or (0, 0)
    check_grid_size(source, last_row + 1, last_column + 1)
    rows = [
        [value if type(value) is float else tidy(value) if type(value) is str else _cell(value) for value in row]
        for row in _values(source, sheet)
    ]
    for (top, left), (bottom, right) in merged:
        if left == right <= last_column:  # a name merged down several rows belongs to each of them
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left] if not isinstance(rows[top][left], float) else ""
    return Grid(sheet.name, source, rows, hidden=hidden)


def _values(source: str, sheet: Any) -> Any:
    try:
        return sheet.to_python(skip_empty_area=False)
    except BaseException as error:  # a panic in Rust is no Exception, and its class cannot be imported
        if not isinstance(error, OverflowError | ValueError) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{source}: a cell formatted as a date or a duration holds a number too long to be one; "
            "format it as a number, or save the workbook as .xlsx"
        ) from None


def _cell(value: object) -> Cell:
    """What is neither a float nor text."""
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else value.isoformat(" ")
    if isinstance(value, date):
        return value
    if isinstance(value, timedelta) and value >= timedelta():
        minutes, rest = divmod(value, timedelta(minutes=1))
        return f"{minutes // 60}:{minutes % 60:02}:{rest.seconds:02}" + f".{rest.microseconds:06}" * bool(
            rest.microseconds
        )
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value)
    return str(value)  # a truth value or a time of day, neither of which may pass for a number
