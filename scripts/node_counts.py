#!/usr/bin/env python3
"""Prints the optimum and the node count of seeded proofs of every kind, on one worker.

A change that should not alter the search must leave this output as it is.
"""

import argparse
from collections.abc import Iterator
from typing import Any

import bnp_dist
from bnp_dist import Instance, generate

TIGHT = {"time_between_orders": 3, "setup_time": 43, "capacity_use": 0.9}
MACHINES = {"machines": 2, "machine_variability": 0.3}


def cases() -> Iterator[tuple[str, Instance, dict[str, Any]]]:
    """Each with its name, and its options of `solve`."""
    for seed in (1, 2, 3):
        yield f"plain {seed}", generate(items=8, periods=14, seed=seed, **TIGHT), {}
    yield "many items", generate(items=120, periods=12), {"gap": 2e-4}
    for shape, items, periods in (("intermittent", 5, 16), ("stocked", 6, 12), ("times-only", 6, 10)):
        yield shape, generate(items=items, periods=periods, shape=shape), {}
    yield "long horizon", generate(items=3, periods=64, shape="steady", capacity_use=0.7), {"gap": 5e-3}
    yield "identical machines", generate(items=6, periods=6, machines=2), {}
    yield "unlike machines", generate(items=6, periods=7, **MACHINES), {}
    late, lost = {"backlog_cost": 3.0}, {"lost_sale_cost": 6.0}
    for name, prices in (("backlog", late), ("lost sales", lost), ("both", late | lost)):
        instance = generate(items=6, periods=10, **TIGHT, **prices)
        yield name, instance, {}
        yield f"{name}, machines", generate(items=4, periods=7, **MACHINES, **prices), {}
        yield f"{name}, batches", generate(items=3, periods=6, **prices).replace(batch_size=[20, 35, 0]), {}
        earlier = bnp_dist.solve(instance, workers=1)
        busier = instance.replace(demand=1.1 * instance.demand, capacity=1.15 * instance.capacity)
        yield f"{name}, kept lots", busier, {"keep": earlier, "through": "3"}
    yield "batches", generate(items=5, periods=8, capacity_use=0.8).replace(batch_size=25), {}
    for method in ("item-highs", "period", "classic", "facility-location"):
        yield method, generate(items=4, periods=6, **TIGHT), {"method": method}


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    for name, instance, options in cases():
        result = bnp_dist.solve(instance, workers=1, **options)
        print(f"{name:24}{result.status:10}{result.objective:16.10g}{result.nodes:9}", flush=True)


if __name__ == "__main__":
    main()
