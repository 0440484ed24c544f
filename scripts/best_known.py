#!/usr/bin/env -S .venv/bin/python
"""Updates instances/best_known.csv from sweeps: the best plan and bound that the default method has reached.

    scripts/best_known.py SWEEP...

Every plan is checked again against the instance stored with it. Figures already in the file stay unless beaten.
"""

import argparse
import csv
import math
import sys
from pathlib import Path

from bnp_dist import check
from bnp_dist.formats.stored.result import RESULT_FILE, read_result
from bnp_dist.model.tolerances import DEFAULT_GAP
from bnp_dist.sweep.store import load_sweep

TABLE = Path(__file__).parents[1] / "instances" / "best_known.csv"


def reached(folder: Path) -> list[tuple[str, float, float]]:
    sweep, figures = load_sweep(folder), []
    for job, row in sweep.rows.items():
        if job.variant.method == "item" and row.objective is not None and row.bound is not None:
            stored = read_result(sweep.job_folder(job) / RESULT_FILE)
            verdict = check(stored.instance, stored.result.production, stored.result.setups)
            if not verdict.feasible:
                sys.exit(f"{sweep.job_folder(job)}: {verdict.violations[0]}")
            figures.append((job.instance, verdict.cost, row.bound))
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sweeps", nargs="+", type=Path)
    figures = [figure for folder in parser.parse_args().sweeps for figure in reached(folder)]
    if TABLE.exists():
        with TABLE.open() as file:
            figures += [(row["instance"], float(row["plan"]), float(row["bound"])) for row in csv.DictReader(file)]
    best: dict[str, tuple[float, float]] = {}
    for name, plan, bound in figures:
        known_plan, known_bound = best.get(name, (plan, bound))
        best[name] = min(plan, known_plan), max(bound, known_bound)
    lines = ["instance,plan,bound,proved"]
    for name, (plan, bound) in sorted(best.items()):
        if bound > plan * (1.0 + DEFAULT_GAP):
            sys.exit(f"{name}: the bound {bound} is above the plan {plan}")
        proved = plan - bound <= DEFAULT_GAP * plan + 1e-4  # the file's bounds are rounded down
        lines.append(f"{name},{plan:.4f},{math.floor(bound * 1e4 + 1e-3) / 1e4:.4f},{'yes' if proved else 'no'}")
    TABLE.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
