"""`bnp-dist verify`: the bound that a certificate proves, worked out with no solver code."""

import argparse
import json
import math
from pathlib import Path
from typing import TYPE_CHECKING

from bnp_dist.cli.inputs import add_input_arguments, read_input
from bnp_dist.cli.messages import show
from bnp_dist.model.numbers import amount
from bnp_dist.model.tolerances import relative_gap

if TYPE_CHECKING:
    from bnp_dist.verifier.proof import Verification


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 if the certificate proves its claim, 1 if it does not, 2 for bad input."
    add_input_arguments(parser)
    parser.add_argument("certificate", type=Path, metavar="CERTIFICATE", help="what `solve --certificate` wrote")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    from bnp_dist.verifier.proof import verify

    found = verify(read_input(args), args.certificate)
    show(_as_json(found) if args.json else _as_text(found, args.certificate))
    return 0 if found.valid else 1


def _as_json(found: "Verification") -> str:
    is_infeasible = found.bound == math.inf
    fields = {"bound": None if is_infeasible else found.bound, "gap": _gap(found), "infeasible": is_infeasible}
    return json.dumps(found._asdict() | fields, allow_nan=False)


def _as_text(found: "Verification", path: Path) -> str:
    if found.bound is None:
        return f"{path} is rejected: {found.message}."
    if found.bound == math.inf:
        return "The certificate is valid: the instance has no feasible plan."
    proved = f"The certificate is valid: no plan costs less than {math.floor(100 * found.bound) / 100:,.2f}."
    if found.objective is None:
        return f"{proved} It holds no plan."
    return f"{proved}\nIts plan is feasible and costs {amount(found.objective)}, so the gap is {_gap(found):.4%}."


def _gap(found: "Verification") -> float | None:
    return None if found.objective is None or found.bound is None else relative_gap(found.objective, found.bound)
