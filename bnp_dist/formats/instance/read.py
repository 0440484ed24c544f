"""Reading an instance from any of the formats, told apart by their content."""

import gc
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from bnp_dist.formats.cells.csv_file import parse_csv
from bnp_dist.formats.cells.files import TEXT_SUFFIXES, is_workbook, parse_grids, read_grids
from bnp_dist.formats.cells.grid import Grid
from bnp_dist.formats.instance.draft import Draft
from bnp_dist.formats.instance.json_file import parse_json
from bnp_dist.formats.instance.other_formats import refuse_other_formats
from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.formats.instance.spreadsheet import read_by_layout, read_proposed
from bnp_dist.formats.instance.tables.stored_layout import load_layout
from bnp_dist.formats.instance.trigeiro import looks_like_trigeiro, parse_trigeiro
from bnp_dist.formats.text_file import decode, read_bytes
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance

_log = logging.getLogger(__name__)


def read(
    path: str | PathLike[str],
    *,
    values: Mapping[str, float] | None = None,
    sheets: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    empty_periods: str | None = None,
    empty_items: str | None = None,
    layout: str | PathLike[str] | None = None,
    strict: bool = False,
) -> Instance:
    """Reads a workbook, a CSV file or a folder of them, a JSON instance, or a Trigeiro file.

    `values` gives parameters one value for all items and periods, in place of the file's. A key may be narrowed or
    relative, as with `--set`: {"capacity[line 1, W3]+=": 8}. `sheets` and `columns` map the file's names to ours, as in
    {"Bedarf": "demand"}. `encoding`, `decimal` ("point" or "comma"), `dates` ("dmy" or "mdy"), and `empty_periods` and
    `empty_items` ("keep" or "skip") settle what the file leaves open.

    What no header says is assumed, and listed in the instance's `assumptions`; `strict` refuses it. `layout` is a file
    from `bnp-dist layout`, which says how to read the input, so that nothing is assumed. What was understood is logged
    as DEBUG, and assumptions and doubts as warnings.
    """
    settings = (encoding, decimal, dates, empty_periods, empty_items, None if layout is None else Path(layout))
    instance, notes = read_with_notes(
        Path(path), ReadOptions(values or {}, sheets or {}, columns or {}, *settings, strict)
    )
    for note in notes:
        _log.log(logging.WARNING if note.startswith("warning: ") else logging.DEBUG, note.removeprefix("warning: "))
    for assumption in instance.assumptions:
        _log.warning("%s: %s", path, assumption)
    return instance


def read_with_notes(path: Path, options: ReadOptions) -> tuple[Instance, list[str]]:
    """The instance, and lines that tell the user how the input was understood."""
    try:
        with _without_collections():
            draft = _draft(path, options, [])
    except InputError as error:
        raise InputError(str(error)) from None  # a plain one, which another process can take in
    try:
        instance = draft.complete(options.changes)
    except InputError as error:
        cell = None if options.changes else draft.source_of(str(error))
        raise InputError(f"{cell.place if cell else path}: {error}") from None
    if options.strict and instance.assumptions:
        remedy = f"to confirm or correct that in a file for --layout, run: {options.layout_command(path)}"
        lines = [f"{path}: --strict allows no assumption", *(f"assumed: {x}" for x in instance.assumptions), remedy]
        raise InputError("\n  ".join(lines))
    return instance, draft.notes


def grids_or_draft(path: Path, encoding: str | None, notes: list[str]) -> list[Grid] | Draft:
    """The cells of a spreadsheet, or else what a file of another format states."""
    if path.is_dir():
        return read_grids(path, encoding, notes)
    content = read_bytes(path)
    if is_workbook(content):
        return parse_grids(path, content, None, notes)
    text, suffix = decode(path, content, encoding, notes), path.suffix.lower()
    if suffix == ".json" or text.lstrip().startswith("{"):
        return Draft(parse_json(path, text).arguments, notes)
    if suffix not in TEXT_SUFFIXES:
        refuse_other_formats(path, text)
        if looks_like_trigeiro(text):
            return Draft(parse_trigeiro(path, text).arguments, notes)
    return [parse_csv(path, text)]


@contextmanager
def _without_collections() -> Iterator[None]:
    """A large sheet is a list for each row. None of them is garbage, but each collection would visit them all."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _draft(path: Path, options: ReadOptions, notes: list[str]) -> Draft:
    layout = load_layout(options.layout) if options.layout else None
    content = grids_or_draft(path, options.encoding or (layout.encoding if layout else None), notes)
    if not isinstance(content, Draft):
        return (
            read_by_layout(path, content, layout, options, notes)
            if layout
            else read_proposed(path, content, options, notes)
        )
    if options.about_tables:
        flags = "--layout, --sheet, --column, --decimal, --dates, --empty-periods and --empty-items"
        raise InputError(f"{path}: {flags} are for spreadsheets, and this is none")
    return content
