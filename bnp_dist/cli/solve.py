"""`bnp-dist solve`: one instance, from its file to a printed plan and an exit code."""

import argparse
import json
import shlex
import sys
from contextlib import ExitStack
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from bnp_dist.cli.inputs import add_input_arguments, read_described
from bnp_dist.cli.messages import printable, show
from bnp_dist.cli.quantities import duration, share
from bnp_dist.model.errors import InputError, SolverError
from bnp_dist.model.settings import METHODS, PARTS, PRICINGS, STRATEGIES, Settings, parts_in

if TYPE_CHECKING:
    from bnp_dist.formats.stored.out_folder import OutFolder
    from bnp_dist.model.arrays import Floats
    from bnp_dist.model.instance import Instance
    from bnp_dist.model.result import Result
    from bnp_dist.search.signals import StopSignals

# The most that a solve spends on the worth of one more hour: as a rule, and after Ctrl-C.
_SAVINGS_SECONDS = 10.0
_HURRIED_SECONDS = 0.1
_HURRIED_CELLS = 3000  # routes x periods; after Ctrl-C, a larger plan's workbook and page are left to `report`


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Exit status: 0 with a plan, or with a bound under --root-only; 2 bad input or usage; 3 proved infeasible; "
        "4 stopped with no plan; 1 any other failure. Ctrl-C stops with the best plan so far."
    )
    add_input_arguments(parser)

    add = parser.add_argument_group("method").add_argument
    add("--method", choices=METHODS, help="the decomposition or compact model (default: %(default)s)")
    add("--strategy", choices=STRATEGIES, help="our search, or the paper's two (default: %(default)s)")
    add("--pricing", choices=PRICINGS, help="where the pricing problems are solved (default: %(default)s)")
    add("--without", type=parts_in, metavar="PART,...", help=f"turn off some of item's parts: {', '.join(PARTS)}")
    add("--seed", type=int, metavar="N", help="with one worker and no time limit, a seed repeats its tree")

    add = parser.add_argument_group("when to stop").add_argument
    add("--time-limit", type=duration, metavar="TIME", help="of this run, not counting start-up: seconds, or as in 5m")
    add("--node-limit", type=int, metavar="N", help="nodes of this run")
    add("--gap", type=share, metavar="G", help="stop at this proven gap, as in 1%% or 0.01 (default: %(default)g)")
    add("--root-only", action="store_true", help="stop after the root relaxation")

    add = parser.add_argument_group("what is already committed").add_argument
    add("--keep", type=Path, metavar="PLAN", help="a plan's file or a solve's folder, whose first lots stand")
    add("--through", metavar="PERIOD", help="the last period in which the lots of --keep, and no others, are made")
    add("--change-cost", type=float, metavar="C", help="charge for each setup added to or dropped from --warm-start's")

    add = parser.add_argument_group("where to run").add_argument
    add("--workers", type=int, metavar="N", help="1: this process; more: Ray actors (default: 1, then all cores)")
    add("--address", metavar="ADDR", help="use this running Ray cluster")
    add("--memory-limit", type=float, metavar="MIB", help="cap on the driver's memory (default: %(default)g)")

    add = parser.add_argument_group("files and output").add_argument
    add("--out", type=Path, metavar="DIR", help="write the result, plan, column pool, checkpoint and page here")
    add("--resume", action="store_true", help="go on from the checkpoint in --out")
    add("--overwrite", action="store_true", help="discard the checkpoint in --out")
    add("--warm-start", type=Path, metavar="DIR", help="start from an earlier solve's plan and columns")
    add("--certificate", type=Path, metavar="FILE", help="also write the proof of the bound, for `bnp-dist verify`")
    add("--json", action="store_true", help="print one JSON object, and nothing else on standard output")
    parser.set_defaults(**{field.name: field.default for field in fields(Settings)})


def run(args: argparse.Namespace) -> int:
    from bnp_dist.cli.progress import showing_progress
    from bnp_dist.outcome import SearchFailed
    from bnp_dist.search.signals import StopSignals
    from bnp_dist.solve import enter_folder, validate
    from bnp_dist.solve import run as run_solve

    settings = Settings(**{field.name: getattr(args, field.name) for field in fields(Settings)})
    validate(settings, resume=args.resume, warm_start=args.warm_start is not None, change_cost=args.change_cost)
    instance, kept, input_notes = _read(args)
    with ExitStack() as stack:
        folder = enter_folder(stack, args.out, resume=args.resume, overwrite=args.overwrite)
        if folder:
            folder.input_notes = tuple(map(printable, input_notes))
        signals = stack.enter_context(StopSignals())
        try:
            with showing_progress(has_limit=(settings.time_limit, settings.node_limit) != (None, None)) as on_progress:
                result, _ = run_solve(
                    instance,
                    settings,
                    folder=folder,
                    warm_start=args.warm_start,
                    change_cost=args.change_cost,
                    kept=kept,
                    certificate=args.certificate,
                    on_progress=on_progress,
                    signals=signals,
                    keep_columns=folder is not None,
                )
        except SearchFailed as failure:
            _deliver(instance, failure.result, folder, signals, as_json=args.json)
            raise
        if result.status == "infeasible" and not signals():
            result = _explained(instance, settings, result, kept, folder)
        _deliver(instance, result, folder, signals, as_json=args.json)
    return _exit_code(result, settings)


def _read(args: argparse.Namespace) -> tuple["Instance", "Floats | None", list[str]]:
    """The instance, the lots to keep, and lines that say where both came from."""
    if (args.keep is None) != (args.through is None):
        raise InputError("--keep PLAN and --through PERIOD go together: the plan's lots stand through that period")
    instance, notes = read_described(args, decimal_is_shared=args.keep is not None)
    if args.change_cost is not None:
        notes = [*notes, f"Change cost: {args.change_cost:,.10g} a setup, against the plan in {args.warm_start}"]
        print(printable(f"{notes[-1]}. The search shows cost and charge together."), file=sys.stderr)
    if args.keep is None:
        return instance, None, notes
    from bnp_dist.formats.instance.read_options import ReadOptions
    from bnp_dist.formats.plan.kept import read_kept

    kept = read_kept(args.keep, instance, args.through, ReadOptions(encoding=args.encoding, decimal=args.decimal))
    note = f"Lots kept from {args.keep} through {instance.periods[kept.shape[1] - 1]}: {(kept > 0.0).sum():,}"
    print(printable(note), file=sys.stderr)
    return instance, kept, [*notes, note]


def _explained(
    instance: "Instance", settings: Settings, result: "Result", kept: "Floats | None", folder: "OutFolder | None"
) -> "Result":
    from bnp_dist.diagnosis.infeasible import explain, explain_kept

    message = (
        explain(instance, settings) if kept is None else explain_kept(instance, settings, kept, str(result.message))
    )
    result = replace(result, message=message)
    if folder:
        folder.store(instance, settings, result, None)
    return result


def _deliver(
    instance: "Instance", result: "Result", folder: "OutFolder | None", signals: "StopSignals", *, as_json: bool
) -> None:
    """Prints first, since the planner's files take a while; but a closed pipe must not cost them."""
    try:
        _print(instance, result, as_json=as_json)
    finally:
        if folder:
            _write_plan_files(instance, result, folder, signals)


def _print(instance: "Instance", result: "Result", *, as_json: bool) -> None:
    from bnp_dist.cli.summary import summary
    from bnp_dist.formats.plan.results import fields_of

    if as_json and result.message:
        print(printable(result.message), file=sys.stderr)
    show(json.dumps(fields_of(result), allow_nan=False) if as_json else summary(instance, result))


def _write_plan_files(instance: "Instance", result: "Result", folder: "OutFolder", signals: "StopSignals") -> None:
    from bnp_dist.report.plan.files import write_plan_files

    def seconds() -> float:
        return _HURRIED_SECONDS if signals() else _SAVINGS_SECONDS

    only_csv = signals() and instance.routing.setup_cost.size > _HURRIED_CELLS
    folder.write(
        "plan.*",
        lambda _: write_plan_files(folder.path, instance, result, folder.input_notes, seconds, only_csv=only_csv),
    )
    if folder.unwritten:
        raise SolverError(f"{folder.path}: could not write {', '.join(sorted(folder.unwritten))}")
    if only_csv:
        advice = f"for the workbook and the page, run: bnp-dist report {shlex.quote(str(folder.path))}"
    else:
        advice = f"open {folder.path / 'plan.html'} to see the result."
    print(f"Wrote {folder.path}; {advice}", file=sys.stderr)


def _exit_code(result: "Result", settings: Settings) -> int:
    if result.status == "infeasible":
        return 3
    return 0 if result.objective is not None or (settings.root_only and result.bound is not None) else 4
