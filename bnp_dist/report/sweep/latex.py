"""A sweep's table as a `longtable` with `booktabs` rules, which breaks across pages and stays on the paper."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence

from bnp_dist.report.sweep.table import Table

_ESCAPES = {letter: "\\" + letter for letter in "&%$#_{}"} | {letter: f"{{{letter}}}" for letter in "[]*"}
_ESCAPES |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_ESCAPES |= {"<": r"\textless{}", ">": r"\textgreater{}", "`": r"\textasciigrave{}", '"': r"\texttt{\char34}"}
_ESCAPES |= {"–": r"\textendash{}", "÷": r"$\div$", "×": r"$\times$", "−": "$-$"}
_IN_DEFAULT_FONTS = re.compile(r"[ -~]|[A-Za-z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]|[ßøØæÆœŒłŁ]")

# Widths are counted in letters. Each size is given with the letters that fit the text of a plain article.
_SIZES = {r"\small": 72, r"\footnotesize": 80, r"\scriptsize": 86}
_EMS_PER_LETTER = 0.55
_GUTTER = 1.6
_LEAST_HEADING, _LEAST_WRAPPED = 7, 24


def to_latex(table: Table) -> str:
    rows = table.shown()
    widths = [
        max(_LEAST_HEADING, *map(len, _heading_parts(heading)), *(len(row[place]) for row in rows))
        for place, heading in enumerate(table.headings)
    ]
    wrapped = _wrapped_widths(table, widths)
    letters = sum(wrapped.get(place, width) + _GUTTER for place, width in enumerate(widths))
    size = next((size for size, room in _SIZES.items() if letters <= room), r"\scriptsize")
    layout = "".join(
        f"p{{{wrapped[place] * _EMS_PER_LETTER:.1f}em}}" if place in wrapped else "r" if column.format else "l"
        for place, column in enumerate(table.columns)
    )
    headings = [
        _stacked(column.heading, widths[place], bool(column.format)) for place, column in enumerate(table.columns)
    ]
    head = [r"\toprule", _line(headings), r"\midrule"]
    lines = [
        r"% Needs \usepackage{booktabs,longtable}",
        rf"\begingroup{size}\setlength{{\tabcolsep}}{{0.45em}}\setlength{{\LTcapwidth}}{{\linewidth}}",
        r"\setlength{\LTleft}{-\paperwidth plus 1fill}\setlength{\LTright}{\LTleft}% if wide, it uses both margins",
        r"\begin{longtable}{" + layout + "}",
        _line([r"\caption{" + _escaped(f"{_title(table)}. {table.note}") + "}"]),
        *(*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot"),
        *(_line([_cell(text, wrapped.get(place)) for place, text in enumerate(row)]) for row in rows),
        r"\end{longtable}",
        r"\endgroup",
    ]
    return "\n".join([*lines, ""])


def _wrapped_widths(table: Table, widths: list[int]) -> dict[int, int]:
    """By place, the long text columns of a table that is too wide, and the width that each is wrapped to."""
    long = [place for place, column in enumerate(table.columns) if not column.format and widths[place] > _LEAST_WRAPPED]
    room = max(_SIZES.values()) - _GUTTER * len(widths)
    if sum(widths) <= room:
        return {}
    spare = room - sum(widths) + sum(widths[place] for place in long)
    return {place: min(widths[place], max(_LEAST_WRAPPED, int(spare / len(long)))) for place in long}


def _title(table: Table) -> str:
    """LaTeX numbers the tables itself."""
    if numbered := re.fullmatch(r"(Table \d+): (.)(.*)", table.title):
        return f"{numbered[2].upper()}{numbered[3]} (the paper's {numbered[1]})"
    return table.title


def _heading_parts(heading: str) -> list[str]:
    return heading.replace(":", ": ").split()


def _stacked(heading: str, width: int, is_number: bool) -> str:
    lines = textwrap.wrap(" ".join(_heading_parts(heading)), width, break_on_hyphens=False)
    return rf"\shortstack[{'r' if is_number else 'l'}]{{" + r"\\".join(map(_escaped, lines)) + r"\strut}"


def _cell(text: str, wrapped_to: int | None) -> str:
    if wrapped_to is None:
        return _escaped(text)
    words = (
        r"\allowbreak{}".join(map(_escaped, word)) if len(word) > wrapped_to else _escaped(word)
        for word in text.split(" ")
    )
    return r"\raggedright " + " ".join(words)


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \tabularnewline"  # after \raggedright, \\ would not end the row


def _escaped(text: str) -> str:
    return re.sub("-(?=-)", "-{}", "".join(map(_letter, unicodedata.normalize("NFC", text))))


def _letter(letter: str) -> str:
    """pdfLaTeX stops at a letter that its fonts lack, so it gets the letter's number; XeLaTeX and LuaLaTeX do not."""
    if letter in _ESCAPES:
        return _ESCAPES[letter]
    if letter < "\u0180" and _IN_DEFAULT_FONTS.fullmatch(unicodedata.normalize("NFD", letter)):
        return letter
    return rf"\ifdefined\Umathchar {letter}\else (U+{ord(letter):04X})\fi{{}}"
