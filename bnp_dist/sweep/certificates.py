"""Brings a job's certificate from its slot to the sweep's folder, piece by piece: it may be larger than memory."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

PIECE_BYTES = 4 * 2**20
_PREFIX = "bnp-dist-certificate-"

_waiting: Iterator[bytes] = iter(())  # in a slot's process


@contextmanager
def kept_for_collection() -> Iterator[Path]:
    """In a slot: the file to write, which `next_piece` then gives out."""
    global _waiting
    remove_abandoned()
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX))
    lock = FileLock(folder / "lock")
    lock.acquire()
    try:
        yield folder / "certificate"
    except BaseException:
        _remove(folder, lock)
        raise
    _waiting = _pieces(folder, lock)


def next_piece() -> bytes:
    """In a slot. Empty at the end."""
    return next(_waiting, b"")


def _pieces(folder: Path, lock: FileLock) -> Iterator[bytes]:
    try:
        with (folder / "certificate").open("rb") as file:
            while piece := file.read(PIECE_BYTES):
                yield piece
    finally:
        _remove(folder, lock)


def _remove(folder: Path, lock: FileLock) -> None:
    lock.release()
    shutil.rmtree(folder, ignore_errors=True)


def remove_abandoned() -> None:
    """A slot is ended by a kill, which leaves its file behind, but not its lock."""
    for certificate in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/certificate"):
        lock = FileLock(certificate.with_name("lock"), blocking=False)
        try:
            lock.acquire()
        except (Timeout, OSError):
            continue
        _remove(certificate.parent, lock)


class Collection:
    """In the sweep's process: the file gets its name once it is whole."""

    def __init__(self, path: Path) -> None:
        self._path, self._partial = path, path.with_name(f".{path.name}.tmp")
        path.parent.mkdir(parents=True, exist_ok=True)
        self._partial.write_bytes(b"")

    def add(self, piece: bytes) -> None:
        with self._partial.open("ab") as file:
            file.write(piece)

    def finish(self) -> None:
        with self._partial.open("rb+") as file:
            os.fsync(file.fileno())
        self._partial.replace(self._path)
