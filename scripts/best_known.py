#!/usr/bin/env -S .venv/bin/python
"""Updates instances/best_known.csv and best_plans.jsonl from sweeps: what the default method has reached.

    scripts/best_known.py SWEEP...

Every new plan is checked against the instance stored with it. Plans and bounds already there stay unless beaten.
"""

import argparse
import csv
import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import bnp_dist
from bnp_dist.model.tolerances import DEFAULT_GAP

TABLE = Path(__file__).parents[1] / "instances" / "best_known.csv"
PLANS = TABLE.with_name("best_plans.jsonl")
DECIMALS = 4  # of the table's costs


class Known(NamedTuple):
    cost: float
    bound: float
    production: list[list[float]]


def stored() -> Iterator[tuple[str, Known]]:
    plans = {plan["instance"]: plan["production"] for plan in map(json.loads, PLANS.read_text().splitlines())}
    with TABLE.open() as file:
        for row in csv.DictReader(file):
            name = row["instance"]
            yield (
                name,
                Known(float(row["plan"]) if name in plans else math.inf, float(row["bound"]), plans.get(name, [])),
            )


def reached(folder: Path) -> Iterator[tuple[str, Known]]:
    sweep = bnp_dist.load(folder)
    for row in sweep.rows:
        if row.method.startswith("item") and row.objective is not None and row.bound is not None:
            result = sweep.result(row.instance, row.method, row.strategy, row.seed)
            production = [[int(x) if x.is_integer() else x for x in lots] for lots in result.production.tolist()]
            verdict = bnp_dist.check(result.instance, np.array(production))
            if not verdict.feasible:
                sys.exit(f"{folder}: {row.instance}: {verdict.violations[0]}")
            yield row.instance, Known(round(verdict.cost, DECIMALS), row.bound, production)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sweeps", nargs="+", type=Path)
    best = dict(stored())
    for name, new in (figure for folder in parser.parse_args().sweeps for figure in reached(folder)):
        known = best.get(name, new)
        best[name] = (new if new.cost < known.cost else known)._replace(bound=max(new.bound, known.bound))
    lines, plans = ["instance,plan,bound,proved"], []
    for name, (cost, bound, production) in sorted(best.items()):
        if not bound <= cost * (1.0 + DEFAULT_GAP) < math.inf:
            sys.exit(f"{name}: needs a plan that costs no less than its bound, {bound}, and has one of {cost}")
        bound = math.floor(bound * 10**DECIMALS + 1e-3) / 10**DECIMALS
        proved = cost - bound <= DEFAULT_GAP * cost + 10**-DECIMALS
        lines.append(f"{name},{cost:.{DECIMALS}f},{bound:.{DECIMALS}f},{'yes' if proved else 'no'}")
        plans.append(json.dumps({"instance": name, "production": production}, separators=(",", ":")))
    TABLE.write_text("\n".join(lines) + "\n")
    PLANS.write_text("\n".join(plans) + "\n")


if __name__ == "__main__":
    main()
