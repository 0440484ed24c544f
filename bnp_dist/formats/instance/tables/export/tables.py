"""The tables of items, resources and routes."""

import numpy as np

from bnp_dist.formats.cells.write import Row
from bnp_dist.formats.instance.tables.export.labels import item_labels, label, period_labels, resource_label, rule_label
from bnp_dist.formats.instance.tables.export.rules import rule_tables
from bnp_dist.formats.instance.tables.layout import OF_ROUTES, ORDERS
from bnp_dist.model.instance import Instance, item_values
from bnp_dist.model.routing import SOLE_RESOURCE, Stated, explicit_routes
from bnp_dist.model.schema import ITEM_PARAMETERS, RESOURCE_PARAMETERS, ROUTE_PARAMETERS, SCHEMA, USE_PARAMETERS

Numbers = list[float | str | None]  # None where an item does not have an optional parameter


def separate_tables(instance: Instance) -> dict[str, list[Row]]:
    """Items, demand and capacity, any routes and rules, and a table for each other parameter that varies by period."""
    items, periods = item_labels(instance.items), period_labels(instance.periods)
    steady, varying = _split(instance)
    tables: dict[str, list[Row]] = {"items": [["item", *steady], *zip(items, *steady.values(), strict=True)]}
    for name, matrix in varying.items():
        rows = [[item, *row] for item, row in zip(items, matrix, strict=True) if None not in row]
        tables[name] = [["item", *periods], *rows]
    if not _has_routes(instance):
        of_periods = _of_periods(instance)
        tables["capacity"] = [["period", *of_periods], *zip(periods, *of_periods.values(), strict=True)]
        return tables | rule_tables(instance, items, periods)
    for name in RESOURCE_PARAMETERS:
        if rows := [[cell, *x[name].tolist()] for cell, x in _resources(instance) if name in x]:
            tables[name] = [["resource", *periods], *rows]
    return tables | {"routes": _routes(instance, items, periods)} | rule_tables(instance, items, periods)


def one_table(instance: Instance) -> list[Row]:
    """A row per item, and one more, marked in a `parameter` column, for each parameter that varies by period.

    Resources, routes and rules follow in tables of their own.
    """
    items, periods = item_labels(instance.items), period_labels(instance.periods)
    steady, varying = _split(instance)
    marked = len(varying) > 1
    rows: list[Row] = [["item", *["parameter"] * marked, *steady, *periods]]
    for name, matrix in varying.items():
        for i, item in enumerate(items):
            own = [values[i] if name == "demand" else None for values in steady.values()]
            rows += [[item, *[name] * marked, *own, *matrix[i]]] * (None not in matrix[i])
    rules = rule_tables(instance, items, periods)
    if not _has_routes(instance):
        rows += [[name, *[None] * (marked + len(steady)), *row] for name, row in _of_periods(instance).items()]
        return _stacked({"items": rows} | rules) if rules else rows
    resources: list[Row] = [["resource", "period", *RESOURCE_PARAMETERS]]
    for cell, x in _resources(instance):
        resources += [
            [cell, period, *(x[name][t] if name in x else None for name in RESOURCE_PARAMETERS)]
            for t, period in enumerate(periods)
        ]
    return _stacked({"items": rows, "resources": resources, "routes": _routes(instance, items, periods)} | rules)


def _stacked(tables: dict[str, list[Row]]) -> list[Row]:
    return [row for title, rows in tables.items() for row in ([], [title], *rows)][1:]


def _split(instance: Instance) -> tuple[dict[str, Numbers], dict[str, list[Numbers]]]:
    steady, varying = {}, {}
    for name in (name for name in ITEM_PARAMETERS if name not in ORDERS):
        if (values := getattr(instance, name)) is not None:
            matrix = values.reshape(len(values), -1)
            cells = matrix.astype(object)
            cells[~SCHEMA[name].users(values)] = None
            if name == "demand" or (matrix != matrix[:, :1]).any():
                varying[name] = cells.tolist()
            else:
                steady[name] = cells[:, 0].tolist()
    if instance.families:
        family = instance.family or {}
        steady["family"] = [rule_label(family[item]) if item in family else None for item in instance.items]
    return steady, varying


def _of_periods(instance: Instance) -> dict[str, list[float]]:
    return {name: values.tolist() for name in RESOURCE_PARAMETERS if (values := getattr(instance, name)) is not None}


def _has_routes(instance: Instance) -> bool:
    return instance.resources is not None or instance.routes is not None


def _resources(instance: Instance) -> list[tuple[str, Stated]]:
    sole: Stated = {"name": SOLE_RESOURCE} | {name: np.array(values) for name, values in _of_periods(instance).items()}
    return [(resource_label(resource["name"]), resource) for resource in instance.resources or [sole]]


def _routes(instance: Instance, items: list[str], periods: list[str]) -> list[Row]:
    """A line per route and resource, and one more per period if its numbers vary. An empty cell is the item's."""
    every = explicit_routes(instance.routing)
    stated = {key for routes in every for route in routes for key in route}
    keys = [*USE_PARAMETERS, *(key for key in ROUTE_PARAMETERS if key in stated and key in OF_ROUTES)]
    of_items = {key: item_values(instance, key) for key in keys}
    rows: list[Row] = []
    for i, routes in enumerate(every):
        for route in routes:
            costs = {key: route[key] for key in keys if key in route}
            for resource, times in route["uses"].items() or [(None, {})]:
                own = {key: x for key, x in (times | costs).items() if (x != of_items[key][i]).any()}
                start = [items[i], label(route["name"]), None if resource is None else resource_label(resource)]
                varying = {key: x for key, x in own.items() if (x != x[0]).any()}
                rows.append([*start, None, *(own[key][0] if key in own.keys() - varying else None for key in keys)])
                for t, period in enumerate(periods if varying else ()):
                    rows.append([*start, period, *(varying[key][t] if key in varying else None for key in keys)])
                costs = {}  # those of a route's lines add up
    table: list[Row] = [["item", "route", "resource", "period", *keys], *rows]
    return table if any(row[3] is not None for row in rows) else [[*row[:3], *row[4:]] for row in table]
