#!/usr/bin/env -S .venv/bin/python
"""Writes seeded instances with plant rules, for `benchmark_shapes.py` or `bnp-dist sweep` to run.

    scripts/benchmark_rules.py alone FOLDER                # each rule alone, at 10 x 20 and 30 x 52
    scripts/benchmark_rules.py plant FOLDER                # 60 items x 26 weeks x 3 lines, with every rule
    scripts/benchmark_rules.py carry-over FOLDER x10/*     # these instances, with carry-over

The rules are set so that they bind: each forbids what the best plan without it would do.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import bnp_dist
from bnp_dist import Instance

RULES = (
    *("receipts", "firm", "shortfall_cost", "min_lot", "max_lot"),
    *("shelf_life", "stores", "families", "carry_over", "limits"),
)
SIZES = (10, 20), (30, 52)
DESIGN = {"time_between_orders": 3, "setup_time": 43, "demand_variability": 0.6}
OVERTIME_COST = 20.0  # dear, but it leaves every instance a plan


def rule(name: str, base: Instance, random: np.random.Generator) -> dict[str, Any]:
    """Arguments of `Instance.replace`."""
    (items, periods), mean = base.shape, base.demand.mean(axis=1)
    early = (random.random(base.shape) < 0.2) & (np.arange(periods) < 4)
    if name == "receipts":
        return {name: (early * 1.5 * mean[:, None]).round()}
    if name == "firm":
        routes = [[dict(route) for route in base.routes[item]] for item in base.items] if base.routes else None
        for own, lots in zip(routes or (), (early * 2.0 * mean[:, None]).round(), strict=False):
            own[0]["firm"] = lots
        return {"routes": routes} if routes else {name: (early * 2.0 * mean[:, None]).round()}
    if name == "shortfall_cost":
        safety = (0.5 * mean).round()
        return {"safety_stock": safety, "initial_stock": base.initial_stock + safety, name: 3.0 * base.holding_cost}
    if name in ("min_lot", "max_lot"):
        least, most = (1.5, 2.8) if name == "min_lot" else (2.8, 4.0)
        return {name: (random.uniform(least, most, items) * mean).round()}
    if name == "shelf_life":
        if base.min_lot is None:
            return {name: random.integers(2, 5, items)}
        made = base.min_lot[:, 0] + (base.routing.firm.sum(axis=1)[::2] if base.routes else 0.0)
        return {name: np.ceil(made / mean) + random.integers(2, 5, items)}
    if name == "stores":
        space = {item: {"cold": random.uniform(0.5, 1.5)} for item in base.items[::2]}
        periods_held = 0.8 + (base.min_lot is not None) * np.where(np.arange(periods) < 8, 4.0, 1.6)
        return {name: [{"name": "cold", "capacity": np.round(periods_held * mean[::2].sum())}], "space": space}
    if name == "families":
        count, cost, time = max(3, items // 8), 1.5 * base.routing.setup_cost.mean(), base.routing.setup_time.mean()
        families = [{"name": f"F{f}", "setup_cost": round(cost), "setup_time": round(time)} for f in range(count)]
        return {name: families, "family": [f"F{i % count}" for i in range(items)]}
    if name == "carry_over":
        return {"resources": [x | {name: True} for x in base.resources]} if base.resources else {name: True}
    terms = [[{"item": item, "period": t, "production": 1} for item in base.items[::3]] for t in base.periods]
    most = np.round((1.5 + (base.min_lot is not None) * np.where(np.arange(periods) < 4, 2.0, 0.3)) * mean[::3].sum())
    return {name: [{"name": f"ingredient {t}", "most": most[t], "terms": own} for t, own in enumerate(terms)]}


def alone(seeds: list[int]) -> Iterator[tuple[str, Instance]]:
    for seed in seeds:
        for items, periods in SIZES:
            base = bnp_dist.generate(items=items, periods=periods, capacity_use=0.9, seed=seed, **DESIGN)
            base = base.replace(overtime_cost=OVERTIME_COST)
            for name in RULES:
                changes = rule(name, base, np.random.default_rng(seed))
                yield f"{name}-{items}x{periods}-{seed}", base.replace(**changes)


def plants(seeds: list[int]) -> Iterator[tuple[str, Instance]]:
    for seed in seeds:
        lines = {"machines": 3, "routes": 2, "machine_variability": 0.3, "capacity_use": 0.85}
        plant, random = (
            bnp_dist.generate(items=60, periods=26, seed=seed, **lines, **DESIGN),
            np.random.default_rng(seed),
        )
        overtime = [
            x | {"overtime_cost": OVERTIME_COST, "overtime_limit": 0.1 * x["capacity"]} for x in plant.resources
        ]
        plant = plant.replace(resources=overtime, initial_stock=plant.demand[:, 0])
        for name in RULES:
            plant = plant.replace(**rule(name, plant, random))
        yield f"plant-{seed}", plant


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kind", choices=("alone", "plant", "carry-over"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("instances", nargs="*", type=Path, help="for carry-over")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    args = parser.parse_args()
    linked = ((path.stem, bnp_dist.read(path).replace(carry_over=True)) for path in args.instances)
    args.folder.mkdir(parents=True, exist_ok=True)
    for name, instance in {"alone": alone(args.seeds), "plant": plants(args.seeds), "carry-over": linked}[args.kind]:
        bnp_dist.write(instance, args.folder / f"{name}.json")


if __name__ == "__main__":
    main()
