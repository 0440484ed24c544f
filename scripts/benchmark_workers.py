#!/usr/bin/env -S .venv/bin/python
"""Several workers against one, on the proofs that take one worker 20 to 120 s.

    scripts/benchmark_workers.py DATA/trigeiro/x10/X11[24]*[AB] --count 8
    scripts/benchmark_workers.py instances/easy.json --least 0     # a small sample

Each instance is solved by one worker, and skipped unless the proof's time is in range. The table is Markdown.
"Idle" is the share of the workers' time spent outside their engines. "Start-up" is the rest of the call: starting Ray
and the actors, and ending them. Run it on a quiet machine with a core for each worker.
"""

import argparse
import math
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import bnp_dist
from bnp_dist.engines import registry
from bnp_dist.search.lease import Lease, Report


class TimedEngine:
    """Keeps its time at work in a file, because an actor gets no last word."""

    def __init__(self, folder: Path, *arguments: Any, **options: Any) -> None:
        self._engine = registry.make_engine(*arguments, **options)
        self._file = os.open(folder / str(os.getpid()), os.O_WRONLY | os.O_CREAT)
        self._seconds = 0.0
        self.columns = self._engine.columns

    def work(self, lease: Lease, should_stop: Callable[[], bool]) -> Report:
        start = time.monotonic()
        report = self._engine.work(lease, should_stop)
        self._seconds += time.monotonic() - start
        os.pwrite(self._file, b"%20.6f" % self._seconds, 0)
        return report


class Comparison(NamedTuple):
    alone: bnp_dist.Result
    together: bnp_dist.Result
    idle: float
    start_up: float

    @property
    def speed_up(self) -> float:
        return self.alone.seconds / self.together.seconds


def compare(path: Path, args: argparse.Namespace) -> Comparison | None:
    instance = bnp_dist.read(path)
    alone = bnp_dist.solve(instance, method=args.method, workers=1, time_limit=args.most)
    if alone.status != "optimal" or alone.seconds < args.least:
        print(f"skipped {path.stem}: {alone.status} after {alone.seconds:.1f} s", file=sys.stderr)
        return None
    with tempfile.TemporaryDirectory() as folder:
        with patch.object(registry, "make_engine", partial(TimedEngine, Path(folder))):
            start = time.monotonic()
            together = bnp_dist.solve(instance, method=args.method, workers=args.workers)
            start_up = time.monotonic() - start - together.seconds
        at_work = sum(float(path.read_text() or 0) for path in Path(folder).iterdir())
    if together.status != "optimal" or not math.isclose(together.objective, alone.objective, rel_tol=2e-6):
        sys.exit(f"{path.stem}: one worker proved {alone.objective}, and several gave {together.objective}")
    return Comparison(alone, together, 1 - at_work / (args.workers * together.seconds), start_up)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances", nargs="+", type=Path)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--method", default="item")
    parser.add_argument("--least", type=float, default=20.0, help="seconds for one worker (default: %(default)g)")
    parser.add_argument("--most", type=float, default=120.0, help="seconds for one worker (default: %(default)g)")
    parser.add_argument("--count", type=int, help="stop after this many instances in range")
    args = parser.parse_args()

    print(f"| instance | 1 worker, s | {args.workers} workers, s | speed-up | nodes, ratio | idle | start-up, s |")
    print("|---|---:|---:|---:|---:|---:|---:|")
    rows: list[Comparison] = []
    for path in args.instances:
        if len(rows) != args.count and (row := compare(path, args)):
            rows.append(row)
            print(
                f"| {path.stem} | {row.alone.seconds:.1f} | {row.together.seconds:.1f} | {row.speed_up:.2f} "
                f"| {row.together.nodes / max(row.alone.nodes, 1):.2f} | {row.idle:.1%} | {row.start_up:.1f} |",
                flush=True,
            )
    if not rows:
        sys.exit("no proof took a time in range")
    print(
        f"\nSpeed-up {statistics.geometric_mean(row.speed_up for row in rows):.2f} (geometric mean of {len(rows)}), "
        f"idle {statistics.mean(row.idle for row in rows):.1%}, "
        f"start-up {statistics.mean(row.start_up for row in rows):.1f} s."
    )


if __name__ == "__main__":
    main()
