"""An instance as tables that read back as the same instance."""

import re
from collections.abc import Sequence

import numpy as np

from bnp_dist.formats.cells.grid import Grid, tidy
from bnp_dist.formats.cells.periods import period_readings
from bnp_dist.formats.cells.write import Row
from bnp_dist.formats.instance.tables.layout import Entry
from bnp_dist.formats.instance.tables.propose.terms import MACHINE, resource_name
from bnp_dist.formats.instance.tables.propose.vocabulary import Vocabulary, mentions_total
from bnp_dist.formats.instance.tables.read.block import Block, names_along
from bnp_dist.formats.instance.tables.read.horizon import Horizon
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from bnp_dist.model.routing import SOLE_RESOURCE, Stated, explicit_routes
from bnp_dist.model.schema import ITEM_PARAMETERS, RESOURCE_PARAMETERS, ROUTE_PARAMETERS, SCHEMA, USE_PARAMETERS

Numbers = list[float | None]  # None where an item does not have an optional parameter


def separate_tables(instance: Instance) -> dict[str, list[Row]]:
    """Items, demand and capacity, any routes, and a table for each other parameter that varies by period."""
    items, periods = _item_labels(instance.items), _period_labels(instance.periods)
    steady, varying = _split(instance)
    tables: dict[str, list[Row]] = {"items": [["item", *steady], *zip(items, *steady.values(), strict=True)]}
    for name, matrix in varying.items():
        rows = [[item, *row] for item, row in zip(items, matrix, strict=True) if None not in row]
        tables[name] = [["item", *periods], *rows]
    if not _has_routes(instance):
        of_periods = _of_periods(instance)
        return tables | {"capacity": [["period", *of_periods], *zip(periods, *of_periods.values(), strict=True)]}
    for name in RESOURCE_PARAMETERS:
        if rows := [[label, *x[name].tolist()] for label, x in _resources(instance) if name in x]:
            tables[name] = [["resource", *periods], *rows]
    return tables | {"routes": _routes(instance, items, periods)}


def one_table(instance: Instance) -> list[Row]:
    """A row per item, and one more, marked in a `parameter` column, for each parameter that varies by period.

    Resources and routes follow in tables of their own.
    """
    items, periods = _item_labels(instance.items), _period_labels(instance.periods)
    steady, varying = _split(instance)
    marked = len(varying) > 1
    rows: list[Row] = [["item", *["parameter"] * marked, *steady, *periods]]
    for name, matrix in varying.items():
        for i, item in enumerate(items):
            own = [values[i] if name == "demand" else None for values in steady.values()]
            rows += [[item, *[name] * marked, *own, *matrix[i]]] * (None not in matrix[i])
    if not _has_routes(instance):
        return rows + [[name, *[None] * (marked + len(steady)), *row] for name, row in _of_periods(instance).items()]
    resources: list[Row] = [["resource", "period", *RESOURCE_PARAMETERS]]
    for label, x in _resources(instance):
        resources += [
            [label, period, *(x[name][t] if name in x else None for name in RESOURCE_PARAMETERS)]
            for t, period in enumerate(periods)
        ]
    return [["items"], *rows, [], ["resources"], *resources, [], ["routes"], *_routes(instance, items, periods)]


def _split(instance: Instance) -> tuple[dict[str, Numbers], dict[str, list[Numbers]]]:
    steady, varying = {}, {}
    for name in ITEM_PARAMETERS:
        if (values := getattr(instance, name)) is not None:
            matrix = values.reshape(len(values), -1)
            cells = matrix.astype(object)
            cells[~SCHEMA[name].users(values)] = None
            if name == "demand" or (matrix != matrix[:, :1]).any():
                varying[name] = cells.tolist()
            else:
                steady[name] = cells[:, 0].tolist()
    return steady, varying


def _of_periods(instance: Instance) -> dict[str, list[float]]:
    return {name: values.tolist() for name in RESOURCE_PARAMETERS if (values := getattr(instance, name)) is not None}


def _has_routes(instance: Instance) -> bool:
    return instance.resources is not None or instance.routes is not None


def _resources(instance: Instance) -> list[tuple[str, Stated]]:
    sole: Stated = {"name": SOLE_RESOURCE} | {name: np.array(values) for name, values in _of_periods(instance).items()}
    return [(_resource_label(resource["name"]), resource) for resource in instance.resources or [sole]]


def _routes(instance: Instance, items: list[str], periods: list[str]) -> list[Row]:
    """A line per route and resource, and one more per period if its numbers vary. An empty cell is the item's."""
    keys = USE_PARAMETERS + ROUTE_PARAMETERS
    rows: list[Row] = []
    for i, routes in enumerate(explicit_routes(instance.routing)):
        for route in routes:
            costs = {key: route[key] for key in ROUTE_PARAMETERS}
            for resource, times in route["uses"].items() or [(None, {})]:
                own = {key: x for key, x in (times | costs).items() if (x != getattr(instance, key)[i]).any()}
                start = [items[i], _label(route["name"]), None if resource is None else _resource_label(resource)]
                varying = {key: x for key, x in own.items() if (x != x[0]).any()}
                rows.append([*start, None, *(own[key][0] if key in own.keys() - varying else None for key in keys)])
                for t, period in enumerate(periods if varying else ()):
                    rows.append([*start, period, *(varying[key][t] if key in varying else None for key in keys)])
                costs = {}  # those of a route's lines add up
    table: list[Row] = [["item", "route", "resource", "period", *keys], *rows]
    return table if any(row[3] is not None for row in rows) else [[*row[:3], *row[4:]] for row in table]


def _label(name: str, is_plain: bool = True) -> str:
    return name if is_plain and name == tidy(name) and name[:1] not in ("", "'") else "'" + name


def _resource_label(name: str) -> str:
    """Only a name such as "Line 1" is sure to be taken for nothing but a resource."""
    is_plain = re.fullmatch(r"[A-Za-z]+( \w{1,3})?|[LMR]\d+", name) and (MACHINE.is_in(name) or name[1:].isdigit())
    return _label(name, bool(is_plain) and _item_labels([name]) == [resource_name(name)])


def _item_labels(names: Sequence[str]) -> list[str]:
    """An apostrophe marks each name that the reader would trim, or take for a total or a header."""
    vocabulary = Vocabulary({}, {})

    return [_label(name, not (vocabulary.header(name).role or mentions_total(name))) for name in names]


def _period_labels(names: Sequence[str]) -> list[str]:
    """Apostrophes mark all periods, unless the reader would put them into this very order."""
    return list(names) if _read_back_alike(names) else ["'" + name for name in names]


def _read_back_alike(names: Sequence[str]) -> bool:
    if not all(
        re.fullmatch(r"\w([\w ./-]*\w)?", name) and name == tidy(name) and period_readings(name) for name in names
    ):
        return False
    grid = Grid("", "", [list(names)])
    columns = list(range(len(names)))
    periods = names_along(grid, names, columns, 0, across=True)
    try:
        horizon = Horizon([Block(Entry("capacity"), grid, [0], columns, None, periods)], [], {})
    except InputError:
        return False
    return horizon.names == list(names) and horizon.unit != "text"
