"""What each part of the compiled engine is worth: the same instances with one part turned off at a time.

    python scripts/benchmark_parts.py --proved x10/X11{218,418,119}A --open x10/X11{219,429}A

The table is Markdown. An unproved instance among `--proved` counts at the time limit. Parts inside the kernels are
turned off before they are compiled, into a cache of their own, which takes half a minute each.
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

IN_KERNELS = ("counts of setups", "Lagrangian fixing", "long steps")
PARTS = ("nothing", *IN_KERNELS, "strong branching", "the search for plans", "priced overload")


def turn_off(part: str) -> None:
    from bnp_dist.engines.compiled import proof, walk
    from bnp_dist.engines.compiled.kernels import branch, simplex
    from bnp_dist.engines.compiled.kernels.linking import inlined
    from bnp_dist.search.schedule import Schedule

    @inlined
    def fix_nothing(state: Any) -> None:
        pass

    @inlined
    def never_flip(problem: Any, master: Any, scratch: Any, item: int, step: float, slope: float) -> float:
        return -1.0

    changes = {
        "nothing": [],
        "counts of setups": [(branch, "MAX_COUNT_ROWS", 0)],
        "Lagrangian fixing": [(branch, "_fix_setups", fix_nothing)],
        "long steps": [(simplex, "_flip", never_flip)],
        "strong branching": [(proof, "TOP_WIDTH", 1), (proof, "RELIABLE", 1)],
        "the search for plans": [(Schedule, "wants_improving", lambda *args, **options: False)],
        "priced overload": [(walk, "FIRST_PRICE", 1e5), (walk, "LOW_PRICE", 1e5)],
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
    gaps = [result.gap for result in still_open if result.gap is not None]
    return (
        f"| {part} | {sum(result.status == 'optimal' for result in proved)} "
        f"| {statistics.geometric_mean(result.seconds for result in proved):.2f} "
        f"| {statistics.geometric_mean(result.nodes for result in proved):,.0f} "
        f"| {len(gaps)} | {f'{statistics.mean(gaps):.2%}' if gaps else '-'} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--proved", nargs="+", type=Path, required=True, help="instances proved within the limit")
    parser.add_argument("--open", nargs="+", type=Path, required=True, help="instances that stay open")
    parser.add_argument("--time-limit", type=float, default=3.0)
    args = parser.parse_args()
    print(f"| turned off | proved, of {len(args.proved)} | seconds | nodes | plans, of {len(args.open)} | mean gap |")
    print("|---|---:|---:|---:|---:|---:|")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as processes:
        for part in PARTS:
            print(processes.submit(measure, part, args).result(), flush=True)


if __name__ == "__main__":
    main()
