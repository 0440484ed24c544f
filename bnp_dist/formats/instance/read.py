"""Reading an instance from any of the formats, told apart by their content."""

import logging
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from bnp_dist.formats.cells.csv_file import parse_csv
from bnp_dist.formats.cells.files import TEXT_SUFFIXES, is_workbook, parse_grids, read_grids
from bnp_dist.formats.instance.draft import Draft
from bnp_dist.formats.instance.json_file import parse_json
from bnp_dist.formats.instance.other_formats import refuse_other_formats
from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.formats.instance.tables.instance_tables import parse_tables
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
) -> Instance:
    """Reads a workbook, a CSV file or a folder of them, a JSON instance, or a Trigeiro file.

    `values` gives parameters one value for all items and periods, in place of the file's. A key may be narrowed or
    relative, as with `--set`: {"capacity[line 1, W3]+=": 8}. `sheets` and `columns` map the file's names to ours, as in
    {"Bedarf": "demand"}. `encoding`, `decimal` ("point" or "comma"), `dates` ("dmy" or "mdy") and `empty_periods`
    ("keep" or "skip") settle what the file leaves open. What was understood is logged as DEBUG, and doubts as warnings.
    """
    options = ReadOptions(values or {}, sheets or {}, columns or {}, encoding, decimal, dates, empty_periods)
    instance, notes = read_with_notes(Path(path), options)
    for note in notes:
        _log.log(logging.WARNING if note.startswith("warning: ") else logging.DEBUG, note.removeprefix("warning: "))
    return instance


def read_with_notes(path: Path, options: ReadOptions) -> tuple[Instance, list[str]]:
    """The instance, and lines that tell the user how the input was understood."""
    notes: list[str] = []
    draft = _draft(path, options, notes)
    try:
        return draft.complete(options.changes), draft.notes
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _draft(path: Path, options: ReadOptions, notes: list[str]) -> Draft:
    if path.is_dir():
        return parse_tables(path, read_grids(path, options.encoding, notes), options, notes)
    content = read_bytes(path)
    if is_workbook(content):
        return parse_tables(path, parse_grids(path, content, None, notes), options, notes)
    text, suffix = decode(path, content, options.encoding, notes), path.suffix.lower()
    is_json = suffix == ".json" or text.lstrip().startswith("{")
    if not is_json and suffix not in TEXT_SUFFIXES:
        refuse_other_formats(path, text)
    if is_json:
        parse = parse_json
    elif suffix not in TEXT_SUFFIXES and looks_like_trigeiro(text):
        parse = parse_trigeiro
    else:
        return parse_tables(path, [parse_csv(path, text)], options, notes)
    if options.about_tables:
        raise InputError(
            f"{path}: --sheet, --column, --decimal, --dates and --empty-periods are for spreadsheets, and this is none"
        )
    return Draft(parse(path, text).arguments, notes)
