#!/usr/bin/env -S .venv/bin/python
"""Time and memory to a proven gap on factory-sized generated instances, with one worker.

    scripts/benchmark_large.py
    scripts/benchmark_large.py --sizes 100x52 --orders 2     # a small sample

The table is Markdown. Each solve has a process of its own, whose peak memory includes Python and the libraries.
"""

import argparse
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import bnp_dist


def measure(size: str, orders: float, args: argparse.Namespace) -> str:
    items, periods = map(int, size.split("x"))
    instance = bnp_dist.generate(items=items, periods=periods, time_between_orders=orders, capacity_use=args.use)
    result = bnp_dist.solve(instance, workers=1, gap=args.gap, time_limit=args.time_limit)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    root = "-" if result.root_seconds is None else f"{result.root_seconds:.2f}"
    gap = "no plan" if result.gap is None else f"{result.gap:.3%}"
    return f"| {items:,} × {periods} | {orders:g} | {root} | {result.seconds:.2f} | {gap} | {peak:.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sizes", nargs="+", default=["500x52", "1500x52", "5000x52", "50x365"])
    parser.add_argument("--orders", nargs="+", type=float, default=[2.0, 4.0], help="times between orders")
    parser.add_argument("--use", type=float, default=0.9, help="capacity use")
    parser.add_argument("--gap", type=float, default=1e-3)
    parser.add_argument("--time-limit", type=float, default=120.0)
    args = parser.parse_args()
    print("| items × periods | time between orders | root, s | solve, s | gap | peak memory, MiB |")
    print("|---|---:|---:|---:|---:|---:|")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as processes:
        for orders in args.orders:
            for size in args.sizes:
                print(processes.submit(measure, size, orders, args).result(), flush=True)


if __name__ == "__main__":
    main()
