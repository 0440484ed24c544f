#!/usr/bin/env -S .venv/bin/python
"""Measures what a sweep costs beyond its solves.

    scripts/benchmark_sweep.py overhead [--jobs 60] [--seconds 1] [--workers 1]
    scripts/benchmark_sweep.py rows [--rows 10000]

`overhead` sweeps generated instances that are too hard to end early, and compares the wall-clock time with the sum of
the jobs' own. `rows` makes a finished sweep of real instance files and made-up results, and times the two commands that
read it, each as a whole process.
"""

import argparse
import itertools
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bnp_dist.formats.instance.json_file import write_json
from bnp_dist.formats.stored.provenance import hardware
from bnp_dist.generator.design import LEVELS, Design, generated_name
from bnp_dist.generator.draw import generate
from bnp_dist.model.instance import fingerprint
from bnp_dist.sweep.experiment import Conditions, Grid, Variant
from bnp_dist.sweep.request import Request
from bnp_dist.sweep.row import Row
from bnp_dist.sweep.run import run_sweep
from bnp_dist.sweep.store import Recorder, Sweep, load_sweep

HARD = Design(10, 20, demand_variability=0.25, time_between_orders=4, setup_time=43, capacity_use=0.95)
VARIANTS = tuple(map(Variant, ("item", "item-highs", "period", "classic", "facility-location")))


def write_instances(folder: Path, designs: list[Design], count: int) -> dict[str, str]:
    """Returns their fingerprints by name."""
    folder.mkdir()
    fingerprints = {}
    for seed, design in zip(range(count), itertools.cycle(designs)):
        name, instance = generated_name(design, seed), generate(**design._asdict(), seed=seed)
        write_json(folder / f"{name}.json", instance)
        fingerprints[name] = fingerprint(instance)
    return fingerprints


def overhead(folder: Path, args: argparse.Namespace) -> None:
    write_instances(folder / "in", [HARD], args.jobs)
    request = Request(
        inputs=[folder / "in"],
        out=folder / "out",
        variants=[Variant(args.method)],
        conditions=Conditions(time_limit=args.seconds),
        workers=args.workers,
    )
    start, calls = time.monotonic(), []
    sweep = run_sweep(request, lambda _: calls.append(time.monotonic()))
    whole, working = time.monotonic() - start, calls[-1] - calls[0]
    solving = sum(row.seconds for row in sweep.rows.values()) / args.workers
    print(f"{args.jobs} jobs, {args.workers} at a time, solving for {solving:.2f} s on each core")
    print(f"from the first job to the last: {working:.2f} s, an overhead of {working / solving - 1:.1%}")
    print(f"start-up and shut-down, once:   {whole - working:.2f} s")


def made_up_row(name: str, variant: Variant, fingerprint: str, rng: random.Random) -> Row:
    seconds = min(10.0, 10 ** rng.uniform(-3, 2))
    gap = rng.uniform(0, 0.03) * (seconds == 10.0)
    optimum = random.Random(name).uniform(1e4, 1e5)
    return Row(
        *(name, *variant, 0, "feasible" if gap else "optimal"),
        objective=optimum,
        bound=optimum * (1 - gap),
        gap=gap,
        root_bound=optimum * rng.uniform(0.7, 0.97),
        root_seconds=seconds / 100,
        nodes=rng.randrange(10**6),
        seconds=seconds,
        fingerprint=fingerprint,
    )


def rows(folder: Path, args: argparse.Namespace) -> None:
    designs = [Design(10, 20, *levels) for levels in itertools.product(*(each.values() for each in LEVELS.values()))]
    fingerprints = write_instances(folder / "in", designs, args.rows // len(VARIANTS))
    grid, rng, out = Grid(tuple(fingerprints), VARIANTS, (0,)), random.Random(0), folder / "out"
    done = {job: made_up_row(job.instance, job.variant, fingerprints[job.instance], rng) for job in grid.jobs()}
    out.mkdir()
    Recorder(Sweep(out, Conditions(time_limit=10.0), [grid], done))
    commands = {"resume and report": ["sweep", folder / "in", "--out", out], "report": ["report", out]}
    for label, arguments in commands.items():
        start = time.monotonic()
        subprocess.run([sys.executable, "-m", "bnp_dist", *arguments], check=True, stdout=subprocess.DEVNULL)
        print(f"{label}, {len(done):,} rows: {time.monotonic() - start:.2f} s")
    assert load_sweep(out).rows == done


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("benchmark", choices=["overhead", "rows"])
    parser.add_argument(
        "--jobs", type=int, default=60, help="a multiple of --workers, or the last round has idle cores"
    )
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--method", default="item")
    parser.add_argument("--rows", type=int, default=10_000)
    args = parser.parse_args()
    print(hardware())
    with tempfile.TemporaryDirectory() as folder:
        {"overhead": overhead, "rows": rows}[args.benchmark](Path(folder), args)


if __name__ == "__main__":
    main()
