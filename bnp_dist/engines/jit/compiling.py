"""Compiling an engine's kernels on two cores, and saying how far that has got."""

import contextlib
import gc
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from bnp_dist.cores import usable_cores
from bnp_dist.engines.jit import exchange, linking
from bnp_dist.engines.jit.cache import cache_root, compile_once, compiled_sources, is_compiled

STEP = 20  # percent between two messages
TRANSLATION = 65  # the percent of the time that passes before LLVM gets the whole entry


class Part(NamedTuple):
    """Entries that are compiled together."""

    source: str  # a file or a folder with all of them
    exercise: Callable[[], object]  # a function of a module that calls each
    ahead: Callable[[], object] | None = None  # another, which translates the kernels that an entry comes to last


_loaded: set[Part] = set()


def load(parts: Sequence[Part], notify: Callable[[str], None]) -> None:
    """The first part should be the largest. This process compiles it while another helps, and takes the rest."""
    parts = [part for part in parts if part not in _loaded]
    missing = [part for part in parts if not is_compiled(part.source)]
    with contextlib.ExitStack() as stack:
        if missing:
            notify("Compiling the solver's kernels. This happens once per machine, and takes under a minute.")
            stack.enter_context(_second_process(missing))
            stack.enter_context(_progress(missing[0], notify))
            stack.enter_context(_no_collections())
        for part in parts:
            compile_once(part.source, part.exercise)
            _loaded.add(part)


@contextlib.contextmanager
def _second_process(parts: Sequence[Part]) -> Iterator[None]:
    """If it fails or never starts, its parts are still missing, and this process compiles them."""
    with contextlib.ExitStack() as stack:
        if (parts[0].ahead or parts[1:]) and usable_cores() > 1:
            environment = os.environ | {"BNP_DIST_CACHE": str(cache_root()), "PYTHONPATH": os.pathsep.join(sys.path)}
            with contextlib.suppress(OSError):
                scratch = tempfile.TemporaryDirectory(dir=cache_root(), ignore_cleanup_errors=True)
                folder = Path(stack.enter_context(scratch))
                (folder / "parts").write_bytes(pickle.dumps(parts))
                command, nowhere = [sys.executable, "-P", "-m", __name__, str(folder)], subprocess.DEVNULL
                process = subprocess.Popen(command, env=environment, stdin=nowhere, stdout=nowhere, stderr=nowhere)
                stack.callback(process.wait)
                stack.callback(process.kill)
                stack.enter_context(exchange.through(folder))
        yield


def _help(folder: Path) -> None:
    exchange.number_apart()
    first, *others = pickle.loads((folder / "parts").read_bytes())
    with _no_collections(), exchange.through(folder):
        if first.ahead:
            first.ahead()
        for part in others:
            compile_once(part.source, part.exercise)


@contextlib.contextmanager
def _progress(part: Part, notify: Callable[[str], None]) -> Iterator[None]:
    texts = [path.read_bytes() for path in compiled_sources(Path(part.source))]
    kernels = sum(text.count(b"\n@kernel") + text.count(b"\n@inlined") for text in texts)
    before, ended = len(linking.translated), threading.Event()

    def watch() -> None:
        said = 0
        while not ended.wait(0.5):
            done = max(len(linking.translated) - before, exchange.count())
            percent = TRANSLATION * min(done, kernels) // max(kernels, 1) // STEP * STEP
            if percent > said:
                notify(f"Compiling: about {percent}% done.")
            said = percent

    watcher = threading.Thread(target=watch, name="compiling", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()


@contextlib.contextmanager
def _no_collections() -> Iterator[None]:
    """Numba makes millions of objects that live on, and passes over them take a sixth of its time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000, 10, 10_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


if __name__ == "__main__":
    _help(Path(sys.argv[1]))
