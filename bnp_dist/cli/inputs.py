"""The arguments that name an instance and say how to read it, shared by the commands that take one."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from bnp_dist.cli.messages import printable
from bnp_dist.model.errors import InputError
from bnp_dist.model.words import counted, listed

if TYPE_CHECKING:
    from bnp_dist.formats.instance.read_options import ReadOptions
    from bnp_dist.model.instance import Instance


def add_input_arguments(parser: argparse.ArgumentParser, takes_layout: bool = True) -> argparse.Action:
    """Returns the action of INPUT."""
    action = parser.add_argument(
        "input", type=Path, metavar="INPUT", help="a workbook, a CSV file or a folder of them, JSON, or a Trigeiro file"
    )
    group = parser.add_argument_group("reading the input")
    for option, metavar, summary in (
        (
            "--set",
            "NAME=VALUE",
            "a parameter's value or a change to it, as in overtime_cost=40, 'demand*=1.1' or 'capacity[line 1,W3]+=8'",
        ),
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
    group.add_argument("--empty-items", metavar="keep|skip", help="whether items that the demand lacks are planned")
    group.add_argument("--encoding", metavar="NAME", help="of a text file that is not Unicode, as in cp1250")
    parser.set_defaults(layout=None, strict=False)
    if takes_layout:
        add_layout_arguments(group)
    return action


def add_layout_arguments(group: argparse._ArgumentGroup) -> None:
    summary = "read a spreadsheet as this file from `bnp-dist layout` says, and assume nothing"
    group.add_argument("--layout", type=Path, metavar="FILE.toml", help=summary)
    group.add_argument("--strict", action="store_true", help="refuse an input whose reading needs an assumption")


def read_options(args: argparse.Namespace, *, decimal_is_shared: bool = False) -> "ReadOptions":
    from bnp_dist.formats.instance.read_options import ReadOptions

    settings = ("encoding", "decimal", "dates", "empty_periods", "empty_items", "layout", "strict")
    return ReadOptions(
        values={name: _number(name, text) for name, text in _pairs("--set", args.set).items()},
        sheets=_pairs("--sheet", args.sheet),
        columns=_pairs("--column", args.column),
        decimal_is_shared=decimal_is_shared,
        **{name: getattr(args, name) for name in settings},
    )


def read_input(args: argparse.Namespace, *, decimal_is_shared: bool = False) -> "Instance":
    return read_described(args, decimal_is_shared=decimal_is_shared)[0]


def read_described(args: argparse.Namespace, *, decimal_is_shared: bool = False) -> tuple["Instance", list[str]]:
    """The instance, and the lines that say what was understood, which also go to standard error.

    `decimal_is_shared` says that --decimal may be meant for another file of the command.
    """
    from bnp_dist.formats.instance.read import read_with_notes

    typed, options = _pairs("--set", args.set), read_options(args, decimal_is_shared=decimal_is_shared)
    instance, notes = read_with_notes(args.input, options)
    for change, text in zip(options.changes, typed.values(), strict=True):
        if text.startswith("+") and not change.operator:
            notes.append(
                f"warning: --set {change} sets it to {change.value:.12g}, though it was typed as {text}; "
                f"to add that much, write {change._replace(operator='+')}"
            )
    lines = [f"Read {args.input}: {_size(instance)}", *notes, *_extensions(instance)]
    assumed = [f"assumed: {sentence}" for sentence in instance.assumptions]
    if assumed:
        assumed.append(f"to confirm or correct that, run: {options.layout_command(args.input)}")
    print("\n  ".join(printable(line, keep="") for line in lines + assumed), file=sys.stderr)
    return instance, lines


def _size(instance: "Instance") -> str:
    items, periods = instance.shape
    span = f"{instance.periods[0]} to {instance.periods[-1]}"
    return (
        f"{counted(items, 'item')}, {counted(periods, 'period')} ({span}), total demand {instance.demand.sum():,.12g}"
    )


def _extensions(instance: "Instance") -> list[str]:
    import numpy as np

    from bnp_dist.model.instance import feature_counts

    routing, lines = instance.routing, []
    if instance.resources or instance.routes:
        uses = np.bincount(routing.use_route, minlength=len(routing.routes))
        kinds = {"bought in": (uses == 0).sum(), "on several resources at once": (uses > 1).sum()}
        routes = [counted(len(uses), "route"), *(f"{count:,} {kind}" for kind, count in kinds.items() if count)]
        lines.append(
            f"{counted(len(routing.resources), 'resource')} ({listed(routing.resources)}); {', '.join(routes)}"
        )
        if idle := [name for r, name in enumerate(routing.resources) if r not in routing.use_resource]:
            lines.append(f"warning: no route uses {listed(idle)}")
    for feature, count in feature_counts(instance).items():
        lines.append(f"{feature.effect} for {count:,} of {counted(len(instance.items), 'item')}")
    rules = instance.rules
    carriers = [name for r, name in enumerate(routing.resources) if r in rules.carrier]
    named = {"families": rules.families, "stores": rules.stores, "limits": rules.limits}
    lines += [f"{kind}: {listed(names)}" for kind, names in named.items() if names]
    lines += ["runs carry over" + f" on {listed(carriers)}" * bool(instance.resources)] * bool(carriers)
    return lines


def _pairs(option: str, given: list[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for pair in given:
        name, _, value = (part.strip() for part in pair.rpartition("="))
        if not name or not value:
            raise InputError(f"{option} takes two words joined by '=', not {pair!r}")
        is_relative = option == "--set" and name.endswith(tuple("+-*/"))
        if (is_relative and name in pairs) or pairs.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name!r} twice")
    return pairs


def _number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--set {name}: {text!r} is not a number; write it like 1200.5") from None
