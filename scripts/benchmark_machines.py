#!/usr/bin/env -S .venv/bin/python
"""Identical machines: the default method beside HiGHS and beside published one-hour runs of CPLEX.

    scripts/benchmark_machines.py FOLDER
    scripts/benchmark_machines.py FOLDER --only F3 G51 --methods item     # a small sample

FOLDER has instances in Trigeiro's format, as NAME.DAT, and `published.csv` with the columns instance, machines,
capacity, objective, bound and status. Both tables are Markdown. A run with no plan counts as a gap of 100%.
"""

import argparse
import csv
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import bnp_dist

GAP = 1e-4  # that of the published runs
ROUNDING = 1e-6


class Run(NamedTuple):
    objective: float | None
    bound: float
    proved: bool
    cpu_seconds: float = 0.0
    seconds: float = 0.0

    @property
    def gap(self) -> float:
        return 1.0 if self.objective is None else max(0.0, 1.0 - self.bound / self.objective)

    def contradicts(self, other: "Run") -> bool:
        pairs = (self.bound, other.objective), (other.bound, self.objective)
        return any(objective is not None and bound > objective * (1.0 + ROUNDING) for bound, objective in pairs)


def measure(row: dict[str, str], method: str, args: argparse.Namespace) -> Run:
    machines = [{"name": f"M{k + 1}", "capacity": float(row["capacity"])} for k in range(int(row["machines"]))]
    plain = bnp_dist.read(args.folder / f"{row['instance']}.DAT")
    bnp_dist.solve(bnp_dist.generate(items=2, periods=2), method=method, workers=1)  # loads the method
    start = time.process_time()
    plant = plain.replace(capacity=None, resources=machines)
    result = bnp_dist.solve(plant, method=method, workers=1, gap=GAP, time_limit=args.time_limit)
    proved = result.status == "optimal"
    return Run(result.objective, result.bound or 0.0, proved, time.process_time() - start, result.seconds)


def summary(name: str, machines: str, runs: list[Run], published: list[Run]) -> str:
    pairs = list(zip(runs, published, strict=True))
    plans = [run.objective / known.objective - 1.0 for run, known in pairs if run.objective and known.objective]
    seconds = sum(run.seconds for run in runs)
    return (
        f"| {name} | {machines} | {sum(run.proved for run in runs)} | {len(plans)} "
        f"| {f'{statistics.mean(plans):+.2%}' if plans else '-'} | {statistics.mean(run.gap for run in runs):.2%} "
        f"| {sum(run.contradicts(known) for run, known in pairs)} "
        f"| {f'{sum(run.cpu_seconds for run in runs) / seconds:.0%}' if seconds else '-'} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="the instances to run")
    parser.add_argument("--methods", nargs="+", default=["item", "classic"])
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--processes", type=int, default=1, help="runs at once")
    args = parser.parse_args()
    with (args.folder / "published.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if not args.only or row["instance"] in args.only]
    published = [Run(float(row["objective"]), float(row["bound"]), row["status"] == "optimal") for row in rows]
    runs = {"CPLEX, one hour": published} | {method: [] for method in args.methods}

    print(f"| instance | machines | {' | '.join(f'{name}: plan | gap' for name in runs)} |")
    print("|---|---:|" + "---:|---:|" * len(runs))
    with ProcessPoolExecutor(args.processes, get_context("spawn")) as processes:
        jobs = [{method: processes.submit(measure, row, method, args) for method in args.methods} for row in rows]
        for index, (row, own) in enumerate(zip(rows, jobs, strict=True)):
            for method, job in own.items():
                runs[method].append(job.result())
            cells = [f"{own[index].objective or 0:,.0f} | {own[index].gap:.2%}" for own in runs.values()]
            print(f"| {row['instance']} | {row['machines']} | {' | '.join(cells)} |", flush=True)

    print("\n| method | machines | proved | plans | mean cost beside CPLEX's | mean gap | contradictions | CPU share |")
    print("|---|---:|---:|---:|---:|---:|---:|---:|")
    for name, all_runs in runs.items():
        for machines in [*sorted({row["machines"] for row in rows}, key=int), "all"]:
            chosen = [index for index, row in enumerate(rows) if machines in (row["machines"], "all")]
            print(summary(name, machines, [all_runs[k] for k in chosen], [published[k] for k in chosen]))


if __name__ == "__main__":
    main()
