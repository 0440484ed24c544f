"""A layout as TOML, with a comment on each entry and its open questions marked."""

import textwrap
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import tomlkit
from tomlkit.items import Item

from bnp_dist.formats.cells.grid import column_letters
from bnp_dist.formats.instance.tables.layout import COLUMNS, NUMBERS, OPEN, ROWS, Area, Entry, Layout, Section
from bnp_dist.formats.instance.tables.stored_layout import LAYOUT_VERSION

Place = tuple[str, Area | None, tuple[str, ...], str]  # of an entry: its table's sheet and area, its section, its key
_WIDTH = 110
_MOST_EDITS = 2
_GROUNDS = {"user": "as you said", "header": "a known name", "cells": "as the cells show"}
_HELP = """\
# How bnp-dist reads this input. Check it, correct it, and use it with --layout.
#
# ASSUMED marks what no header says: check those lines first.
# "?" marks an open question, with its answers above it.
# A table's range starts at its header. An open end, as in "A3:", takes in rows and periods that are added later.
# "{period}" stands for any period, and "#1" for the first column without a header.
#"""


class Answer(NamedTuple):
    option: str
    effect: str
    layout: Layout  # that it leads to


@dataclass
class OpenQuestions:
    """The entries on which the answers to a question differ, and the problems that no entry settles."""

    entries: dict[Place, list[str]] = field(default_factory=lambda: defaultdict(list))  # the comments above each
    others: list[str] = field(default_factory=list)

    def add(self, layout: Layout, doubt: str, answers: Sequence[Answer]) -> bool:
        """False, with nothing added, if the answers differ in too much to type, as when one turns a table."""
        stated, led_to = _flat(layout), {answer: _flat(answer.layout) for answer in answers}
        places = list(dict.fromkeys(place for flat in led_to.values() for place in _changes(stated, flat)))
        if len(places) > _MOST_EDITS and any(x[2] == ("columns",) for x in places):
            return False
        if not places:  # the answers only confirm an entry
            told_of = {x for flat in led_to.values() for x, entry in flat.items() if entry.ground == "user"}
            places = [x for x, entry in stated.items() if x in told_of and entry.ground != "user"]
        self.others += [doubt] * (not places)
        told = None
        for place in places:
            steps = (
                f"write {_value(x[place]).as_string()}" if place in x else "delete this line" for x in led_to.values()
            )
            lines = [f"  to {answer.effect}, {step}" for answer, step in zip(led_to, steps, strict=True)]
            # Neighbours with the same answers share one comment.
            self.entries[place] += [f"QUESTION: {doubt}", *lines] * ((lines, place[:3]) != told)
            told = lines, place[:3]
        return True


def _changes(stated: Mapping[Place, Entry], other: Mapping[Place, Entry]) -> list[Place]:
    """An answer that leaves a table out says nothing of the entries in it."""
    tables = {place[:2] for place in stated} | {("", None)}
    places = [x for x in {**stated, **other} if x[:2] in tables and stated.get(x) != other.get(x)]
    return [x for x in places if x[2:] == ((), "use") or _is_used(other, x)]


def _flat(layout: Layout) -> dict[Place, Entry]:
    flat = {_place(section, key): entry for section in layout.sections() for key, entry in section.entries.items()}
    return {(table.sheet, table.area, (), "use"): Entry("yes", "header") for table in layout.tables} | flat


def _place(section: Section, key: str) -> Place:
    table = section.table
    return (table.sheet, table.area, section.path, key) if table else ("", None, section.path, key)


def _is_used(flat: Mapping[Place, Entry], place: Place) -> bool:
    return place[1] is None or flat.get((place[0], place[1], (), "use")) == Entry("yes")


def file_text(body: Sequence[str]) -> str:
    lines = [_HELP, *_comments(f"A column is one of: {', '.join(COLUMNS)}.")]
    lines += _comments(f"A row is a parameter, or one of: {', '.join(x for x in ROWS if x not in NUMBERS)}.")
    return "\n".join([*lines, "", f"version = {LAYOUT_VERSION}", *body, ""])


def choice_lines(
    doubt: str, answers: Sequence[Answer], prefix: str, lines_of: Callable[[Answer, str], list[str]]
) -> list[str]:
    """A whole layout for each answer, and one entry that chooses. `prefix` starts the names of TOML's tables."""
    named = {column_letters(k): answer for k, answer in enumerate(answers)}
    steps = (f'  to {answer.effect}, write "{name}"' for name, answer in named.items())
    lines = [
        "",
        *_comments(f"QUESTION: {doubt}", *steps, "Only that reading counts, of those below."),
        _pair("reading", OPEN),
    ]
    for name, answer in named.items():
        own = f"{prefix}readings.{name}"
        lines += ["", "", *_comments(f"READING {name}: {answer.effect}"), f"[{own}]", *lines_of(answer, f"{own}.")]
    return lines


def layout_lines(layout: Layout, questions: OpenQuestions, prefix: str) -> list[str]:
    lines = [_pair("encoding", layout.encoding)] if layout.encoding else []
    if questions.others:
        lines += ["", "# QUESTION: settle each of these in the input or below, and then delete it here."]
        lines += ["open = [", *(f"    {tomlkit.item(text).as_string()}," for text in questions.others), "]"]
    sections = {_place(section, "")[:3]: section for section in layout.sections()}
    for sheet, area, path, _ in questions.entries:  # the rules of a column that has none so far
        sections.setdefault((sheet, area, path), sections[sheet, area, ()]._replace(path=path, entries={}))
    for section in sorted(sections.values(), key=lambda x: layout.tables.index(x.table) if x.table else -1):
        table, place = section.table, _place(section, "")[:3]
        keys = dict.fromkeys([*section.entries, *(x[3] for x in questions.entries if x[:3] == place)])
        if table and not section.path:
            lines += ["", "", f"[[{prefix}table]]", _pair("sheet", table.sheet), _pair("range", str(table.area))]
            lines += [_pair("title", table.title)] * bool(table.title)
        elif keys and section.path:
            names = ["table"] * bool(table) + [tomlkit.key(name).as_string() for name in section.path]
            lines += ["", f"[{prefix}{'.'.join(names)}]"]
        for key in keys:
            if (*place, key) in questions.entries:
                lines += [*_comments(*questions.entries[*place, key]), _pair(key, OPEN)]
            else:
                lines.append(_line(section, key, section.entries[key]))
    return lines


def _line(section: Section, key: str, entry: Entry) -> str:
    comment = section.meaning(key, entry)
    comment = (
        f"ASSUMED: {comment}; {entry.why}" if entry.ground == "assumed" else f"{comment} ({_GROUNDS[entry.ground]})"
    )
    line = _pair(key, _value(entry))
    return f"{line:<36}  # {_printable(comment)}" if section.counts(key) else line


def _value(entry: Entry) -> Item:
    details: dict[str, Any] = {"item": entry.item, "period": entry.period, "of": entry.of, "unit": entry.unit or None}
    details |= {"resource": list(entry.resource) if len(entry.resource) > 1 else next(iter(entry.resource), None)}
    details |= {"fill": entry.fill or None, "crew": entry.crew or None}
    stated = {key: x for key, x in details.items() if x is not None}
    table = tomlkit.inline_table()
    table.update({"role": entry.role} | stated)
    return table if stated else tomlkit.item(entry.role)


def _pair(key: str, value: Any) -> str:
    return f"{tomlkit.key(key).as_string()} = {tomlkit.item(value).as_string()}"


def _comments(*texts: str) -> list[str]:
    wrapper = textwrap.TextWrapper(_WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False)
    return [f"# {line}" for text in texts for line in wrapper.wrap(_printable(text))]


def _printable(text: str) -> str:
    return "".join(sign if sign.isprintable() else " " for sign in text)
