#!/usr/bin/env -S .venv/bin/python
"""Lots in whole batches: the default method beside HiGHS on the classic model.

    scripts/benchmark_batches.py FILE...
    scripts/benchmark_batches.py FILE... --rotate     # one size for each file, in turn

A size is a share of each item's mean demand, rounded to whole units; 0 stands for batches of one unit. Both tables are
Markdown. A run with no plan counts as a gap of 100%, and an instance that is proved to have none is left out.
"""

import argparse
import statistics
import time
from pathlib import Path

import numpy as np

import bnp_dist

TARGET = 0.01
ROUNDING = 1e-6


def with_batches(path: Path, share: float) -> bnp_dist.Instance:
    instance = bnp_dist.read(path)
    return instance.replace(batch_size=np.maximum(np.round(share * instance.demand.mean(axis=1)), 1.0))


def gap(result: bnp_dist.Result) -> float:
    return 1.0 if result.gap is None else result.gap


def cells(result: bnp_dist.Result) -> str:
    plan = result.status if result.objective is None else f"{result.objective:,.1f}"
    return f"{plan} | {'-' if result.gap is None else f'{result.gap:.2%}'} | {result.seconds:.1f}"


def contradict(results: list[bnp_dist.Result]) -> bool:
    bound = max(np.inf if result.status == "infeasible" else result.bound or 0.0 for result in results)
    return any(result.objective is not None and bound > result.objective * (1.0 + ROUNDING) for result in results)


def summary(runs: list[list[bnp_dist.Result]], k: int) -> str:
    """Of the method in place k."""
    gaps = [gap(results[k]) for results in runs]
    counts = (
        len(runs),
        sum(results[k].objective is not None for results in runs),
        sum(results[k].status == "optimal" for results in runs),
        sum(own <= TARGET for own in gaps),
        sum(gap(results[k]) > min(map(gap, results)) + ROUNDING for results in runs),
    )
    return " | ".join(map(str, counts)) + f" | {statistics.median(gaps):.2%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--sizes", type=float, nargs="+", default=[0.0, 0.25, 0.5, 1.0])
    parser.add_argument("--rotate", action="store_true", help="give each file one size, and not all")
    parser.add_argument("--methods", nargs="+", default=["item", "classic"])
    parser.add_argument("--time-limit", type=float, default=10.0)
    args = parser.parse_args()
    for method in args.methods:
        bnp_dist.solve(bnp_dist.generate(items=2, periods=2), method=method, workers=1)  # loads the method

    print(f"| instance | size | {' | '.join(f'{method}: plan | gap | s' for method in args.methods)} |")
    print("|---|---:|" + "---:|" * 3 * len(args.methods))
    runs: dict[float, list[list[bnp_dist.Result]]] = {share: [] for share in args.sizes}
    start, cpu_start, contradictions = time.monotonic(), time.process_time(), 0
    for index, path in enumerate(args.files):
        for share in [args.sizes[index % len(args.sizes)]] if args.rotate else args.sizes:
            instance = with_batches(path, share)
            results = [bnp_dist.solve(instance, method=m, workers=1, time_limit=args.time_limit) for m in args.methods]
            print(f"| {path.stem} | {share:g} | {' | '.join(map(cells, results))} |", flush=True)
            contradictions += contradict(results)
            if all(result.status != "infeasible" for result in results):
                runs[share].append(results)

    print("\n| size | method | runs | plans | proved | within 1% | wider gap than another | median gap |")
    print("|---:|---|" + "---:|" * 6)
    groups = {f"{share:g}": own for share, own in runs.items()} | {"all": [x for own in runs.values() for x in own]}
    for size, own in groups.items():
        for k, method in enumerate(args.methods if own else ()):
            print(f"| {size} | {method} | {summary(own, k)} |")
    cpu_share = (time.process_time() - cpu_start) / (time.monotonic() - start)
    print(f"\nContradictions between methods: {contradictions}. Share of a core that the runs had: {cpu_share:.0%}.")


if __name__ == "__main__":
    main()
