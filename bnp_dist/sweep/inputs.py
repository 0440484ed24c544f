"""Finding, naming and reading a sweep's instances."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from bnp_dist.formats.instance.read import read, read_with_notes
from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.formats.instance.tables.stored_layout import load_layout
from bnp_dist.formats.stored.result import RESULT_FILE
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance, fingerprint
from bnp_dist.sweep.store import RESULTS

_NOT_INSTANCES = (".7z", ".zip", ".gz", ".md", ".license", ".pdf", ".html", ".arrow", ".mps", ".lp", ".toml")


class Input(NamedTuple):
    """An instance with its fingerprint, or why it cannot be read."""

    instance: Instance | None
    fingerprint: str | None = None
    fault: str | None = None


def read_inputs(paths: Sequence[Path], out: Path, layout: Path | None = None, strict: bool = False) -> dict[str, Input]:
    """Reads all at the start, so that faults show at once and a file that changes overnight does no harm."""
    named: dict[str, Path] = {}
    if layout:
        load_layout(layout)  # its faults are the sweep's, and not each instance's
    for given in paths:
        if not given.exists():
            raise InputError(f"{given}: there is no such file or folder")
        found = list(_find(given, out.resolve(), layout))
        if not found:
            raise InputError(f"{given}: holds no instances")
        for path in found:
            # Names become folders, and some file systems ignore case.
            other = named.setdefault(_name(path).casefold(), path)
            if other is not path and not other.samefile(path):
                raise InputError(f"{other} and {path} would both be named {_name(path)!r}; rename one of them")
    return {_name(path): _read(path, layout, strict) for path in named.values()}


def _find(path: Path, out: Path, layout: Path | None) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    entries = sorted(entry for entry in path.iterdir() if _may_hold_instances(entry, out))
    if _are_tables_of_one_instance(entries, layout):
        yield path
    else:
        for entry in entries:
            yield from _find(entry, out, layout)


def _may_hold_instances(path: Path, out: Path) -> bool:
    if path.name.lower().startswith((".", "~$", "readme", "license", "licence")):
        return False
    if path.is_dir():
        return path.resolve() != out and not any((path / name).exists() for name in (RESULTS, RESULT_FILE))
    return path.suffix.lower() not in _NOT_INSTANCES


def _are_tables_of_one_instance(entries: list[Path], layout: Path | None) -> bool:
    """CSV files, of which none is an instance by itself."""
    tables = all(entry.suffix.lower() in (".csv", ".tsv") for entry in entries)
    return len(entries) > 1 and tables and not any(_is_instance(entry, layout) for entry in entries)


def _is_instance(path: Path, layout: Path | None) -> bool:
    try:
        read_with_notes(path, ReadOptions(layout=layout))
    except Exception:  # whatever one file does to a reader, the others must run
        return False
    return True


def _name(path: Path) -> str:
    name = path.resolve().name if path.is_dir() else path.stem
    return os.fsencode(name).decode(errors="replace").lstrip(".") or "instance"


def _read(path: Path, layout: Path | None, strict: bool) -> Input:
    try:
        instance = read(path, layout=layout, strict=strict)
    except InputError as error:
        return Input(None, fault=str(error))
    except Exception as error:  # whatever one file does to a reader, the others must run
        return Input(None, fault=f"{path}: {type(error).__name__}: {error}")
    return Input(instance, fingerprint(instance))
