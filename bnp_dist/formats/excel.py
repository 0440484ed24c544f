"""What a sheet can hold. XlsxWriter leaves out the rest, or cuts it short, and raises nothing."""

from typing import Any

from bnp_dist.model.errors import InputError

MAX_ROWS = 1_048_576
MAX_LETTERS = 32_767  # in a cell


class TooLargeForExcel(InputError):
    pass


def require_rows(sheet: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise TooLargeForExcel(f"the sheet {sheet!r} would have {rows:,} rows, past Excel's limit of {MAX_ROWS:,}")


def write_text(sheet: Any, row: int, column: int, text: str, look: Any = None) -> None:
    if len(text) > MAX_LETTERS:
        raise TooLargeForExcel(
            f"row {row + 1} of the sheet {sheet.name!r} would have a text of {len(text):,} characters, "
            f"past Excel's limit of {MAX_LETTERS:,}"
        )
    sheet.write_string(row, column, text, look)
