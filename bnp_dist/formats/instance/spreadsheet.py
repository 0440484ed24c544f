"""The two steps of reading tables, put together: for an instance, and for a layout's file."""

import os
import shlex
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from bnp_dist.formats.cells.grid import Grid, is_literal, name_of
from bnp_dist.formats.instance.draft import Draft
from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.formats.instance.tables.frame import sheets_of
from bnp_dist.formats.instance.tables.layout import Layout, apply_options
from bnp_dist.formats.instance.tables.layout_text import Answer, OpenQuestions, choice_lines, file_text, layout_lines
from bnp_dist.formats.instance.tables.problems import Problems, Question, Refusal
from bnp_dist.formats.instance.tables.propose.proposal import Proposal, propose
from bnp_dist.formats.instance.tables.propose.table import find_tables
from bnp_dist.formats.instance.tables.propose.vocabulary import (
    Vocabulary,
    mentions_total,
    names_a_parameter,
    says_total,
)
from bnp_dist.formats.instance.tables.read.instance import cell_faults, read_tables
from bnp_dist.model.errors import InputError
from bnp_dist.model.schema import REQUIRED
from bnp_dist.model.words import listed

_MOST_ANSWERS = 60  # each costs a proposal


def read_proposed(path: Path, grids: Sequence[Grid], options: ReadOptions, notes: list[str]) -> Draft:
    proposal = propose(grids, options)
    if proposal.problems:
        raise Refusal([*proposal.problems, *_other_problems(path, grids, proposal, options)])
    left_out = _left_out(grids, proposal.layout)
    draft = read_tables(path, grids, proposal.layout, options.given, notes, left_out)
    notes += [f"warning: {text}" for text in proposal.warnings]
    draft.assumptions = proposal.layout.assumptions()
    return draft


def read_by_layout(path: Path, grids: Sequence[Grid], layout: Layout, options: ReadOptions, notes: list[str]) -> Draft:
    apply_options(layout, options)
    try:
        draft = read_tables(path, grids, layout, options.given, notes, _left_out(grids, layout))
    except InputError as error:
        problems = error.problems if isinstance(error, Refusal) else [error]
        raise Refusal([_for_layout(problem, options) for problem in problems]) from None
    _check_new_rows(path, draft, layout)
    for name, grid in sheets_of(grids).items():
        own = [table for table in layout.tables if table.sheet == name or len(grids) == 1]
        if grid.rows and not own:
            notes.append(f"warning: {options.layout} does not know {name!r}, which is ignored")
        elif any(x.is_used and x.area.bottom is None for x in own) and len(
            find_tables(name, grid, Vocabulary({}, {}))
        ) > len(own):
            notes.append(
                f"warning: {grid.source} seems to have more tables than {options.layout}, which may count as rows"
            )
    return draft


def proposed_text(path: Path, grids: Sequence[Grid], options: ReadOptions) -> tuple[str, Proposal]:
    """The proposal as a layout's file. An entry is open if the answers to a question differ on it."""
    tried = count()

    def checked(options: ReadOptions) -> Proposal:
        proposal = propose(grids, options)
        if proposal.problems:
            proposal.problems.extend(cell_faults(path, grids, proposal.layout, options.given))
        else:
            with proposal.problems.noted():
                read_tables(path, grids, proposal.layout, options.given, [], [])
        return proposal

    def lines(proposal: Proposal, options: ReadOptions, prefix: str) -> list[str]:
        def lines_of(answer: Answer, prefix: str) -> list[str]:
            return lines(checked(own := _with_answer(options, answer.option)), own, prefix)

        questions = OpenQuestions()
        for problem in Refusal(proposal.problems).problems:
            answers = []
            for option, effect in problem.answers.items() if isinstance(problem, Question) else ():
                if next(tried) < _MOST_ANSWERS:
                    with suppress(InputError):
                        answers.append(Answer(option, effect, propose(grids, _with_answer(options, option)).layout))
            doubt = (problem.doubt if isinstance(problem, Question) else str(problem)).replace(
                f"{path.parent}{os.sep}", ""
            )
            if not questions.add(proposal.layout, doubt, answers):
                return choice_lines(doubt, answers, prefix, lines_of)
        return layout_lines(proposal.layout, questions, prefix)

    return file_text(lines(proposal := checked(options), options, "")), proposal


def _other_problems(path: Path, grids: Sequence[Grid], proposal: Proposal, options: ReadOptions) -> Problems:
    """What is wrong whichever way the questions are answered."""
    problems, tables = cell_faults(path, grids, proposal.layout, options.given), proposal.layout.tables
    stated = {x.parameter for section in proposal.layout.sections() for x in section.entries.values()}
    missing = [name for name in REQUIRED if name not in (*stated, *options.given, "demand")]
    if missing and tables and not proposal.is_partial:
        remedy = " ".join(f"--set {name}=VALUE" for name in missing)
        problems.append(InputError(f"{path}: no {' and no '.join(missing)} found so far; add it, or give {remedy}"))
    return problems


def _left_out(grids: Sequence[Grid], layout: Layout) -> list[str]:
    """A note on each sheet that is not used. A single one is used under any name."""
    used, notes = {table.sheet for table in layout.tables if table.is_used}, []
    for name in sheets_of(grids):
        if name not in used and (len(grids) > 1 or not used):
            headers = [key for x in layout.tables if x.sheet == name and len(x.columns) > 1 for key in x.columns]
            notes.append(f"{name!r}: ignored" + (f"; its headers are {listed(headers, 12)}" if headers else ""))
    return notes


def _for_layout(problem: InputError, options: ReadOptions) -> InputError:
    """--column and --sheet are no remedy beside a layout."""
    if isinstance(problem, Question) and any(x.startswith(("--column", "--sheet")) for x in problem.answers):
        return InputError(f'{problem.doubt}; or mark what is not needed as "ignore" in {options.layout}')
    return problem


def _check_new_rows(path: Path, draft: Draft, layout: Layout) -> None:
    """A row of totals or capacities that was added after the layout was written would count as demand."""
    stated = {name_of(key) for section in layout.sections() for key in section.entries}
    for label in (x for x in draft.item_labels if x.name not in stated and not is_literal(x.cell)):
        if mentions_total(label.cell) or names_a_parameter(label.name):
            cause = f"the layout does not say whether {label.name!r} is an item"
            raise label.error(f'{cause}; add its row as "keep", "ignore" or a parameter')
    for name in (x for x in draft.arguments["periods"] if says_total(x) and x not in stated):
        raise InputError(
            f'{path}: the layout does not say whether {name!r} is a period; add its row as "keep" or "ignore"'
        )


def _with_answer(options: ReadOptions, answer: str) -> ReadOptions:
    parts = [x for part in shlex.split(answer) for x in (part.split("=", 1) if part.startswith("--") else [part])]
    for flag, value in zip(parts[::2], parts[1::2], strict=True):
        name, (theirs, _, ours) = flag[2:].replace("-", "_"), value.rpartition("=")
        is_mapping = name in ("column", "sheet")
        changes = {f"{name}s": {**getattr(options, f"{name}s"), theirs: ours}} if is_mapping else {name: value}
        options = replace(options, **changes)
    return options
