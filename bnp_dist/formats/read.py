"""Reading an instance from any of the formats, told apart by their content."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from bnp_dist.formats.draft import Draft, check_values
from bnp_dist.formats.json_instance import parse_json
from bnp_dist.formats.text_file import read_text
from bnp_dist.formats.trigeiro import parse_trigeiro
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance


def read(path: str | PathLike[str], *, values: Mapping[str, float] | None = None) -> Instance:
    """Reads an instance."""
    return read_with_notes(Path(path), values or {})[0]


def read_with_notes(path: Path, values: Mapping[str, float]) -> tuple[Instance, list[str]]:
    check_values(values)
    draft = _draft(path)
    try:
        return draft.complete(values), draft.notes
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _draft(path: Path) -> Draft:
    text = read_text(path)
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return parse_json(path, text)
    return parse_trigeiro(path, text)
