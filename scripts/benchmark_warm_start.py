#!/usr/bin/env -S .venv/bin/python
"""A warm against a cold solve, after every demand has moved 5% up or down at random.

    scripts/benchmark_warm_start.py [--instances 5] [--time-limit 5] [--cases item:10x20,period:10x20]

Each generated instance is solved once as it is, and then twice with the new demands, on one worker. Prints a Markdown
table of means over the instances. A solve that reaches the time limit counts with that time.
"""

import argparse
import tempfile
from statistics import fmean

import numpy as np

import bnp_dist

CASES = "item:10x20,item:200x52,item-highs:10x20,item-highs:200x52,period:10x20"
CHANGE = 0.05


def cold_and_warm(method, items, periods, seed, time_limit):
    instance = bnp_dist.generate(items=items, periods=periods, capacity_use=0.85, seed=seed)
    moves = np.random.default_rng(seed).choice([-CHANGE, CHANGE], instance.shape)
    changed = instance.replace(demand=np.round(instance.demand * (1.0 + moves)))
    options = {"method": method, "workers": 1, "time_limit": time_limit}
    with tempfile.TemporaryDirectory() as folder:
        bnp_dist.solve(instance, out=folder, **options)
        return bnp_dist.solve(changed, **options), bnp_dist.solve(changed, warm_start=folder, **options)


def summary(results):
    roots = [result.root_seconds or result.seconds for result in results]
    first_plans = [next((at.seconds for at in result.history if at.objective), result.seconds) for result in results]
    proved = sum(result.status in ("optimal", "infeasible") for result in results)
    gaps = [result.gap for result in results if result.gap is not None]
    gap = f"{fmean(gaps):.3%}" if gaps else "no plan"
    times = f"{1000 * fmean(roots):.1f} ms | {1000 * fmean(first_plans):.1f} ms"
    return f"{times} | {fmean(result.seconds for result in results):.2f} s | {proved} of {len(results)} | {gap}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--instances", type=int, default=5, help="per case")
    parser.add_argument("--time-limit", type=float, default=5.0)
    parser.add_argument("--cases", default=CASES, help="METHOD:ITEMSxPERIODS, with commas between")
    args = parser.parse_args()

    print("| method | items x periods | start | root | first plan | solve | proved | gap |")
    print("|---|---|---|---|---|---|---|---|")
    for method, size in (case.split(":") for case in args.cases.split(",")):
        items, periods = map(int, size.split("x"))
        pairs = [cold_and_warm(method, items, periods, seed, args.time_limit) for seed in range(args.instances)]
        for start, results in zip(("cold", "warm"), zip(*pairs, strict=True), strict=True):
            print(f"| {method} | {items} x {periods} | {start} | {summary(results)} |", flush=True)


if __name__ == "__main__":
    main()
