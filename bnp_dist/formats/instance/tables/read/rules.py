"""From facts to the arguments for open orders, families, stores and carry-over."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from bnp_dist.formats.cells.grid import is_literal
from bnp_dist.formats.cells.numbers import truth
from bnp_dist.formats.instance.tables.layout import ORDERS
from bnp_dist.formats.instance.tables.read.facts import Fact, Facts, agreed, known
from bnp_dist.model.routing import Stated
from bnp_dist.model.words import fold, listed

Arguments = dict[str, Any]
_FAMILY_KEYS = {"family_cost": "setup_cost", "family_time": "setup_time"}
_SOLE_STORE = "store"  # the name of a store that the tables do not name


def add_orders(facts: Facts, arguments: Arguments) -> None:
    """Lines add up. Firm ones go to their routes."""
    shape = len(facts.roster.names), len(facts.periods)
    for fact in (fact for fact in facts.of(*ORDERS) if fact.value):
        i = facts.item(fact)
        if fact.period is None:
            raise fact.refusal(f"no period is named for the {fact.role} here; type when it is due")
        if fact.role == "firm" and (route := facts.route(fact)):
            route.setdefault("firm", np.zeros(shape[1]))[fact.period] += fact.value
            continue
        if fact.role not in arguments:
            arguments[fact.role] = np.zeros(shape)
        arguments[fact.role][i, fact.period] += fact.value


def add_families(facts: Facts, arguments: Arguments) -> None:
    """A family is listed by a line that names no item, and applies on the resources that such lines name."""
    families: dict[str, Stated] = {}
    members: dict[int | None, Fact] = {}
    listing = [x for x in facts.of("family", *_FAMILY_KEYS) if x.role != "family" or not x.block.has_items]
    for name, lines in by_owner(listing, "family").items():
        families[name] = {"name": name}
        if resources := [x for line in lines for x in _resources(facts, line)]:
            families[name]["resources"] = list(dict.fromkeys(resources))
    for role, key in _FAMILY_KEYS.items():
        for own in by_owner(facts.of(role), "family").values():
            name = known("family", own[0].owners["family"], list(families))
            families[name][key] = facts.series(own, f"{key} of family {name!r}")
    for fact in (x for x in facts.of("family") if x.item is not None):
        agreed(members.setdefault(fact.item, fact), fact, "item's family")
    names = {facts.roster.names[facts.item(x)]: known("family", x.label, list(families)) for x in members.values()}
    if families:
        arguments |= {"families": list(families.values()), "family": names}


def _resources(facts: Facts, line: Fact) -> list[str]:
    """A cell may list several, or say "all"."""
    label = line.owners.get("resource")
    if label is None:
        return []
    if fold(label.name) in map(fold, facts.resources):
        return [facts.resource(label)]
    if fold(label.name) in ("all", "any"):
        return facts.resources
    return [facts.resource(label._replace(cell=part.strip())) for part in re.split(r"[,;/|]", label.name)]


def add_stores(facts: Facts, arguments: Arguments) -> None:
    stores = by_owner(facts.of("store_capacity"), "store", _SOLE_STORE)
    stated: dict[tuple[int, str], Fact] = {}
    space: dict[str, dict[str, float]] = defaultdict(dict)
    for fact in facts.of("space", "units_per_space"):
        i, label = facts.item(fact), fact.owners.get("store")
        if label is None and len(stores) != 1:
            remedy = f"name one of {listed(stores)} in a column called Store" if stores else "add a table of stores"
            raise fact.refusal(f"this space is in no store; {remedy}")
        if fact.role == "units_per_space" and not fact.value:
            raise fact.label.error("no unit fits here; correct it, or leave it empty if the item takes no space")
        store = next(iter(stores)) if label is None else known("store", label, list(stores))
        agreed(stated.setdefault((i, store), fact), fact, "item's space")
        space[facts.roster.names[i]][store] = fact.value if fact.role == "space" else 1.0 / fact.value
    if stores:
        arguments["space"] = dict(space)
        arguments["stores"] = [
            {"name": name, "capacity": facts.series(own, f"capacity of store {name!r}")} for name, own in stores.items()
        ]


def add_carry_over(facts: Facts, arguments: Arguments, crews: Sequence[str]) -> None:
    """A setting that names no resource holds for all but the `crews`, and gives way to one that does."""
    stated: dict[tuple[str, str | None], Fact] = {}
    for fact in facts.of("carry_over", "initial_setup"):
        resource = facts.resource(fact.owners["resource"]) if "resource" in fact.owners else None
        agreed(stated.setdefault((fact.role, resource), fact), fact, fact.role)
    machines = [name for name in facts.resources if name not in crews] or facts.resources
    for name, owner in zip(facts.resources, arguments.get("resources", [arguments]), strict=True):
        on, first = (
            stated.get((role, name)) or (stated.get((role, None)) if name in machines else None)
            for role in ("carry_over", "initial_setup")
        )
        if on and (is_on := truth(on.label.cell)) is None:
            raise on.label.error(f"carry_over is {on.label.name!r}; type yes or no")
        owner |= {"carry_over": True} if on and is_on else {}
        if first and "resource" not in first.owners and len(machines) > 1:
            raise first.refusal(f"this does not say which of {listed(machines)} is set up; put it beside that one")
        if first:
            owner["initial_setup"] = known("item", first.label, facts.roster.names)


def by_owner(facts: Sequence[Fact], kind: str, default: str | None = None) -> dict[str, list[Fact]]:
    """The facts of each family, store or limit, in the order of their lines and under its first spelling."""
    grids = list(dict.fromkeys(fact.label.grid for fact in facts))
    groups = defaultdict(list)
    spellings: dict[str, str] = {}
    for fact in sorted(facts, key=lambda x: (grids.index(x.label.grid), x.label.row)):
        if kind not in fact.owners and (default is None or kind in fact.block.owners):
            raise fact.label.error(f"this line names no {kind}; type it")
        name = label.name if (label := fact.owners.get(kind)) else str(default)
        groups[name if label and is_literal(label.cell) else spellings.setdefault(fold(name), name)].append(fact)
    return dict(groups)
