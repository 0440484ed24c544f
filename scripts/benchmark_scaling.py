#!/usr/bin/env -S .venv/bin/python
"""Time to a proof on any number of simulated workers, with the real driver and engines.

    scripts/benchmark_scaling.py instances/medium.json --workers 1,16,64
    scripts/benchmark_scaling.py instances/medium.json --json > runs.jsonl
    scripts/benchmark_scaling.py --read runs.jsonl --plot scaling.svg

The table is Markdown. A run takes as long as all of its workers' leases together; virtual_cluster.py has the method.
One worker runs in the driver's process, as in a real solve, and its time is its CPU time.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # as on Ray; set before NumPy loads

import argparse
import json
import statistics
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from virtual_cluster import VirtualCluster

import bnp_dist
from bnp_dist.engines import registry
from bnp_dist.model.judge import doubt, judge
from bnp_dist.model.settings import Settings
from bnp_dist.outcome import result_of
from bnp_dist.search.driver import Driver
from bnp_dist.search.in_process import InProcessWorker
from bnp_dist.search.state import fresh_start
from bnp_dist.search.tree import Tree

Run = dict[str, Any]


def simulate(path: Path, workers: int, args: argparse.Namespace) -> Run:
    instance, settings = bnp_dist.read(path), Settings(seed=args.seed)
    registry.prepare(settings, registry.engine_of(settings.method, instance))
    build_engine = partial(registry.make_engine, instance, settings, None)
    cluster = VirtualCluster(build_engine, workers) if workers > 1 else None
    tree = Tree(fresh_start(), settings, partial(judge, instance), partial(doubt, instance))
    clock = cluster.clock if cluster else time.thread_time
    driver = Driver(tree, cluster or InProcessWorker(build_engine, lambda: False), settings, clock)
    start, estimates = time.thread_time(), []

    def watch(driver: Driver) -> None:
        if not cluster:
            estimates.append((driver.seconds, driver.progress().cpu_seconds_left))

    reason = driver.run(lambda: time.thread_time() - start > args.cpu_limit, watch)
    seconds, result = driver.seconds, result_of(instance, settings, tree.state, reason)
    run = {"instance": path.stem, "workers": workers, "status": result.status, "objective": result.objective}
    run |= {"nodes": result.nodes, "seconds": seconds}
    if cluster:
        use = cluster.at_work.total() / (workers * seconds)
        return run | {
            "use": use,
            "driver_use": 1.0 - cluster.waited / seconds,
            "lease_bytes": cluster.bytes / cluster.leases,
        }
    early = [left for when, left in estimates if when <= seconds / 10.0]
    return run | {"estimate_at_a_tenth": early[-1] if early else None}


def speed_ups(runs: list[Run]) -> dict[str, dict[int, float]]:
    """By instance and workers, where both that run and one worker's ended in a proof."""
    proved = [run for run in runs if run["status"] == "optimal"]
    alone = {run["instance"]: run["seconds"] for run in proved if run["workers"] == 1}
    return {
        name: {run["workers"]: seconds / run["seconds"] for run in proved if run["instance"] == name}
        for name, seconds in alone.items()
    }


def table(runs: list[Run]) -> Iterator[str]:
    counts, ratios = sorted({run["workers"] for run in runs}), speed_ups(runs)
    yield "| simulated: seconds (speed-up), nodes | " + " | ".join(map(str, counts)) + " workers |"
    yield "|---|" + "---:|" * len(counts)
    for name in dict.fromkeys(run["instance"] for run in runs):
        cells = dict.fromkeys(counts, "")
        for run in (run for run in runs if run["instance"] == name):
            ratio = ratios.get(name, {}).get(run["workers"])
            note = " (unproved)" if run["status"] != "optimal" else f" ({ratio:.1f}×)" if ratio and ratio != 1 else ""
            cells[run["workers"]] = f"{run['seconds']:.1f}{note}, {run['nodes']:,}"
        yield f"| {name} | " + " | ".join(cells.values()) + " |"
    columns = [[each.get(count) for each in ratios.values()] for count in counts]
    means = [f"{statistics.geometric_mean(column):.1f}×" if column and all(column) else "" for column in columns]
    yield "| geometric mean | " + " | ".join(means) + " |"


def plot(runs: list[Run], path: Path) -> None:
    from matplotlib.figure import Figure

    figure, counts = Figure(figsize=(6.8, 4.0), layout="constrained"), sorted({run["workers"] for run in runs})
    axes, alone = figure.subplots(), {run["instance"]: run["seconds"] for run in runs if run["workers"] == 1}
    axes.plot(counts, counts, ":", color="grey", label="linear")
    for name, ratios in speed_ups(runs).items():
        axes.plot(*zip(*sorted(ratios.items()), strict=True), "o-", markersize=4, label=f"{name}, {alone[name]:.0f} s")
    axes.set(xscale="log", yscale="log", xlabel="workers", ylabel="speed-up", title="Time to a proof (simulation)")
    axes.set_xticks(counts, map(str, counts))
    axes.set_yticks(counts, map(str, counts))
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend(title="instance, one worker's time", fontsize=8, title_fontsize=8)
    figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances", nargs="*", type=Path)
    parser.add_argument("--workers", type=lambda text: list(map(int, text.split(","))), default=[1, 16, 64])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cpu-limit", type=float, default=3600.0, help="seconds of this process for each run")
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each run, and no table")
    parser.add_argument("--read", type=Path, help="take in the runs that --json printed earlier")
    parser.add_argument("--plot", type=Path, help="draw the speed-ups into this file")
    args = parser.parse_args()
    if not (args.instances or args.read) or min(args.workers) < 1:
        parser.error("name an instance or --read, and ask for at least one worker")

    runs = list(map(json.loads, args.read.read_text().splitlines())) if args.read else []
    for path in args.instances:
        for workers in args.workers:
            runs.append(simulate(path, workers, args))
            if args.json:
                print(json.dumps(runs[-1]), flush=True)
    if not args.json:
        print(*table(runs), sep="\n")
    if args.plot:
        plot(runs, args.plot)


if __name__ == "__main__":
    try:
        main()
    except bnp_dist.InputError as error:
        sys.exit(str(error))
