#!/usr/bin/env -S .venv/bin/python
"""Parallel against serial pricing, on the root relaxations of generated instances of growing size.

    scripts/benchmark_pricing.py [--workers 2] [--repeats 3] [--cases period:10x12,period:40x12]

Prints a Markdown table with the fastest of the repeats. Ray's start-up is not counted. Parallel pricing pays from the
first row of a method whose speed-up is above 1.
"""

import argparse
import math
import time
from contextlib import closing
from functools import partial

from bnp_dist.distributed.pricing_actors import PricingActors
from bnp_dist.engines.colgen.engine import ColumnGenerationEngine, load_kernels
from bnp_dist.generator.draw import generate
from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import ROOT, Lease

CASES = "period:10x12,period:20x12,period:30x12,period:35x12,period:40x12,item-highs:500x52,item-highs:20x1000"


class Stopwatch:
    """Times the pricing rounds, in this process or on the actors."""

    def __init__(self, actors):
        self.actors, self.rounds, self.seconds = actors, 0, 0.0

    def serving(self, blocks):
        self._price = blocks.price if self.actors is None else partial(self.actors.price, blocks)
        return self

    def price(self, *prices):
        start = time.perf_counter()
        priced = self._price(*prices)
        self.rounds, self.seconds = self.rounds + 1, self.seconds + time.perf_counter() - start
        return priced


def solve_root(instance, method, actors):
    """Its seconds, the milliseconds of a pricing round, and its bound."""
    watch = Stopwatch(actors)
    engine = ColumnGenerationEngine(instance, Settings(method=method, root_only=True), None, watch.serving)
    report = engine.work(Lease(id=0, task="search", nodes=[ROOT], effort=math.inf), lambda: False)
    return report.root_seconds, 1000 * watch.seconds / watch.rounds, report.root_bound


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--cases", default=CASES, help="METHOD:ITEMSxPERIODS, with commas between")
    args = parser.parse_args()

    load_kernels(print)
    print("| method | items x periods | round, serial | round, parallel | root, serial | root, parallel | speed-up |")
    print("|---|---|---|---|---|---|---|")
    with closing(PricingActors(args.workers, None, lambda: False)) as actors:
        for method, size in (case.split(":") for case in args.cases.split(",")):
            items, periods = map(int, size.split("x"))
            instance = generate(items=items, periods=periods, capacity_use=0.95)
            (serial, serial_ms, bound), (parallel, parallel_ms, parallel_bound) = (
                min(solve_root(instance, method, where) for _ in range(args.repeats)) for where in (None, actors)
            )
            if not math.isclose(bound, parallel_bound, rel_tol=1e-9):
                raise SystemExit(f"the bounds differ on {method} {size}: {bound} and {parallel_bound}")
            times = f"{serial_ms:.1f} ms | {parallel_ms:.1f} ms | {serial:.2f} s | {parallel:.2f} s"
            print(f"| {method} | {items} x {periods} | {times} | {serial / parallel:.2f} |", flush=True)


if __name__ == "__main__":
    main()
