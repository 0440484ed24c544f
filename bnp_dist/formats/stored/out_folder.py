"""The folder that a solve writes to: its lock, the guard on earlier work, and writes that survive a full disk."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from bnp_dist.formats.stored.checkpoint import CHECKPOINT_FILE, PREVIOUS_FILE, has_open_nodes
from bnp_dist.formats.stored.result import RESULT_FILE, write_result
from bnp_dist.model.columns import Columns
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from bnp_dist.model.result import Result
from bnp_dist.model.settings import Settings

log = logging.getLogger(__name__)


class OutFolder:
    """A folder that this run has locked; see `open_folder`."""

    def __init__(self, path: Path, *, resume: bool) -> None:
        self.path = path
        self.resume = resume
        self.input_notes: tuple[str, ...] = ()  # stored with the result
        self.unwritten: set[str] = set()
        self._has_foreign_checkpoints = not resume

    def store(self, instance: Instance, settings: Settings, result: Result, columns: Columns | None) -> None:
        self.write(RESULT_FILE, lambda path: write_result(path, instance, settings, result, self.input_notes))
        if columns is not None and len(columns.block):
            from bnp_dist.formats.stored.column_pool import write_columns

            self.write("columns.arrow", lambda path: write_columns(path, instance, columns))

    def write(self, name: str, write: Callable[[Path], object]) -> None:
        """Calls `write` with the file's path. A failure is a warning, and is kept in `unwritten` until it is mended."""
        try:
            if self._has_foreign_checkpoints:  # kept this long, so that a solve that cannot start destroys nothing
                for file in _checkpoints(self.path):
                    file.unlink()
                self._has_foreign_checkpoints = False
            write(self.path / name)
            self.unwritten.discard(name)
        except OSError as error:
            log.warning("%s could not be written (%s).", self.path / name, error.strerror or error)
            self.unwritten.add(name)


@contextmanager
def open_folder(path: Path, *, resume: bool, overwrite: bool) -> Iterator[OutFolder]:
    """Locks the folder, with a lock of the operating system's that ends with the process however that ends."""
    if resume and not _checkpoints(path):
        raise InputError(f"{path}: has no {CHECKPOINT_FILE} to resume from; leave out --resume to start a new solve")
    lock = FileLock(path / ".lock", blocking=False)
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"{path}: another run is writing to this folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be used as the output folder ({error.strerror})") from None
    try:
        for leftover in path.glob(".*checkpoint*.tmp.arrow"):
            leftover.unlink()
        if not (resume or overwrite):
            _guard_earlier_solve(path)
        yield OutFolder(path, resume=resume)
    finally:
        lock.release()


def _checkpoints(folder: Path) -> list[Path]:
    """Newest first."""
    return [file for file in (folder / CHECKPOINT_FILE, folder / PREVIOUS_FILE) if file.exists()]


def _guard_earlier_solve(folder: Path) -> None:
    checkpoints = _checkpoints(folder)
    if checkpoints and has_open_nodes(checkpoints[0]):
        raise InputError(
            f"{checkpoints[0]}: is the checkpoint of an unfinished solve; "
            "go on from it with --resume, discard it with --overwrite, or choose another --out"
        )
    if checkpoints or (folder / RESULT_FILE).exists():
        log.warning("%s holds an earlier solve's files, which this solve will replace.", folder)
