"""`bnp-dist fetch`."""

import argparse
import shlex
from pathlib import Path

from bnp_dist.sweep.fetch import URL, fetch


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, default="x10", metavar="DIR", help="where they go (default: %(default)s)")
    parser.add_argument("--url", default=URL, help="a mirror of the archive (default: %(default)s)")


def run(args: argparse.Namespace) -> int:
    files = fetch(args.out, args.url)
    print(f"{len(files)} verified instances are in {args.out}. To run the paper's experiment on them:")
    print(f"  bnp-dist sweep {shlex.quote(str(args.out))} --preset paper --budget 8h --out paper-sweep")
    return 0
