"""Where jobs run. A slot is a process that stays warm between jobs, and that can be ended whatever it is doing."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from typing import Any, Protocol

from bnp_dist.search.signals import HANG_UP

_FOR_THE_PARENT = (signal.SIGINT, *HANG_UP)  # a terminal sends them to all of its processes


class Slot(Protocol):
    def call(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Runs a function there. If the process dies, the future fails with the cause in a few words."""

    def close(self) -> None:
        """Ends the process at once."""


class Site(Protocol):
    assured: int  # slots that were free at the start, on which a budget can count

    def ask_for(self, slots: int) -> None:
        """Says how many slots there is work for, so that a site that can grow does."""

    def capacity(self) -> int:
        """How many slots may be open now."""

    def open_slot(self) -> Slot: ...


class OneProcess:
    """A single slot, with no Ray. It is a child of this process, which could not outlive its own crash or hang."""

    assured = 1

    def ask_for(self, slots: int) -> None:
        pass

    def capacity(self) -> int:
        return 1

    def open_slot(self) -> Slot:
        return _ChildProcess()


class _ChildProcess:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, childs_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(childs_end,), daemon=True)
        with _terminal_signals_blocked():
            self._process.start()
        childs_end.close()
        self._caller = ThreadPoolExecutor(1)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._caller.submit(self._exchange, function, arguments)

    def close(self) -> None:
        self._process.kill()
        self._caller.shutdown()
        self._process.join()
        self._pipe.close()

    def _exchange(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        try:
            self._pipe.send((function, arguments))
            return self._pipe.recv()
        except (EOFError, OSError):
            self._process.join()
            code = self._process.exitcode or 0
            raise ChildProcessError(signal.strsignal(-code) if code < 0 else f"exit status {code}") from None


@contextmanager
def _terminal_signals_blocked() -> Iterator[None]:
    """A child inherits the block, and so prints no traceback if Ctrl-C comes while it is starting."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # its start would lift the block
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, _FOR_THE_PARENT)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def _serve(pipe: Connection) -> None:
    for number in _FOR_THE_PARENT:
        signal.signal(number, signal.SIG_IGN)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # before the first call imports NumPy
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        while True:
            function, arguments = pipe.recv()
            pipe.send(function(*arguments))
    except (EOFError, ConnectionError):
        pass


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
