"""`bnp-dist check`: a plan's cost and every limit that it breaks, worked out with no solver code."""

import argparse
import json
import math
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from bnp_dist.cli.inputs import add_input_arguments, read_input
from bnp_dist.cli.messages import show
from bnp_dist.model.errors import InputError
from bnp_dist.model.numbers import amount
from bnp_dist.model.tolerances import DEFAULT_GAP

if TYPE_CHECKING:
    from bnp_dist.model.check import Verdict


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 if the plan keeps every limit, 1 if it breaks one, 2 for bad input."
    add_input_arguments(parser)
    parser.add_argument(
        "plan", type=Path, metavar="PLAN", help="plan.xlsx, plan.csv, a JSON result, result.arrow, or a solve's folder"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    from bnp_dist.formats.instance.read_options import ReadOptions
    from bnp_dist.formats.plan.edits import solved_plan
    from bnp_dist.formats.plan.read import read_plan
    from bnp_dist.model.check import check

    instance = read_input(args, decimal_is_shared=True)
    path = solved_plan(args.plan)
    plan = read_plan(path, instance, ReadOptions(encoding=args.encoding, decimal=args.decimal))
    try:
        verdict = check(instance, plan.production, plan.setups, plan.lost)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if plan.objective is not None and not math.isclose(plan.objective, verdict.cost, rel_tol=DEFAULT_GAP):
        print(f"{path} states a cost of {amount(plan.objective)}, which is not what it costs here.", file=sys.stderr)
    show(_as_json(verdict) if args.json else _as_text(verdict))
    return 0 if verdict.feasible else 1


def _as_text(verdict: "Verdict") -> str:
    count = len(verdict.violations)
    standing = f"breaks {count:,} limit{'s' * (count > 1)}:" if count else "is feasible: it keeps every limit."
    split = ", ".join(f"{kind.replace('_', ' ')} {amount(cost)}" for kind, cost in verdict.costs.items() if cost)
    cost = f"Cost: {amount(verdict.cost)}" + (f" ({split})" if split else "")
    return "\n".join([f"The plan {standing}", *(f"  {violation}" for violation in verdict.violations), cost])


def _as_json(verdict: "Verdict") -> str:
    violations = [
        {k: v for k, v in asdict(each).items() if v is not None or k == "item"} for each in verdict.violations
    ]
    return json.dumps(
        {"feasible": verdict.feasible, "objective": verdict.cost, "costs": verdict.costs, "violations": violations}
    )
