#!/usr/bin/env -S .venv/bin/python
"""The default method beside HiGHS on the shapes that real plants have, by a sweep.

    scripts/benchmark_shapes.py --out shapes                                   # 110 instances, 37 CPU minutes
    scripts/benchmark_shapes.py --out sample --sizes 8x26 --uses 0.9 --time-limit 1
    scripts/benchmark_shapes.py --out mine instances/hard.json                 # any other instances

The table is Markdown, with a row for each size. A run with no plan counts as a gap of 100%.
"""

import argparse
import itertools
import math
import statistics
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import bnp_dist
from bnp_dist.formats.stored.result import RESULT_FILE, read_result
from bnp_dist.generator.design import SHAPES
from bnp_dist.model.tolerances import DEFAULT_GAP
from bnp_dist.sweep.store import load_sweep

SIZES = "3x500", "8x104", "8x26", "30x52", "300x52"
SETUP_TIME, TIME_BETWEEN_ORDERS = 43, 3


class Pair(NamedTuple):
    name: str
    ours: bnp_dist.Result
    highs: bnp_dist.Result

    @property
    def is_wider(self) -> bool:
        return gap(self.ours) > gap(self.highs) + DEFAULT_GAP

    @property
    def is_contradicted(self) -> bool:
        claims = (self.ours.bound, self.highs.objective), (self.highs.bound, self.ours.objective)
        return any(bound and cost and bound > cost * (1.0 + DEFAULT_GAP) for bound, cost in claims)


def gap(result: bnp_dist.Result) -> float:
    return 1.0 if result.gap is None else result.gap


def first_plan(result: bnp_dist.Result) -> float:
    return next((at.seconds for at in result.history if at.objective is not None), math.inf)


def generated(args: argparse.Namespace) -> list[Path]:
    folder = args.out / "instances"
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for shape, size, use in itertools.product(SHAPES, args.sizes, args.uses):
        items, periods = map(int, size.split("x"))
        factors = {"capacity_use": use, "setup_time": SETUP_TIME, "time_between_orders": TIME_BETWEEN_ORDERS}
        paths.append(folder / f"{shape}-{size}-{100 * use:.0f}.json")
        if not paths[-1].exists():
            instance = bnp_dist.generate(items=items, periods=periods, shape=shape, seed=args.seed, **factors)
            bnp_dist.write(instance, paths[-1])
    return paths


def pairs_in(folder: Path) -> list[Pair]:
    sweep, results = load_sweep(folder), defaultdict(dict)
    for job in sweep.rows:
        results[job.instance][job.variant.method] = read_result(sweep.job_folder(job) / RESULT_FILE).result
    return [Pair(name, both["item"], both["classic"]) for name, both in results.items()]


def row(size: str, pairs: list[Pair]) -> str:
    _, ours, highs = zip(*pairs, strict=True)
    cells = [size, len(pairs), f"{max(map(first_plan, ours)):.2f}", sum(result.gap is None for result in highs)]
    cells += [sum(result.status == "optimal" for result in results) for results in (ours, highs)]
    cells += [f"{statistics.mean(map(gap, results)):.2%}" for results in (ours, highs)]
    return "| " + " | ".join(map(str, [*cells, sum(pair.is_wider for pair in pairs)])) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances", nargs="*", type=Path, help="by default, every shape at every size and use")
    parser.add_argument("--out", type=Path, required=True, help="a folder; a second run resumes the first")
    parser.add_argument("--sizes", nargs="+", default=SIZES, metavar="ITEMSxPERIODS")
    parser.add_argument("--uses", nargs="+", type=float, default=[0.85, 0.98], help="of the capacity")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time-limit", default="10")
    parser.add_argument("--processes", default="1", help="runs at once")
    args = parser.parse_args()
    options = "--methods", "item,classic", "--time-limit", args.time_limit, "--workers", args.processes
    sweep = ["sweep", *(args.instances or generated(args)), *options, "--out", args.out / "sweep"]
    subprocess.run([sys.executable, "-m", "bnp_dist", *sweep], stdout=sys.stderr, check=True)

    pairs, by_size = pairs_in(args.out / "sweep"), defaultdict(list)
    for pair in pairs:
        by_size[len(pair.ours.items), len(pair.ours.periods)].append(pair)
    print("| items × periods | runs | first plan by, s | HiGHS has none | proved | HiGHS | mean gap | HiGHS | wider |")
    print("|---|" + "---:|" * 8)
    for (items, periods), own in sorted(by_size.items()):
        print(row(f"{items} × {periods}", own))
    print(row("all", pairs), end="\n\n")
    for pair in pairs:
        if pair.is_contradicted:
            sys.exit(f"{pair.name}: one method's bound is above the other's plan")
        if pair.is_wider or (pair.highs.status == "optimal" and pair.highs.seconds < pair.ours.seconds):
            ours, highs = (f"{gap(result):.3%} after {result.seconds:.2f} s" for result in pair[1:])
            print(f"{pair.name}: {ours}, and HiGHS {highs}")


if __name__ == "__main__":
    main()
