"""The arguments that name an instance and say how to read it, shared by the commands that take one."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from bnp_dist.model.errors import InputError

if TYPE_CHECKING:
    from bnp_dist.model.instance import Instance


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", type=Path, metavar="INPUT", help="a workbook, a CSV file or a folder of them, JSON, or a Trigeiro file"
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="one value of a parameter, for all items"
    )


def read_input(args: argparse.Namespace) -> "Instance":
    """Reads the instance, and says on standard error what was understood."""
    from bnp_dist.formats.read import read_with_notes

    try:
        values = {name: float(value) for name, value in (pair.split("=") for pair in args.set)}
    except ValueError:
        raise InputError("--set takes NAME=VALUE, where VALUE is a number") from None
    instance, notes = read_with_notes(args.input, values)
    print(f"Read {args.input}: {len(instance.items)} items, {len(instance.periods)} periods", file=sys.stderr)
    print("".join(f"  {note}\n" for note in notes), end="", file=sys.stderr)
    return instance
