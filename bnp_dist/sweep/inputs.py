"""Finding, naming and reading a sweep's instances."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from bnp_dist.formats.instance.read import read
from bnp_dist.formats.stored.result import RESULT_FILE
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance, fingerprint
from bnp_dist.sweep.store import RESULTS

_NOT_INSTANCES = (".7z", ".zip", ".gz", ".md", ".license", ".pdf", ".html", ".arrow", ".mps", ".lp")


class Input(NamedTuple):
    """An instance with its fingerprint, or why it cannot be read."""

    instance: Instance | None
    fingerprint: str | None = None
    fault: str | None = None


def read_inputs(paths: Sequence[Path], out: Path) -> dict[str, Input]:
    """Reads all at the start, so that faults show at once and a file that changes overnight does no harm."""
    named: dict[str, Path] = {}
    for given in paths:
        if not given.exists():
            raise InputError(f"{given}: there is no such file or folder")
        found = list(_find(given, out.resolve()))
        if not found:
            raise InputError(f"{given}: holds no instances")
        for path in found:
            # Names become folders, and some file systems ignore case.
            other = named.setdefault(_name(path).casefold(), path)
            if other is not path and not other.samefile(path):
                raise InputError(f"{other} and {path} would both be named {_name(path)!r}; rename one of them")
    return {_name(path): _read(path) for path in named.values()}


def _find(path: Path, out: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    entries = sorted(entry for entry in path.iterdir() if _may_hold_instances(entry, out))
    if _are_tables_of_one_instance(entries):
        yield path
    else:
        for entry in entries:
            yield from _find(entry, out)


def _may_hold_instances(path: Path, out: Path) -> bool:
    if path.name.lower().startswith((".", "~$", "readme", "license", "licence")):
        return False
    if path.is_dir():
        return path.resolve() != out and not any((path / name).exists() for name in (RESULTS, RESULT_FILE))
    return path.suffix.lower() not in _NOT_INSTANCES


def _are_tables_of_one_instance(entries: list[Path]) -> bool:
    """CSV files, of which none is an instance by itself."""
    tables = all(entry.suffix.lower() in (".csv", ".tsv") for entry in entries)
    return len(entries) > 1 and tables and all(_read(entry).instance is None for entry in entries)


def _name(path: Path) -> str:
    name = path.resolve().name if path.is_dir() else path.stem
    return os.fsencode(name).decode(errors="replace").lstrip(".") or "instance"


def _read(path: Path) -> Input:
    try:
        instance = read(path)
    except InputError as error:
        return Input(None, fault=str(error))
    except Exception as error:  # whatever one file does to a reader, the others must run
        return Input(None, fault=f"{path}: {type(error).__name__}: {error}")
    return Input(instance, fingerprint(instance))
