"""Telling the user that a file is of a format that we do not read, and not a broken one of ours."""

import re
from pathlib import Path

from bnp_dist.model.errors import InputError

_SIGNS = {
    "an AMPL or GNU MathProg file": r"^[ \t]*(param\b[^;]*?:=|param\s+\w+[^;\n]*;|set\s+\w+\s*(:=|;)|data\s*;)",
    "a GAMS file": r"(?i)^[ \t]*(sets?|parameters?|scalars?)\s+\w+[^/;=,]*/[^/]*/",
    "an OPL or MiniZinc data file": r"^[ \t]*(\w+\s*=\s*([\[{#]|[^;\n=]+;\s*($|//|/\*|%))|SheetConnection\b)",
    "a model in MPS format": r"^ROWS\s*\n\s+[NLGE]\s",
    "a model in LP format": r"(?i)^[ \t]*(subject to|s\.t\.|st)\s*$",
}


def refuse_other_formats(path: Path, text: str) -> None:
    for kind, sign in _SIGNS.items():
        if re.search(sign, text[:20_000], re.MULTILINE):
            raise InputError(
                f"{path}: this is {kind}, which is not read, as its names mean what its own model makes of them; "
                "copy the numbers into the tables that `bnp-dist convert --template mine.xlsx` writes"
            )
