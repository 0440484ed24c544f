"""How kernels are compiled, and cached so that each machine compiles them once."""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from llvmlite import binding
from numba.core.caching import UserProvidedCacheLocator

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they need no reference counts, which would cost more than most of them do.
# Full fastmath would break the tests for infinity.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
}
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """A compiled function that only other compiled functions call. It must not allocate."""
    return cast(Function, numba.njit(**_INNER_OPTIONS)(function))


def entry(function: Function) -> Function:
    """A compiled function that Python calls. It must not allocate, nor use kernels outside its own folder."""
    locators = numba.config.CACHE_LOCATOR_CLASSES  # type: ignore[attr-defined]
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_FolderHashLocator.__name__}"  # type: ignore[attr-defined]
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = locators  # type: ignore[attr-defined]


def compile_once(source: str, exercise: Callable[[], object], notify: Callable[[str], None]) -> None:
    """Loads the kernels in the folder of the file `source`, by a call that uses all their entries.

    Numba does not lock its cache, so the first process compiles under a lock while the others wait.
    """
    folder = _cache_folder(Path(source).parent)
    done = folder / "complete"
    if not done.exists():
        notify("Compiling the solver's kernels. This happens once per machine and takes up to a minute.")
        with FileLock(folder / "lock"):
            exercise()
            done.touch()
    else:
        exercise()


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


@functools.cache
def _cache_folder(sources: Path) -> Path:
    """Keyed by every source in the folder, because Numba misses changes in a called function's file."""
    setting = (sys.version, numba.__version__, binding.get_host_cpu_name(), os.environ.get("NUMBA_BOUNDSCHECK"))
    digest = hashlib.sha256(repr(setting).encode())
    for path in (Path(__file__), *sorted(sources.glob("*.py"))):
        digest.update(path.read_bytes())
    folder = cache_root() / f"{sources.name}-{digest.hexdigest()[:16]}"
    folder.mkdir(exist_ok=True)
    return folder


class _FolderHashLocator(UserProvidedCacheLocator):
    """Finds cached code by the sources' content alone, so every copy of one version shares it."""

    def __init__(self, py_func: Callable[..., Any], py_file: str) -> None:
        super().__init__(py_func, py_file)
        self._cache_path = str(_cache_folder(Path(py_file).parent))

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> "_FolderHashLocator":
        return cls(py_func, py_file)
