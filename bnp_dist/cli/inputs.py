"""The arguments that name an instance and say how to read it, shared by the commands that take one."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from bnp_dist.cli.messages import printable
from bnp_dist.model.errors import InputError

if TYPE_CHECKING:
    from bnp_dist.model.instance import Instance


def add_input_arguments(parser: argparse.ArgumentParser) -> argparse.Action:
    """Returns the action of INPUT."""
    action = parser.add_argument(
        "input", type=Path, metavar="INPUT", help="a workbook, a CSV file or a folder of them, JSON, or a Trigeiro file"
    )
    group = parser.add_argument_group("reading the input")
    for option, metavar, summary in (
        ("--set", "NAME=VALUE", "one value of a parameter for all items and periods, as in overtime_cost=40"),
        ("--sheet", "THEIRS=OURS", "what a sheet or a file holds, as in Bedarf=demand or Old=ignore"),
        ("--column", "THEIRS=OURS", "what a column holds, as in Artikel=item or Price=ignore"),
    ):
        group.add_argument(option, action="append", default=[], metavar=metavar, help=f"{summary}; may be repeated")
    group.add_argument("--decimal", metavar="point|comma", help="the decimal mark, where 1,234 could be either")
    group.add_argument(
        "--dates", metavar="dmy|mdy", help="the order of day and month, where 01/02/2027 could be either"
    )
    group.add_argument(
        "--empty-periods",
        metavar="keep|skip",
        help="whether periods that the demand skips, such as a week without orders, are planned",
    )
    group.add_argument("--encoding", metavar="NAME", help="of a text file that is not Unicode, as in cp1250")
    return action


def read_input(args: argparse.Namespace) -> "Instance":
    """Reads the instance, and says on standard error what was understood."""
    from bnp_dist.formats.instance.read import read_with_notes
    from bnp_dist.formats.instance.read_options import ReadOptions

    values = {name: _number(name, text) for name, text in _pairs("--set", args.set).items()}
    sheets, columns = _pairs("--sheet", args.sheet), _pairs("--column", args.column)
    options = ReadOptions(values, sheets, columns, args.encoding, args.decimal, args.dates, args.empty_periods)
    instance, notes = read_with_notes(args.input, options)
    items, periods = instance.shape
    summary = (
        f"Read {args.input}: {items:,} item{'s' * (items > 1)}, {periods:,} period{'s' * (periods > 1)} "
        f"({instance.periods[0]} to {instance.periods[-1]}), total demand {instance.demand.sum():,.12g}"
    )
    for line in (summary, *(f"  {note}" for note in notes)):
        print(printable(line, keep=""), file=sys.stderr)
    return instance


def _pairs(option: str, given: list[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for pair in given:
        name, _, value = (part.strip() for part in pair.rpartition("="))
        if not name or not value:
            raise InputError(f"{option} takes two words joined by '=', not {pair!r}")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name!r} twice")
    return pairs


def _number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--set {name}: {text!r} is not a number; write it like 1200.5") from None
