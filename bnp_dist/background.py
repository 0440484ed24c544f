"""Running a solver in a thread of its own.

A solver that was told to stop may take a while to notice. If it returns or calls back while Python shuts down, the
process aborts. So a program either waits for it, or leaves with no shutdown.
"""

import atexit
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")

_POLL_SECONDS = 0.02


class _Solver(threading.Thread):
    pass


def in_background(work: Callable[[], Outcome]) -> Future[Outcome]:
    """In a daemon thread, which unlike an executor's can be left behind."""
    future: Future[Outcome] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    _Solver(target=run, name="solver", daemon=True).start()
    return future


def ends_first(running: Future[Any], gives_up: Callable[[], bool]) -> bool:
    """Waits until the work ends or `gives_up` says so."""
    while not wait([running], _POLL_SECONDS).done:
        if gives_up():
            return False
    return True


def exit_now_if_solving(status: int) -> None:
    """For a command that has done its work, and must end promptly."""
    if _solvers():
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)


@atexit.register
def _wait_for_solvers() -> None:
    for solver in _solvers():
        solver.join()


def _solvers() -> list[threading.Thread]:
    return [thread for thread in threading.enumerate() if isinstance(thread, _Solver)]
