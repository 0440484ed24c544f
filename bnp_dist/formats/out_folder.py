"""The folder that a solve writes to: its lock, its two checkpoints, and writes that a full disk cannot make fatal."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from bnp_dist.formats.checkpoint import has_open_nodes, read_checkpoint, write_checkpoint
from bnp_dist.formats.result import RESULT_FILE
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from bnp_dist.search.state import Snapshot

log = logging.getLogger(__name__)

CHECKPOINT_FILE = "checkpoint.arrow"
PREVIOUS_FILE = "checkpoint.previous.arrow"
_NEXT_FILE = ".checkpoint.next.tmp.arrow"
_SECONDS_PER_NODE = 2e-6  # a guess, until a large checkpoint has been timed
_LARGE = 50_000  # nodes


class OutFolder:
    """A folder that this run has locked; see `open_folder`."""

    def __init__(self, path: Path, *, resume: bool) -> None:
        self.path = path
        self.resume = resume
        self.unwritten: set[str] = set()

    def write(self, name: str, write: Callable[[Path], object]) -> None:
        """Calls `write` with the file's path. A failure is a warning, and is kept in `unwritten` until it is mended."""
        try:
            write(self.path / name)
            self.unwritten.discard(name)
        except OSError as error:
            log.warning("%s could not be written (%s).", self.path / name, error.strerror or error)
            self.unwritten.add(name)


@contextmanager
def open_folder(path: Path, *, resume: bool, overwrite: bool) -> Iterator[OutFolder]:
    """Locks the folder, with a lock of the operating system's that ends with the process however that ends."""
    checkpoints = [file for file in (path / CHECKPOINT_FILE, path / PREVIOUS_FILE) if resume and file.exists()]
    if resume and not checkpoints:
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


def _guard_earlier_solve(path: Path) -> None:
    latest = next((file for file in (path / CHECKPOINT_FILE, path / PREVIOUS_FILE) if file.exists()), None)
    if latest and has_open_nodes(latest):
        raise InputError(
            f"{latest}: is the checkpoint of an unfinished solve; "
            "go on from it with --resume, discard it with --overwrite, or choose another --out"
        )
    if latest or (path / RESULT_FILE).exists():
        log.warning("%s holds an earlier solve's files, which this solve will replace.", path)


class CheckpointStore:
    """One search's checkpoints. Each new one pushes the last good one aside, to fall back on."""

    def __init__(self, folder: OutFolder, instance: Instance, method: str, node_format: int) -> None:
        self._folder = folder
        self._search = (instance, method, node_format)
        self._latest_is_ours = False  # and good
        self._writer: threading.Thread | None = None
        self._seconds_per_node = _SECONDS_PER_NODE

    def load(self) -> Snapshot:
        latest, previous = self._folder.path / CHECKPOINT_FILE, self._folder.path / PREVIOUS_FILE
        try:
            snapshot = read_checkpoint(latest, *self._search)
        except InputError as fault:
            try:
                snapshot = read_checkpoint(previous, *self._search)
            except InputError:
                raise fault from None
            log.warning("%s. Going on from %s instead.", fault, previous)
        else:
            self._latest_is_ours = True
        return snapshot

    def seconds_to_save(self, open_nodes: int) -> float:
        return open_nodes * self._seconds_per_node

    def save_soon(self, snapshot: Snapshot) -> None:
        if self._writer is None or not self._writer.is_alive():
            self._writer = threading.Thread(target=self._save, args=(snapshot,), name="checkpoint")
            self._writer.start()

    def save(self, snapshot: Snapshot) -> None:
        self.wait()
        self._save(snapshot)

    def wait(self) -> None:
        if self._writer is not None:
            self._writer.join()

    def _save(self, snapshot: Snapshot) -> None:
        start = time.thread_time()
        self._folder.write(CHECKPOINT_FILE, lambda latest: self._replace(latest, snapshot))
        if len(snapshot.open_nodes) >= _LARGE:
            self._seconds_per_node = (time.thread_time() - start) / len(snapshot.open_nodes)

    def _replace(self, latest: Path, snapshot: Snapshot) -> None:
        written, previous = latest.with_name(_NEXT_FILE), latest.with_name(PREVIOUS_FILE)
        write_checkpoint(written, snapshot, *self._search)
        if self._latest_is_ours and latest.exists():
            latest.replace(previous)
        elif not (self._latest_is_ours or self._folder.resume):
            previous.unlink(missing_ok=True)  # an earlier solve's
        written.replace(latest)
        self._latest_is_ours = True
