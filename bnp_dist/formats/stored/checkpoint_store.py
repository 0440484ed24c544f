"""Keeps a search's two newest checkpoints, and writes them without holding up the search."""

import logging
import threading
import time
from collections.abc import Callable
from pathlib import Path

from bnp_dist.formats.stored.checkpoint import CHECKPOINT_FILE, PREVIOUS_FILE, read_checkpoint, write_checkpoint
from bnp_dist.formats.stored.kept_checkpoint import read_kept_checkpoint
from bnp_dist.formats.stored.out_folder import OutFolder
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from bnp_dist.model.kept import Remainder
from bnp_dist.search.state import Snapshot

log = logging.getLogger(__name__)

_NEXT_FILE = ".checkpoint.next.tmp.arrow"
_SECONDS_PER_NODE = 3e-6  # a guess, until a large checkpoint has been timed
_LARGE = 50_000  # nodes


class CheckpointStore:
    """One search's checkpoints. Each new one pushes the last good one aside, to fall back on."""

    def __init__(self, folder: OutFolder, searched: Instance | Remainder, method: str, node_format: int) -> None:
        self.resumes = folder.resume
        self.before_saving: Callable[[], None] = lambda: None
        self._folder = folder
        self._remainder = searched if isinstance(searched, Remainder) else None
        self._search = (searched.instance if isinstance(searched, Remainder) else searched, method, node_format)
        self._latest_is_good = False
        self._writer: threading.Thread | None = None
        self._seconds_per_node = _SECONDS_PER_NODE

    def load(self) -> Snapshot:
        latest, previous = self._folder.path / CHECKPOINT_FILE, self._folder.path / PREVIOUS_FILE
        try:
            snapshot = self._read(latest)
        except InputError as fault:
            try:
                snapshot = self._read(previous)
            except InputError:
                raise fault from None
            log.warning("%s. Going on from %s instead.", fault, previous)
        else:
            self._latest_is_good = True
        return snapshot

    def seconds_to_save(self, open_nodes: int) -> float:
        return open_nodes * self._seconds_per_node

    def save_soon(self, snapshot: Snapshot) -> None:
        if self._writer is None or not self._writer.is_alive():
            self._writer = threading.Thread(target=self._save, args=(snapshot,), name="checkpoint")
            self._writer.start()

    def save(self, snapshot: Snapshot) -> None:
        if self._writer is not None:
            self._writer.join()
        self._save(snapshot)

    def _read(self, path: Path) -> Snapshot:
        if self._remainder:
            return read_kept_checkpoint(path, self._remainder, *self._search[1:])
        return read_checkpoint(path, *self._search)

    def _save(self, snapshot: Snapshot) -> None:
        start = time.thread_time()
        self._folder.write(CHECKPOINT_FILE, lambda latest: self._replace(latest, snapshot))
        if len(snapshot.open_nodes) >= _LARGE:
            self._seconds_per_node = (time.thread_time() - start) / len(snapshot.open_nodes)

    def _replace(self, latest: Path, snapshot: Snapshot) -> None:
        written, previous = latest.with_name(_NEXT_FILE), latest.with_name(PREVIOUS_FILE)
        self.before_saving()
        write_checkpoint(written, snapshot, *self._search)
        if self._latest_is_good and latest.exists():
            latest.replace(previous)
        written.replace(latest)
        self._latest_is_good = True
