"""The cache of compiled code, through which each machine compiles the kernels once."""

import functools
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from llvmlite import binding
from numba.core.caching import UserProvidedCacheLocator

_ENGINES = Path(__file__).parents[1]
_IMPORTED = re.compile(rb"^(?:from|import) bnp_dist\.engines\.([\w.]+)", re.MULTILINE)


def is_compiled(source: str) -> bool:
    return (_cache_folder(Path(source)) / "complete").exists()


def compile_once(source: str, exercise: Callable[[], object]) -> None:
    """Loads the entries in a file or a folder, by a call that uses them all.

    Numba does not lock its cache, so the first process compiles under a lock while the others wait.
    """
    folder = _cache_folder(Path(source))
    if not is_compiled(source):
        with FileLock(folder / "lock"):
            if not is_compiled(source):
                exercise()
                (folder / "complete").touch()
    exercise()  # outside the lock, so that those who waited load side by side


@functools.cache
def cache_root() -> Path:
    """The first writable place for compiled code. Give it to child processes as BNP_DIST_CACHE."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for place in (os.environ.get("BNP_DIST_CACHE"), os.path.join(user_cache, "bnp-dist")):
        try:
            if place:
                Path(place).mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=place).close()
                return Path(place).resolve()
        except OSError:
            continue
    # A fixed name under /tmp would let another user plant code.
    return Path(tempfile.mkdtemp(prefix="bnp-dist-"))


def compiled_sources(source: Path) -> list[Path]:
    """A file, or a folder's files with an entry, and all the engines' files that those import, however indirectly."""
    waiting = [path for path in source.rglob("*.py") if b"\n@entry" in path.read_bytes()] or [source]
    sources = set(waiting)
    while waiting:
        for name in _IMPORTED.findall(waiting.pop().read_bytes()):
            module = _ENGINES.joinpath(*name.decode().split("."))
            files = set(module.glob("*.py")) if module.is_dir() else {module.with_suffix(".py")}
            waiting += files - sources
            sources |= files
    return sorted(sources)


@functools.cache
def _cache_folder(source: Path) -> Path:
    """Keyed by all the sources, because Numba misses changes in a called function's file.

    Machines that share a home folder may have processors of one name with different features.
    """
    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    setting = (sys.version, numba.__version__, processor, os.environ.get("NUMBA_BOUNDSCHECK"))
    digest = hashlib.sha256(repr(setting).encode())
    for path in compiled_sources(source):
        digest.update(path.read_bytes())
    folder = cache_root() / f"{source.stem}-{digest.hexdigest()[:16]}"
    folder.mkdir(exist_ok=True)
    return folder


class SourceHashLocator(UserProvidedCacheLocator):
    """Finds cached code by the sources' content alone, so every copy of one version shares it."""

    def __init__(self, py_func: Callable[..., Any], py_file: str) -> None:
        super().__init__(py_func, py_file)
        self._cache_path = str(_cache_folder(Path(py_file)))

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> "SourceHashLocator":
        return cls(py_func, py_file)
