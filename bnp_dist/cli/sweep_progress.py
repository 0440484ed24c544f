"""A sweep's progress on standard error: a bar on a terminal, a line now and then elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress

from bnp_dist.sweep.experiment import SweepProgress
from bnp_dist.sweep.timing import show_duration

_SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def progress_display() -> Iterator[Callable[[SweepProgress], None]]:
    if not sys.stderr.isatty():
        yield _Lines()
        return
    console = Console(stderr=True)
    with Progress(BarColumn(30), "{task.description}", console=console, refresh_per_second=2, transient=True) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda now: bar.update(task, description=_describe(now), completed=now.done, total=now.jobs)


class _Lines:
    def __init__(self) -> None:
        self._done = -1
        self._next_line = 0.0

    def __call__(self, now: SweepProgress) -> None:
        if now.done != self._done and (time.monotonic() >= self._next_line or now.done == now.jobs):
            self._done, self._next_line = now.done, time.monotonic() + _SECONDS_BETWEEN_LINES
            print(_describe(now), file=sys.stderr, flush=True)


def _describe(now: SweepProgress) -> str:
    done = f"{now.done:,} of {now.jobs:,} jobs {'proved' if now.proving else 'done'}"
    if now.done == now.jobs:
        return done
    left = (
        "" if now.seconds_left is None else f", {'' if now.proving else 'about '}{show_duration(now.seconds_left)} left"
    )
    return f"{done}, {now.running} running{left}"
