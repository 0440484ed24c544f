"""`bnp-dist sweep`."""

import argparse
import sys
from pathlib import Path

from bnp_dist.cli.inputs import add_layout_arguments
from bnp_dist.cli.quantities import duration, share
from bnp_dist.model.settings import METHODS, PARTS, STRATEGIES, Settings
from bnp_dist.model.tolerances import DEFAULT_GAP
from bnp_dist.sweep.experiment import DEFAULT_TIME_LIMIT, DEFAULT_VARIANT, Conditions
from bnp_dist.sweep.variants import ablated, paper_variants, parse_variants


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help="an instance, or a folder of them")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the sweep's folder")
    parser.add_argument("--retry-failed", action="store_true", help="run failed and skipped jobs again")
    parser.add_argument("--certificate", action="store_true", help="write each job's proof, for `bnp-dist verify`")

    add = parser.add_argument_group("proving as many jobs as the time allows").add_argument
    add("--prove", action="store_true", help="spend all of --budget on the open jobs, going on from their trees")
    add(
        "--memory-limit",
        type=float,
        metavar="MIB",
        help=f"cap on the memory of this process, which holds the trees (default: {Settings.memory_limit:g})",
    )

    add_layout_arguments(parser.add_argument_group("reading the inputs"))

    add = parser.add_argument_group("what to compare (a later run may add to it)").add_argument
    add(
        "--methods",
        type=names,
        default=[],
        metavar="A,B",
        help=f"of {', '.join(METHODS)}, or item-without-PART+PART; each may end in :STRATEGY "
        f"(default: the folder's, or {DEFAULT_VARIANT})",
    )
    add("--without", type=names, default=[], metavar="PART,...", help=f"turn off parts of item: {', '.join(PARTS)}")
    add("--preset", choices=["paper"], help="the paper's methods with its search, the default, and CPLEX if installed")
    add(
        "--strategies",
        type=names,
        default=[],
        metavar="A,B",
        help=f"run item-highs and period with each of these, of {', '.join(STRATEGIES)}",
    )
    add("--seeds", type=seeds, default=[], metavar="N,M", help="run each job with each (default: the folder's, or 0)")

    group = parser.add_argument_group("limits of each job (they stay the same for a folder)")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--time-limit",
        type=duration,
        metavar="TIME",
        help=f"seconds, or such as 5m (default: the folder's, or {DEFAULT_TIME_LIMIT:g})",
    )
    add("--budget", type=duration, metavar="TIME", help="fit the sweep in, say, 8h; with --prove, spend all of it")
    add = group.add_argument
    add("--node-limit", type=int, metavar="N", help="stop after this many nodes")
    add(
        "--gap",
        type=share,
        default=DEFAULT_GAP,
        metavar="G",
        help="gap that counts as optimal, such as 1%% or 0.01 (default: %(default)g)",
    )
    add("--root-only", action="store_true", help="stop after the root relaxation")
    add("--job-workers", type=int, default=1, metavar="N", help="cores for each solve (default: %(default)s)")

    add = parser.add_argument_group("where to run").add_argument
    add("--workers", type=int, metavar="N", help="cores for the whole sweep; 1 needs no Ray (default: all)")
    add("--address", metavar="ADDR", help="use this running Ray cluster")


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def seeds(text: str) -> list[int]:
    return [int(name) for name in names(text)]


def run(args: argparse.Namespace) -> int:
    from bnp_dist.cli.report import report_sweep
    from bnp_dist.cli.sweep_progress import progress_display
    from bnp_dist.search.signals import StopSignals
    from bnp_dist.sweep.request import Request
    from bnp_dist.sweep.run import run_sweep

    variants = (paper_variants() if args.preset else []) + parse_variants(args.methods, args.strategies)
    request = Request(
        inputs=args.inputs,
        out=args.out,
        layout=args.layout,
        strict=args.strict,
        variants=ablated(variants, args.without),
        seeds=args.seeds,
        conditions=Conditions(
            time_limit=args.time_limit,
            budget=args.budget,
            node_limit=args.node_limit,
            gap=args.gap,
            root_only=args.root_only,
            job_workers=args.job_workers,
            certificate=args.certificate,
            prove=args.prove,
        ),
        workers=args.workers,
        address=args.address,
        retry_failed=args.retry_failed,
        memory_limit=args.memory_limit,
    )
    try:
        with StopSignals() as signals, progress_display() as show:
            sweep = run_sweep(request, show, signals)
    except KeyboardInterrupt:
        print("Interrupted. The finished jobs are stored, and the same command runs the rest.", file=sys.stderr)
        return 1
    report_sweep(sweep)
    if signals():
        print("Interrupted. Every tree is stored, and the same command goes on from them.", file=sys.stderr)
    return int(signals())
