"""`bnp-dist layout`: how a spreadsheet would be read, as a file to confirm or edit."""

import argparse
import shlex
import sys
from pathlib import Path

from bnp_dist.cli.inputs import add_input_arguments, read_options
from bnp_dist.cli.messages import printable
from bnp_dist.model.errors import InputError
from bnp_dist.model.words import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The file is written even if it has open questions. Give it to the other commands as --layout."
    add_input_arguments(parser, takes_layout=False)
    parser.add_argument("output", type=Path, metavar="FILE.toml", help="where to write the layout")
    parser.add_argument("--force", action="store_true", help="replace FILE.toml if it exists")


def run(args: argparse.Namespace) -> int:
    from bnp_dist.formats.atomic import replacing
    from bnp_dist.formats.instance.draft import Draft
    from bnp_dist.formats.instance.read import grids_or_draft
    from bnp_dist.formats.instance.spreadsheet import proposed_text

    output, options = args.output, read_options(args)
    if output.suffix.lower() != ".toml" or output.is_dir():
        raise InputError(f"{output}: a layout is a file whose name ends in .toml")
    if output.exists() and not args.force:
        raise InputError(f"{output} exists; choose another name, or give --force to replace it")
    grids = grids_or_draft(args.input, options.encoding, [])
    if isinstance(grids, Draft):
        raise InputError(f"{args.input}: only a spreadsheet has a layout; this file says everything itself")
    text, proposal = proposed_text(args.input, grids, options)
    output.parent.mkdir(parents=True, exist_ok=True)
    with replacing(output) as temporary:
        temporary.write_text(text, encoding="utf-8")
    assumptions, questions = (
        proposal.layout.assumptions(),
        {getattr(x, "doubt", str(x)): None for x in proposal.problems},
    )
    lines = [
        f"Wrote {output}, with {counted(len(assumptions), 'assumption')} and {counted(len(questions), 'open question')}"
    ]
    lines += [f"open: {question}" for question in questions] + [f"assumed: {sentence}" for sentence in assumptions]
    lines += [f"warning: {warning}" for warning in proposal.warnings]
    command = shlex.join(
        [
            "bnp-dist",
            "solve",
            str(args.input),
            "--layout",
            str(output),
            *(x for pair in args.set for x in ("--set", pair)),
        ]
    )
    lines.append(f"{'answer the questions in it' if questions else 'check it'}, and then run: {command}")
    print("\n  ".join(printable(line, keep="") for line in lines), file=sys.stderr)
    return 0
