"""The tables of open orders, families, stores, limits and carry-over. Each is lines under our own names."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bnp_dist.formats.cells.write import Row
from bnp_dist.formats.instance.tables.export.labels import label, resource_label, rule_label, rule_labels
from bnp_dist.formats.instance.tables.layout import TERMS
from bnp_dist.model.arrays import Floats
from bnp_dist.model.instance import Instance, item_values
from bnp_dist.model.routing import CARRY_KEYS, SOLE_RESOURCE

Line = Mapping[str, str | float | None]


def rule_tables(instance: Instance, items: list[str], periods: list[str]) -> dict[str, list[Row]]:
    """`items` and `periods` are their cells."""
    routing, rules, receipts = instance.routing, instance.rules, item_values(instance, "receipts")
    has_routes = instance.resources is not None or instance.routes is not None
    stores = rule_labels(rules.stores)
    tables: dict[str, Sequence[Line]] = {
        "receipts": [
            {"item": items[i], "period": periods[t], "receipts": receipts[i, t]} for i, t in np.argwhere(receipts)
        ],
        "firm production": [
            {
                "item": items[routing.route_item[k]],
                "route": label(routing.routes[k], False) if has_routes else None,
                "period": periods[t],
                "firm production": routing.firm[k, t],
            }
            for k, t in np.argwhere(routing.firm)
        ],
        "families": [
            {"family": name, "resource": None if applies.all() else resource_label(routing.resources[r])} | line
            for name, cost, time, applies in zip(
                rule_labels(rules.families), rules.family_cost, rules.family_time, rules.family_resources, strict=True
            )
            for r in ([0] if applies.all() else np.flatnonzero(applies))
            for line in _by_period(periods, setup_cost=cost, setup_time=time)
        ],
        "stores": [
            {"store": name} | line
            for name, capacity in zip(stores, rules.store_capacity, strict=True)
            for line in _by_period(periods, capacity=capacity)
        ],
        "space": [
            {"item": items[i], "store": name, "space": space[i]}
            for name, space in zip(stores, rules.space, strict=True)
            for i in np.flatnonzero(space).tolist() or [0]
        ],
        "limits": list(_limits(instance, items, periods, has_routes)),
        "carry-over": [
            {
                "resource": resource_label(x["name"]),
                "carry_over": "yes",
                "initial_setup": None if x.get("initial_setup") is None else rule_label(x["initial_setup"]),
            }
            for x in instance.resources
            or [{"name": SOLE_RESOURCE} | {key: getattr(instance, key) for key in CARRY_KEYS}]
            if x.get("carry_over")
        ],
    }
    return {title: _table(lines) for title, lines in tables.items() if lines}


def _by_period(periods: list[str], **numbers: Floats) -> list[dict[str, str | float | None]]:
    """One line for all periods, unless a number varies."""
    varies = any((values != values[0]).any() for values in numbers.values())
    return [
        {"period": period if varies else None, **{key: values[t] for key, values in numbers.items()}}
        for t, period in enumerate(periods if varies else periods[:1])
    ]


def _limits(instance: Instance, items: list[str], periods: list[str], has_routes: bool) -> Iterator[Line]:
    item, period = dict(zip(instance.items, items, strict=True)), dict(zip(instance.periods, periods, strict=True))
    limits = instance.limits or ()
    for name, limit in zip(rule_labels([x["name"] for x in limits]), limits, strict=True):
        for term in limit["terms"]:
            yield {
                "limit": name,
                "most": limit["most"],
                "item": item[term["item"]],
                "route": label(term["route"], False) if has_routes and "route" in term else None,
                "period": period.get(term.get("period")),
                **{kind: term.get(kind) for kind in TERMS.values()},
            }


def _table(lines: Sequence[Line]) -> list[Row]:
    """Without the columns that are empty."""
    headers = [key for key in lines[0] if any(line[key] is not None for line in lines)]
    return [headers, *([line[key] for key in headers] for line in lines)]
