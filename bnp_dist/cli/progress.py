"""The course of a solve on standard error: a live display on a terminal, and plain lines elsewhere."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from bnp_dist.cli.figures import cost, percent
from bnp_dist.model.result import Progress
from bnp_dist.model.tolerances import relative_gap
from bnp_dist.report.durations import time_range
from bnp_dist.report.plan.words import proof_needs

if TYPE_CHECKING:
    from rich.live import Live

_WIDTHS = {"time": 8, "nodes": 13, "open": 10, "plan": 14, "bound": 14, "gap": 9, "busy": 8, "CPU left": 22}
_QUIET_SECONDS = 0.3  # a solve that ends sooner shows only its result
_LINE_SPACING = 0.2  # log lines thin out with the run's age, between the two limits below
_LINE_SECONDS = (1.0, 60.0)
_NO_LIMIT = "No time limit is set. Ctrl-C stops the search and keeps the best plan so far."


@contextlib.contextmanager
def showing_progress(*, has_limit: bool) -> Iterator[Callable[[Progress], None]]:
    with contextlib.ExitStack() as stack:
        is_live = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        yield _LiveDisplay(stack, has_limit) if is_live else _LogLines(has_limit)


class _LogLines:
    def __init__(self, has_limit: bool) -> None:
        self._opening = [] if has_limit else [_NO_LIMIT]
        self._due = _QUIET_SECONDS

    def __call__(self, progress: Progress) -> None:
        if progress.seconds < self._due:
            return
        if self._due == _QUIET_SECONDS:
            print(*self._opening, _line(list(_WIDTHS)), sep="\n", file=sys.stderr)
        print(_line(_cells(progress)), file=sys.stderr, flush=True)
        shortest, longest = _LINE_SECONDS
        self._due = progress.seconds + min(longest, max(shortest, _LINE_SPACING * progress.seconds))


class _LiveDisplay:
    """Starts when it first has something to show, so a quick solve never loads Rich."""

    def __init__(self, stack: contextlib.ExitStack, has_limit: bool) -> None:
        self._has_limit = has_limit
        self._stack = stack
        self._live: Live | None = None

    def __call__(self, progress: Progress) -> None:
        if progress.seconds < _QUIET_SECONDS:
            return
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        if self._live is None:
            live = Live(console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False)
            self._live = self._stack.enter_context(live)
        # The estimate gets a line of its own, so that the table fits 80 columns.
        lines = [Text(_line(list(_WIDTHS)[:-1]), "bold"), Text(_line(_cells(progress)[:-1]))]
        if progress.cpu_seconds_left:
            lines.append(Text(proof_needs(progress.cpu_seconds_left)))
        if not self._has_limit:
            lines.append(Text(_NO_LIMIT))
        elif progress.objective is not None:
            lines.append(Text("Ctrl-C stops with this plan", "dim"))
        self._live.update(Text("\n").join(lines), refresh=True)


def _cells(progress: Progress) -> list[str]:
    objective, bound = progress.objective, progress.bound
    return [
        f"{progress.seconds:.{1 if progress.seconds < 1000 else 0}f} s",
        f"{progress.nodes:,}",
        f"{progress.open_nodes:,}",
        cost(objective),
        cost(bound),
        percent(None if objective is None or bound is None else relative_gap(objective, bound)),
        f"{progress.busy_workers}/{progress.workers}",
        time_range(progress.cpu_seconds_left) if progress.cpu_seconds_left else "-",
    ]


def _line(cells: list[str]) -> str:
    return "".join(f" {cell}".rjust(width) for cell, width in zip(cells, _WIDTHS.values(), strict=False))
