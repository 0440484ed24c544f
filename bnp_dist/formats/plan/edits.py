"""Telling a plan file that a planner edited from one that is as we wrote it, so that no edit is overwritten."""

import hashlib
import itertools
import logging
from collections.abc import Sequence
from pathlib import Path

from bnp_dist.formats.atomic import replacing

_log = logging.getLogger(__name__)

# In the format of `sha256sum`. Where it is missing, every plan file counts as edited.
_RECORD = ".plan.sha256"


def record_as_written(folder: Path, paths: Sequence[Path]) -> None:
    with replacing(folder / _RECORD) as temporary:
        temporary.write_bytes(b"".join(_line(path) for path in paths))


def is_edited(path: Path) -> bool:
    record = path.with_name(_RECORD)
    return path.is_file() and not (record.is_file() and _line(path) in record.read_bytes())


def solved_plan(path: Path, advice: str = "name that file to take the edits") -> Path:
    """A plan's file as it is; for a solve's folder, its stored result, with a warning if that leaves edits unread."""
    if not path.is_dir():
        return path
    from bnp_dist.formats.stored.result import RESULT_FILE

    for table in filter(is_edited, (path / "plan.xlsx", path / "plan.csv")):
        _log.warning("%s was edited. This takes the plan as solved; %s.", table, advice)
    return path / RESULT_FILE


def set_aside(path: Path) -> Path:
    """Renames plan.xlsx to plan-edited-1.xlsx, or to the next number that is free."""
    names = (path.with_stem(f"{path.stem}-edited-{number}") for number in itertools.count(1))
    return path.rename(next(name for name in names if not name.exists()))


def _line(path: Path) -> bytes:
    return f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n".encode()
