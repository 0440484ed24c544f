#!/usr/bin/env -S .venv/bin/python
"""What each part of the compiled engine is worth: the same instances with one part turned off at a time.

    scripts/benchmark_parts.py --proved instances/easy.json --open instances/hard.json --parts nothing polishing

The table is Markdown. An unproved instance among `--proved` counts at the time limit. Parts inside the kernels are
turned off before they are compiled, into a cache of their own, which takes a minute each.
"""

import argparse
import os
import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import bnp_dist

IN_KERNELS = ("counts of setups and weighted sums", "Lagrangian fixing", "long steps")
IN_TREE = ("weighted sums", "restarts and all they bring", "strong branching")
IN_PLANS = ("the search for plans", "passes over the whole problem", "passes over regions", "polishing", "dives")
PARTS = ("nothing", *IN_TREE, *IN_KERNELS, *IN_PLANS)


def turn_off(part: str) -> None:
    from bnp_dist.engines.item.branching import branch, candidates, tree_search
    from bnp_dist.engines.item.branching.sums import study
    from bnp_dist.engines.item.heuristics import local_search
    from bnp_dist.engines.item.lp import simplex
    from bnp_dist.engines.jit.linking import inlined
    from bnp_dist.search import restarts
    from bnp_dist.search.improving import Improving
    from bnp_dist.search.lease import NO_LIMIT

    @inlined
    def fix_nothing(state: Any) -> None:
        pass

    @inlined
    def never_flip(problem: Any, master: Any, scratch: Any, item: int, step: float, slope: float) -> float:
        return -1.0

    changes = {
        "nothing": [],
        "weighted sums": [(study, "best_sums", lambda *args: [])],
        "restarts and all they bring": [(restarts, "FIRST_RESTART", NO_LIMIT)],
        "counts of setups and weighted sums": [
            (candidates, "MAX_COUNT_ROWS", 0),
            (study, "best_sums", lambda *args: []),
        ],
        "Lagrangian fixing": [(branch, "_fix_setups", fix_nothing)],
        "long steps": [(simplex, "_flip", never_flip)],
        "strong branching": [(tree_search, "TOP_WIDTH", 0.0), (tree_search, "RELIABLE", 1)],
        "the search for plans": [(Improving, "is_wanted", lambda *args, **options: False)],
        "passes over the whole problem": [(local_search, "MOST_WITHOUT_PLAN", 0)],
        "passes over regions": [(local_search, "REGIONS", 1e-9), (local_search, "FEW_WEIGHT", 1e-9)],
        "polishing": [(local_search, "POLISHING", 1e-9)],
        "dives": [(tree_search, "DIVING_SHARE", 0.0)],
    }
    for owner, name, value in changes[part]:
        assert hasattr(owner, name)
        setattr(owner, name, value)


def measure(part: str, args: argparse.Namespace) -> str:
    with tempfile.TemporaryDirectory() as cache:
        if part in IN_KERNELS:
            os.environ["BNP_DIST_CACHE"] = cache
        turn_off(part)
        proved, still_open = (
            [bnp_dist.solve(bnp_dist.read(path), workers=1, time_limit=args.time_limit) for path in paths]
            for paths in (args.proved, args.open)
        )
        large = bnp_dist.generate(items=2000, periods=52, capacity_use=0.9, time_between_orders=4)
        root = bnp_dist.solve(large, workers=1, root_only=True, time_limit=60.0)
    gaps = [result.gap for result in still_open if result.gap is not None]
    return (
        f"| {part} | {sum(result.status == 'optimal' for result in proved)} "
        f"| {statistics.geometric_mean(result.seconds for result in proved):.2f} "
        f"| {statistics.geometric_mean(result.nodes for result in proved):,.0f} "
        f"| {len(gaps)} | {f'{statistics.mean(gaps):.2%}' if gaps else '-'} | {root.seconds:.2f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--proved", nargs="+", type=Path, required=True, help="instances proved within the limit")
    parser.add_argument("--open", nargs="+", type=Path, default=[], help="instances that stay open")
    parser.add_argument("--time-limit", type=float, default=3.0)
    parser.add_argument("--processes", type=int, default=1, help="parts measured at once")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, metavar="PART")
    args = parser.parse_args()
    proofs, plans = f"proved, of {len(args.proved)} | seconds | nodes", f"plans, of {len(args.open)} | mean gap"
    print(f"| turned off | {proofs} | {plans} | root of 2,000 × 52, s |")
    print("|---|---:|---:|---:|---:|---:|---:|")
    with ProcessPoolExecutor(args.processes, get_context("spawn"), max_tasks_per_child=1) as processes:
        for line in processes.map(measure, args.parts, [args] * len(args.parts)):
            print(line, flush=True)


if __name__ == "__main__":
    main()
