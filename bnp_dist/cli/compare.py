"""`bnp-dist compare`: what changed from one solve's plan to another's."""

import argparse
import json
import sys
from pathlib import Path

from bnp_dist.cli.messages import show
from bnp_dist.model.errors import InputError

_PAGE = "compare.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("before", type=Path, metavar="DIR", help="the --out of the first solve")
    parser.add_argument("after", type=Path, metavar="DIR", help="the --out of the second")
    parser.add_argument("--out", type=Path, metavar="FILE", help=f"the page (default: {_PAGE} in the second folder)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    from bnp_dist.cli.changes import changes
    from bnp_dist.report.plan.comparison import compare, read_solve
    from bnp_dist.report.plan.comparison_page import write_comparison_page

    page = args.out or args.after / _PAGE
    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {page}: name the page's file, as in {_PAGE}")
    comparison = compare(read_solve(args.before), read_solve(args.after))
    try:
        show(json.dumps(comparison.to_dict()) if args.json else changes(comparison))
    finally:
        try:
            write_comparison_page(page, comparison)
        except OSError as error:
            raise OSError(f"{page} could not be written ({error.strerror}); choose another place with --out") from None
    print(f"Wrote {page}", file=sys.stderr)
    return 0
