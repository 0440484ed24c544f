"""Translated kernels, and the folder through which two compiling processes spare each other their work."""

import contextlib
import itertools
import os
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from numba.core.bytecode import FunctionIdentity

_SECOND_SERIALS = 10**9  # far more functions than a process compiles
_folder: Path | None = None


class Translation(NamedTuple):
    returns: Any  # a Numba type
    bitcode: bytes  # of the kernel and all that it calls


@contextlib.contextmanager
def through(folder: Path) -> Iterator[None]:
    global _folder
    _folder = folder
    try:
        yield
    finally:
        _folder = None


def count() -> int:
    """Of the kernels that both processes have translated so far."""
    with contextlib.suppress(OSError):
        return len(os.listdir(_folder)) if _folder else 0
    return 0


def number_apart() -> None:
    """For the second process. Numba tells its own helper functions apart by serial numbers, which must not meet."""
    FunctionIdentity._unique_ids = itertools.count(_SECOND_SERIALS)


def once(name: str, translate: Callable[[], Translation]) -> Translation:
    """Neither process waits: if both come to a kernel at once, both translate it."""
    if _folder is None:
        return translate()
    path = _folder / name
    with contextlib.suppress(OSError):
        return Translation(*pickle.loads(path.read_bytes()))
    translation = translate()
    with contextlib.suppress(OSError):
        unfinished = path.with_suffix(".part")
        with unfinished.open("xb") as file:
            pickle.dump(tuple(translation), file)
        unfinished.replace(path)
    return translation
