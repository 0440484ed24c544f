#!/usr/bin/env -S .venv/bin/python
"""The default method beside HiGHS or CPLEX on the shapes that real plants have, by a sweep.

    scripts/benchmark_shapes.py --out shapes                                   # 140 instances, 45 CPU minutes
    scripts/benchmark_shapes.py --out sample --kinds shapes --sizes 8x26 --uses 0.9 --time-limit 1
    scripts/benchmark_shapes.py --out small --kinds machines --peer cplex
    scripts/benchmark_shapes.py --out mine instances/hard.json                 # any other instances

The table is Markdown, with a row for each kind or size. A run with no plan counts as a gap of 100%.
"""

import argparse
import itertools
import math
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import bnp_dist
from bnp_dist.formats.stored.result import RESULT_FILE, read_result
from bnp_dist.generator.design import SHAPES
from bnp_dist.model.tolerances import DEFAULT_GAP
from bnp_dist.sweep.store import load_sweep

SIZES = "3x500", "8x104", "8x26", "30x52", "300x52"
KINDS = "shapes", "machines", "batches"
SMALL_PLANTS = 10  # of each of the last two kinds
LATE, LOST = {"backlog_cost": 3}, {"lost_sale_cost": 10}
SETUP_TIME, TIME_BETWEEN_ORDERS = 43, 3


class Pair(NamedTuple):
    name: str
    ours: bnp_dist.Result
    peer: bnp_dist.Result

    @property
    def is_wider(self) -> bool:
        return gap(self.ours) > gap(self.peer) + DEFAULT_GAP

    @property
    def is_contradicted(self) -> bool:
        claims = (self.ours.bound, self.peer.objective), (self.peer.bound, self.ours.objective)
        return any(bound and cost and bound > cost * (1.0 + DEFAULT_GAP) for bound, cost in claims)


def gap(result: bnp_dist.Result) -> float:
    return 1.0 if result.gap is None else result.gap


def first_plan(result: bnp_dist.Result) -> float:
    return next((at.seconds for at in result.history if at.objective is not None), math.inf)


def designs(args: argparse.Namespace) -> Iterator[tuple[str, dict[str, Any]]]:
    """Names, and the arguments of `generate`."""
    for shape, size, use in itertools.product(SHAPES if "shapes" in args.kinds else (), args.sizes, args.uses):
        items, periods = map(int, size.split("x"))
        factors = {"capacity_use": use, "setup_time": SETUP_TIME, "time_between_orders": TIME_BETWEEN_ORDERS}
        yield f"{shape}-{size}-{100 * use:.0f}", {"items": items, "periods": periods, "shape": shape, **factors}
    for index in range(SMALL_PLANTS):
        common = {"periods": 12, "seed": args.seed + index}
        if "machines" in args.kinds:
            plant = common | {"items": 6 + index % 3 * 2, "machines": 2 + index % 2, "machine_variability": 0.3}
            yield f"machines-{index}", plant
            yield f"machines-{index}-late", plant | LATE | (LOST if index % 4 > 1 else {})
        if "batches" in args.kinds:
            yield f"batches-{index}", common | {"items": 10 + index % 3 * 5, "batch": 1.5} | (LATE, LOST)[index % 2]


def generated(args: argparse.Namespace) -> list[Path]:
    folder = args.out / "instances"
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for name, arguments in designs(args):
        paths.append(folder / f"{name}.json")
        if not paths[-1].exists():
            bnp_dist.write(bnp_dist.generate(**{"seed": args.seed} | arguments), paths[-1])
    return paths


def pairs_in(folder: Path, method: str) -> list[Pair]:
    sweep, results = load_sweep(folder), defaultdict(dict)
    for job in (job for job, row in sweep.rows.items() if row.status != "skipped"):
        results[job.instance][job.variant.method] = read_result(sweep.job_folder(job) / RESULT_FILE).result
    return [Pair(name, both["item"], both[method]) for name, both in results.items() if method in both]


def row(size: str, pairs: list[Pair]) -> str:
    _, ours, peer = zip(*pairs, strict=True)
    cells = [size, len(pairs), f"{max(map(first_plan, ours)):.2f}", sum(result.gap is None for result in peer)]
    cells += [sum(result.status == "optimal" for result in results) for results in (ours, peer)]
    cells += [f"{statistics.mean(map(gap, results)):.2%}" for results in (ours, peer)]
    return "| " + " | ".join(map(str, [*cells, sum(pair.is_wider for pair in pairs)])) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances", nargs="*", type=Path, help="by default, generated ones of every kind")
    parser.add_argument("--out", type=Path, required=True, help="a folder; a second run resumes the first")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--peer", choices=("classic", "cplex"), default="classic")
    parser.add_argument("--sizes", nargs="+", default=SIZES, metavar="ITEMSxPERIODS")
    parser.add_argument("--uses", nargs="+", type=float, default=[0.85, 0.98], help="of the capacity")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time-limit", default="10")
    parser.add_argument("--processes", default="1", help="runs at once")
    args = parser.parse_args()
    options = "--methods", f"item,{args.peer}", "--time-limit", args.time_limit, "--workers", args.processes
    sweep = ["sweep", *(args.instances or generated(args)), *options, "--out", args.out / "sweep"]
    subprocess.run([sys.executable, "-m", "bnp_dist", *sweep], stdout=sys.stderr, check=True)

    pairs, by_size = pairs_in(args.out / "sweep", args.peer), defaultdict(list)
    for pair in pairs:
        kind, size = pair.name.partition("-")[0], f"{len(pair.ours.items)} × {len(pair.ours.periods)}"
        by_size[kind if kind in KINDS else size].append(pair)
    print("| instances | runs | first plan by, s | peer has none | proved | peer | mean gap | peer | wider |")
    print("|---|" + "---:|" * 8)
    for label, own in sorted(by_size.items()):
        print(row(label, own))
    print(row("all", pairs), end="\n\n")
    for pair in pairs:
        if pair.is_contradicted:
            sys.exit(f"{pair.name}: one method's bound is above the other's plan")
        if pair.is_wider or (pair.peer.status == "optimal" and pair.peer.seconds < pair.ours.seconds):
            ours, peer = (f"{gap(result):.3%} after {result.seconds:.2f} s" for result in pair[1:])
            print(f"{pair.name}: {ours}, and {args.peer} {peer}")


if __name__ == "__main__":
    main()
