#!/usr/bin/env -S .venv/bin/python
"""Resident memory over a long solve, against its cap.

    scripts/benchmark_memory.py DATA/trigeiro/x10/X11429A --memory-limit 512
    scripts/benchmark_memory.py instances/hard.json --seconds 20 --memory-limit 2     # a small sample

The table is Markdown, and each row has the peak since the row before. The driver holds the open nodes, so its memory
is what the cap bounds. Checkpoints are written as in a real run.
"""

import argparse
import contextlib
import tempfile
from pathlib import Path
from typing import NamedTuple

import psutil

import bnp_dist
from bnp_dist.model.result import Progress
from bnp_dist.model.settings import Settings

ROWS = 10
MIB = 2**20


class Sample(NamedTuple):
    progress: Progress
    driver: float  # MiB
    others: float  # Ray and its actors; a page that they share counts once for each


def resident(processes: list[psutil.Process]) -> float:
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.Error):
            total += process.memory_info().rss
    return total / MIB


def watch_solve(args: argparse.Namespace) -> tuple[bnp_dist.Result, list[Sample]]:
    samples: list[Sample] = []
    driver = psutil.Process()

    def sample(progress: Progress) -> None:
        if not samples or progress.seconds >= samples[-1].progress.seconds + 0.5:
            samples.append(Sample(progress, resident([driver]), resident(driver.children(recursive=True))))

    with tempfile.TemporaryDirectory() as out:
        limits = {"time_limit": args.seconds, "memory_limit": args.memory_limit}
        result = bnp_dist.solve(
            bnp_dist.read(args.instance),
            method=args.method,
            workers=args.workers,
            out=out,
            on_progress=sample,
            **limits,
        )
    return result, samples


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--seconds", type=float, default=1200.0)
    parser.add_argument("--memory-limit", type=float, default=Settings.memory_limit, metavar="MIB")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--method", default="item")
    args = parser.parse_args()

    result, samples = watch_solve(args)
    print("| seconds | nodes | open nodes | driver, MiB | Ray and workers, MiB |\n|---:|---:|---:|---:|---:|")
    step = -(-len(samples) // ROWS)
    for span in [samples[:1], *(samples[start : start + step] for start in range(1, len(samples), step))]:
        last = span[-1].progress
        peaks = f"{max(sample.driver for sample in span):.0f} | {max(sample.others for sample in span):.0f}"
        print(f"| {last.seconds:.0f} | {last.nodes:,} | {last.open_nodes:,} | {peaks} |")
    peak = max(sample.driver for sample in samples)
    late = peak - max(sample.driver for sample in samples[: 1 + 3 * len(samples) // 4])
    print(
        f"\nThe driver peaked at {peak:.0f} MiB under a cap of {args.memory_limit:g} MiB, "
        f"{late:.0f} MiB of it added in the last quarter. The solve ended {result.status} ({result.stop_reason})."
    )


if __name__ == "__main__":
    main()
