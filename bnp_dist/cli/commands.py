"""Finds the subcommand, and turns errors into messages and exit codes.

Each subcommand is a module here with `add_arguments(parser)` and `run(args) -> int`. Only the one asked for is
imported, which keeps `--help` quick.
"""

import argparse
import importlib
import sys
from collections.abc import Sequence

from bnp_dist.cli.messages import discard_output, printable, showing_messages
from bnp_dist.model.errors import InputError, SolverError

COMMANDS = {
    "solve": "solve one instance",
    "check": "recompute a plan's cost and feasibility",
    "verify": "recompute the bound that a certificate proves",
    "compare": "show what changed from one solve's plan to another's",
    "layout": "write how a spreadsheet would be read, to confirm or edit",
    "convert": "convert an instance, export its model, or write a template",
    "generate": "write seeded instances of Trigeiro's design, of any size",
    "fetch": "download the paper's 180 instances",
    "sweep": "run instances x methods; resumes when run again",
    "report": "write tables, plots and a page for a sweep or a solve",
}


class _ShowVersion(argparse.Action):
    """Looks the version up only when asked, since that reads the installed packages' metadata."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib import metadata

        print(parser.prog, metadata.version("bnp-dist"))
        parser.exit()


def run_command(argv: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="bnp-dist", description="Exact solver for multi-item capacitated lot sizing with setup times."
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in argv[:1]:
            command = importlib.import_module(f"bnp_dist.cli.{name}")
            command.add_arguments(subparser)
            subparser.set_defaults(run=command.run)
    args = parser.parse_args(argv)
    with showing_messages():
        try:
            return int(args.run(args))
        except BrokenPipeError:
            discard_output(sys.stdout)
            return 1
        except (InputError, SolverError, OSError) as error:
            print(printable(f"error: {error}"), file=sys.stderr)
            return 2 if isinstance(error, InputError) else 1
