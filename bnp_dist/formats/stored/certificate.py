"""Writing a certificate: the workers' steps are appended as they come. docs/certificates.md has the format."""

import hashlib
import json
import math
import os
import shutil
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bnp_dist.model.errors import InputError, SolverError
from bnp_dist.model.instance import Instance, fingerprint
from bnp_dist.model.plan import Plan

_KIND, _VERSION = b"bnp-dist certificate ", b"1\n"
_END = -1  # in the place of a tree's number
_DIGEST_BYTES = 32


class CertificateWriter:
    """A checkpoint holds a `mark`, from which a later writer goes on, dropping whatever came after it."""

    def __init__(self, path: Path, instance: Instance, mark: dict[str, Any] | None) -> None:
        self._path, self._instance = path, instance
        self._size, self._digest = len(_KIND + _VERSION), bytes(_DIGEST_BYTES)
        self._tree = self._best_tree = 0  # the present tree, and the one that has proved the best bound
        self._best_bound = 0.0
        try:
            self.goes_on = self._open(mark)
        except OSError as error:
            raise InputError(f"{path}: cannot be written ({error.strerror})") from None

    def add(self, steps: bytes) -> None:
        self._append(self._tree, steps)

    def restart(self, bound: float) -> None:
        """Gives up the present tree. `bound` is the best of all trees so far."""
        self._note(bound)
        self._tree += 1

    def mark(self) -> dict[str, Any]:
        where = {"path": str(self._path.absolute()), "size": self._size, "digest": self._digest.hex()}
        return where | {"tree": self._tree, "best_tree": self._best_tree, "best_bound": self._best_bound}

    def sync(self) -> None:
        """A checkpoint must not reach the disk before the steps that it counts on."""
        with self._path.open("rb+") as file:
            os.fsync(file.fileno())

    def end(self, bound: float, plan: Plan | None) -> None:
        self._note(bound)
        claim = {
            "instance": fingerprint(self._instance),
            "tree": self._best_tree,
            "bound": bound if bound < math.inf else None,
            "production": plan and plan.production.tolist(),
            "setups": plan and plan.setups.astype(int).tolist(),
        }
        self._append(_END, json.dumps(claim, allow_nan=False).encode())
        with self._reporting_failure():
            self.sync()

    def _note(self, bound: float) -> None:
        if bound > self._best_bound:
            self._best_tree, self._best_bound = self._tree, bound

    def _append(self, tree: int, content: bytes) -> None:
        head = struct.pack("<qq", tree, len(content))
        digest = hashlib.sha256(self._digest + head)
        digest.update(content)
        with self._reporting_failure(), self._path.open("rb+") as file:
            file.seek(self._size)
            file.writelines([head, content, digest.digest()])
            file.truncate()
        self._size, self._digest = self._size + len(head) + len(content) + _DIGEST_BYTES, digest.digest()

    @contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise SolverError(f"{self._path}: cannot be written ({error.strerror})") from None

    def _open(self, mark: dict[str, Any] | None) -> bool:
        """Whether the marked steps were found, in this file or in the one that they were written to."""
        path = self._path
        if path.exists() and not (path.is_file() and _KIND.startswith(_read(path, 0, len(_KIND)))):
            raise InputError(f"{path}: exists, and is not a certificate; choose another name")
        path.parent.mkdir(parents=True, exist_ok=True)
        source = mark and next((each for each in (path, Path(mark["path"])) if _holds(each, mark)), None)
        if not (mark and source):
            path.write_bytes(_KIND + _VERSION)
            return False
        if source != path:
            shutil.copyfile(source, path)
        self._size, self._digest = mark["size"], bytes.fromhex(mark["digest"])
        self._tree, self._best_tree, self._best_bound = mark["tree"], mark["best_tree"], mark["best_bound"]
        return True


def _holds(path: Path, mark: dict[str, Any]) -> bool:
    return path.is_file() and _read(path, max(mark["size"] - _DIGEST_BYTES, 0), _DIGEST_BYTES).hex() == mark["digest"]


def _read(path: Path, start: int, size: int) -> bytes:
    with path.open("rb") as file:
        file.seek(start)
        return file.read(size)
