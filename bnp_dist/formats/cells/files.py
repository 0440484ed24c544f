"""A workbook, a CSV file or a folder of them as grids of cells."""

from dataclasses import replace
from pathlib import Path

from bnp_dist.formats.cells.csv_file import parse_csv
from bnp_dist.formats.cells.grid import Grid
from bnp_dist.formats.text_file import decode, read_bytes
from bnp_dist.model.errors import InputError

TEXT_SUFFIXES = (".csv", ".tsv")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
MAX_FILES = 100


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_grids(path: Path, encoding: str | None = None, notes: list[str] | None = None) -> list[Grid]:
    """A grid per sheet or file."""
    if not path.is_dir():
        return parse_grids(path, read_bytes(path), encoding, notes)
    files = [file for file in sorted(path.iterdir()) if file.is_file() and not file.name.startswith((".", "~$"))]
    tables = [file for file in files if file.suffix.lower() in (*TEXT_SUFFIXES, ".txt", *WORKBOOK_SUFFIXES)]
    if not tables:
        raise InputError(f"{path}: the folder holds no CSV file; name one file, or a folder with the tables in it")
    if len(tables) > MAX_FILES:
        raise InputError(f"{path}: {len(tables)} files is past the limit of {MAX_FILES} for one instance")
    has_csv = any(file.suffix.lower() in TEXT_SUFFIXES for file in tables)
    return [grid for file in tables if file.stat().st_size for grid in _of_folder(file, has_csv, encoding, notes)]


def _of_folder(file: Path, has_csv: bool, encoding: str | None, notes: list[str] | None) -> list[Grid]:
    """Beside CSV files, a workbook may be their source and a text file their notes, so these only fill gaps."""
    is_spare = has_csv and file.suffix.lower() not in TEXT_SUFFIXES
    try:
        grids = read_grids(file, encoding, notes)
    except InputError:
        if not (is_spare and file.suffix.lower() == ".txt"):
            raise
        grids = [Grid(file.stem, str(file), [])]
    grids = [replace(grids[0], name=file.stem)] if len(grids) == 1 else grids
    return [replace(grid, hidden=grid.hidden or is_spare) for grid in grids]


def parse_grids(path: Path, content: bytes, encoding: str | None, notes: list[str] | None) -> list[Grid]:
    if is_workbook(content):
        from bnp_dist.formats.cells.workbook import parse_workbook

        return parse_workbook(path, content)
    return [parse_csv(path, decode(path, content, encoding, notes))]
