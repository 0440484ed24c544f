"""From facts to the user's own limits."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from bnp_dist.formats.instance.tables.layout import TERMS
from bnp_dist.formats.instance.tables.read.facts import Fact, Facts, agreed, known
from bnp_dist.formats.instance.tables.read.rules import by_owner
from bnp_dist.model.routing import Stated


def add_limits(facts: Facts, arguments: dict[str, Any]) -> None:
    """A `most_per_period` makes a limit for each period, with that period's terms."""
    bounds, limits = by_owner(facts.of("most", "most_per_period"), "limit"), []
    terms: dict[str, list[Stated]] = defaultdict(list)
    for own in by_owner(facts.of(*TERMS), "limit").values():
        terms[known("limit", own[0].owners["limit"], list(bounds))] += _terms(facts, own)
    for name, own in bounds.items():
        if name not in terms:
            raise own[0].owners["limit"].error(f"no item counts towards the limit {name!r}; add one, or delete it")
        stated: dict[int | None, Fact] = {}
        for fact in own:
            if fact.role != own[0].role:
                raise fact.label.error(f"the limit {name!r} is given both in total and per period; give it two names")
            agreed(stated.setdefault(None if fact.role == "most" else fact.period, fact), fact, f"limit {name!r}")
        if own[0].role == "most":
            limits.append({"name": name, "most": own[0].value, "terms": terms[name]})
            continue
        for t, period in enumerate(facts.periods):
            due = [term | {"period": period} for term in terms[name] if term.get("period", period) == period]
            if due and not (t in stated or None in stated):
                raise own[0].label.error(f"the limit {name!r} is missing for the period {period!r}; add it")
            if due:
                limits.append({"name": f"{name} {period}", "most": (stated.get(t) or stated[None]).value, "terms": due})
    if limits:
        arguments["limits"] = limits


def _terms(facts: Facts, own: Sequence[Fact]) -> list[Stated]:
    """One for each line and item."""
    terms: dict[object, Stated] = {}
    for fact in own:
        term: Stated = {"item": facts.roster.names[facts.item(fact)]}
        if fact.period is not None:
            term["period"] = facts.periods[fact.period]
        if not fact.owners.keys().isdisjoint(("route", "resource")) and (route := facts.route(fact)):
            term["route"] = route["name"]
        terms.setdefault((fact.label.grid, fact.label.row, fact.item, fact.period), term)[TERMS[fact.role]] = fact.value
    return list(terms.values())
