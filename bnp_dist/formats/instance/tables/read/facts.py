"""The cells of the plant rules, one by one, with the item, period, route and other names that each belongs to."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bnp_dist.formats.cells.grid import Label
from bnp_dist.formats.cells.numbers import is_blank
from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.layout import ORDERS
from bnp_dist.formats.instance.tables.problems import Question
from bnp_dist.formats.instance.tables.read.assemble import Assembler
from bnp_dist.formats.instance.tables.read.block import Block, Names
from bnp_dist.formats.instance.tables.read.horizon import LATER
from bnp_dist.model.arguments import unknown
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.routing import SOLE_RESOURCE, Stated
from bnp_dist.model.words import fold, listed


class Fact(NamedTuple):
    block: Block
    label: Label
    value: float  # NaN for a text
    item: int | None
    period: int | None
    owners: Mapping[str, Label]  # by the role of their column

    @property
    def role(self) -> str:
        return self.block.entry.role

    def refusal(self, cause: str) -> Question:
        return Question(self.label, cause, {self.block.leave_out: f"do without {self.block.full_name!r}"})


class Facts:
    """`arguments` are those of the instance so far, with its resources and routes."""

    def __init__(self, blocks: Sequence[Block], assembler: Assembler, arguments: Mapping[str, Any]) -> None:
        self.roster, self.periods, self.notes = assembler.roster, assembler.horizon.names, assembler.notes
        self.resources = [x["name"] for x in arguments.get("resources", ())] or [SOLE_RESOURCE]
        self._routes: list[list[Stated]] | None = arguments.get("routes")
        self._sole: str | None = None  # what the tables call the only resource
        self._facts = [fact for block in blocks for fact in _facts_in(block, assembler)]

    def of(self, *roles: str) -> list[Fact]:
        return [fact for fact in self._facts if fact.role in roles]

    def item(self, fact: Fact) -> int:
        if fact.item is None and len(self.roster.names) > 1:
            raise fact.refusal(f"no item is named for the {fact.role} here; type it on this line")
        return fact.item or 0

    def resource(self, label: Label) -> str:
        if self.resources != [SOLE_RESOURCE]:
            return known("resource", label, self.resources)
        self._sole = self._sole or label.name
        if fold(label.name) != fold(self._sole):
            raise label.error(f"{listed([self._sole, label.name])} are two resources, and there is only one capacity")
        return SOLE_RESOURCE

    def route(self, fact: Fact) -> Stated | None:
        """The one route that fits the fact's line; None if the instance states no routes."""
        if self._routes is None:
            return None
        fitting = routes = self._routes[i := self.item(fact)]
        names = [route["name"] for route in routes]
        if label := fact.owners.get("route"):
            fitting = [routes[names.index(known("route", label, names))]]
        if label := fact.owners.get("resource"):
            fitting = [x for x in fitting if fold(label.name) in map(fold, (x["name"], *x["uses"]))]
        item = self.roster.names[i]
        if not fitting:
            raise (label or fact.label).error(f"item {item!r} is not made there; its routes are {listed(names)}")
        if len(fitting) > 1:
            ways = listed(route["name"] for route in fitting)
            raise fact.refusal(f"item {item!r} has the routes {ways}; say which, in a column called Machine or Route")
        return fitting[0]

    def series(self, facts: Sequence[Fact], what: str) -> Floats:
        """A number for each period. That of a period overrides one for all, and others must agree."""
        stated: dict[int | None, Fact] = {}
        for fact in facts:
            agreed(stated.setdefault(fact.period, fact), fact, what)
        for t, period in enumerate(self.periods if None not in stated else ()):
            if t not in stated:
                raise facts[0].label.error(f"the {what} is missing for the period {period!r}; add it")
        return np.array([(stated.get(t) or stated[None]).value for t in range(len(self.periods))])


def agreed(first: Fact, second: Fact, what: str) -> None:
    if first.label.name != second.label.name and first.value != second.value:
        cause = f"the {what} is {second.label.name} here but {first.label.name} in {first.label.place}"
        raise second.label.error(f"{cause}; make them agree")


def known(kind: str, label: Label, names: Sequence[str]) -> str:
    """The one of the names that the label means. It may differ in case and spacing."""
    alike = [label.name] if label.name in names else [name for name in names if fold(name) == fold(label.name)]
    if len(alike) != 1:
        cause = unknown(kind, label.name, names) if names else f"no table lists the {kind} {label.name!r}"
        answers = {column_option(label.name, "ignore"): "leave out its lines"} if kind == "limit" else {}
        raise Question(label, cause, answers)
    return alike[0]


def _facts_in(block: Block, assembler: Assembler) -> Iterator[Fact]:
    shape = len(block.rows), len(block.columns)

    def spread(names: Names | None, positions_of: Callable[[Block], Ints]) -> list[int | None]:
        if names is None:
            return [None] * len(block.cells)
        positions = positions_of(block)
        return list(np.broadcast_to(positions if names.across else positions[:, None], shape).ravel().tolist())

    items = spread(block.items, assembler.roster.positions)
    periods = spread(block.periods, partial(assembler.horizon.positions, are_orders=block.parameter in ORDERS))
    values = [math.nan] * len(items) if block.is_text else assembler.values[block].ravel().tolist()
    if LATER in periods:
        assembler.notes.append(f"{block.parameter}: left out {periods.count(LATER):,} due after the last period")
    for k, cell in enumerate(block.cells):
        if not is_blank(cell) and periods[k] != LATER:
            owners = {role: x for role, own in block.owners.items() if not is_blank((x := own[k // shape[1]]).cell)}
            yield Fact(block, block.label(k), values[k], items[k], periods[k], owners)
