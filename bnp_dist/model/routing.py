"""Resources and routes: as a caller states them, and as flat arrays."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.errors import InputError
from bnp_dist.model.labels import Axis
from bnp_dist.model.limits import MAX_ROUTES_OF_ITEM, check_routing_size
from bnp_dist.model.parameters import by_item, distinct, spread, unknown

RESOURCE_PARAMETERS = ("capacity", "overtime_cost", "overtime_limit")
ROUTE_PARAMETERS = ("setup_cost", "unit_cost")
USE_PARAMETERS = ("unit_time", "setup_time")
SOLE_RESOURCE = "capacity"  # the name of the resource of an instance that names none

Stated = dict[str, Any]  # a resource or a route as in JSON, with a name, and an array per period for each number


class Routing(NamedTuple):
    """Routes are numbered item by item. A use is one route's claim on one resource; uses are numbered route by route.

    With one resource and no stated routes, item, route and use are the same number.
    """

    resources: tuple[str, ...]
    capacity: Floats  # [resource, period]
    overtime_cost: Floats  # [resource, period]; zero without overtime
    overtime_limit: Floats  # [resource, period]; zero without overtime, and infinite without a limit
    routes: tuple[str, ...]  # distinct within an item
    route_item: Ints  # [route]
    setup_cost: Floats  # [route, period]
    unit_cost: Floats  # [route, period]
    use_route: Ints  # [use]
    use_resource: Ints  # [use]; ascending within a route
    unit_time: Floats  # [use, period]
    setup_time: Floats  # [use, period]
    batch_size: Floats  # [route]; zero where a lot may have any size

    @property
    def routes_by_item(self) -> list[list[str]]:
        names: list[list[str]] = [[] for _ in range(self.route_item[-1] + 1)]
        for item, name in zip(self.route_item.tolist(), self.routes, strict=True):
            names[item].append(name)
        return names


def sum_by(group: Ints, values: np.ndarray, groups: int) -> Floats:
    """Adds up the rows of each group, as in `sum_by(route_item, production, items)`."""
    if groups == 1:
        return values.sum(axis=0, keepdims=True, dtype=np.float64)
    periods = values.shape[1]
    cells = (group[:, None] * periods + np.arange(periods)).ravel()
    return np.bincount(cells, values.ravel(), groups * periods).reshape(groups, periods).astype(np.float64, copy=False)


def stated_resources(given: Any, periods: Axis) -> tuple[Stated, ...]:
    if not _is_list(given) or not given:
        raise InputError('resources must be a list with a mapping per resource, as in [{"name": "A", "capacity": 80}]')
    check_routing_size(len(given), 0, 0, len(periods.names))
    for position, resource in enumerate(given):
        _check_keys(resource, ("name", *RESOURCE_PARAMETERS), f"resource {position + 1}")
    names = distinct("resource", (resource.get("name", r + 1) for r, resource in enumerate(given)))
    resources = []
    for name, resource in zip(names, given, strict=True):
        stated = _series(resource, RESOURCE_PARAMETERS, f"resource {name!r}", periods)
        if "capacity" not in stated:
            raise InputError(f"resource {name!r} has no capacity")
        if "overtime_limit" in stated and "overtime_cost" not in stated:
            raise InputError(f"overtime_limit of resource {name!r} needs an overtime_cost; give 0 if overtime is free")
        resources.append({"name": name} | stated)
    return tuple(resources)


def stated_routes(given: Any, items: Axis, periods: Axis, resources: Sequence[str]) -> dict[str, tuple[Stated, ...]]:
    """The routes of the items that state any."""
    if isinstance(given, Mapping):
        given = by_item("routes", given, items)
    if not _is_list(given) or len(given) != len(items.names):
        raise InputError("routes must map an item's name to the list of its routes, or have such a list for each item")
    listed = {item: routes for item, routes in zip(items.names, given, strict=True) if routes is not None}
    for item, routes in listed.items():
        if not _is_list(routes) or not routes:
            raise InputError(f"the routes of item {item!r} must be a list of at least one route")
        for position, route in enumerate(routes):
            place = f"route {position + 1} of item {item!r}"
            _check_keys(route, ("name", "uses", *ROUTE_PARAMETERS, *USE_PARAMETERS), place)
            if not isinstance(route.get("uses"), Mapping):
                raise InputError(f'{place} needs "uses", as in {{{resources[0]!r}: {{}}}}, or {{}} for no resource')
    _check_size(listed, items, len(resources), len(periods.names))
    stated = {item: tuple(_route(r, item, periods, resources) for r in routes) for item, routes in listed.items()}
    for item, routes in stated.items():
        distinct("route", (route["name"] for route in routes), f" in item {item!r}")
    return stated


def flatten(
    resources: Sequence[Stated], routes: Mapping[str, Sequence[Stated]], items: Axis, defaults: Mapping[str, Floats]
) -> Routing:
    """`defaults` has the items' own numbers, a row for each. An item with no routes gets one for each resource."""
    names = tuple(resource["name"] for resource in resources)
    number = {name: r for r, name in enumerate(names)}
    periods = len(resources[0]["capacity"])
    _check_size(routes, items, len(names), periods)
    either = [{"name": name, "uses": {name: {}}} for name in names]
    flat = [(i, route) for i, item in enumerate(items.names) for route in routes.get(item, either)]
    uses = [
        (k, number[name], route | route["uses"][name])
        for k, (_, route) in enumerate(flat)
        for name in sorted(route["uses"], key=number.__getitem__)
    ]
    route_item = np.array([i for i, _ in flat], np.int64)
    use_route, use_resource = (np.array([use[field] for use in uses], np.int64) for field in (0, 1))

    def filled(name: str, item: Ints, stated: Iterable[Stated]) -> Floats:
        if not routes and len(names) == 1:
            return defaults[name]
        values = defaults[name][item]
        for row, numbers in enumerate(stated):
            if name in numbers:
                values[row] = numbers[name]
        return values

    none, endless = np.zeros(periods), np.full(periods, np.inf)
    routing = Routing(
        resources=names,
        capacity=np.array([r["capacity"] for r in resources]),
        overtime_cost=np.array([r.get("overtime_cost", none) for r in resources]),
        overtime_limit=np.array(
            [r.get("overtime_limit", endless if "overtime_cost" in r else none) for r in resources]
        ),
        routes=tuple(route["name"] for _, route in flat),
        route_item=route_item,
        setup_cost=filled("setup_cost", route_item, (route for _, route in flat)),
        unit_cost=filled("unit_cost", route_item, (route for _, route in flat)),
        use_route=use_route,
        use_resource=use_resource,
        unit_time=filled("unit_time", route_item[use_route], (use[2] for use in uses)),
        setup_time=filled("setup_time", route_item[use_route], (use[2] for use in uses)),
        batch_size=defaults["batch_size"][route_item],
    )
    for values in routing:
        if isinstance(values, np.ndarray):
            values.flags.writeable = False
    return routing


def _route(given: Mapping[str, Any], item: str, periods: Axis, resources: Sequence[str]) -> Stated:
    used = distinct("resource", given["uses"], f" in a route of item {item!r}")
    name = str(given.get("name", " + ".join(used) or "bought"))
    place = f"route {name!r} of item {item!r}"
    uses = {}
    for resource, use in zip(used, given["uses"].values(), strict=True):
        if resource not in resources:
            raise InputError(f"{place}: {unknown('resource', resource, resources)}")
        _check_keys(use, USE_PARAMETERS, f"{place} on {resource!r}")
        uses[resource] = _series(use, USE_PARAMETERS, f"{place} on {resource!r}", periods)
    return {"name": name, "uses": uses} | _series(given, ROUTE_PARAMETERS + USE_PARAMETERS, place, periods)


def _series(given: Mapping[str, Any], names: Sequence[str], place: str, periods: Axis) -> dict[str, Floats]:
    return {name: spread(f"{name} of {place}", given[name], periods) for name in names if given.get(name) is not None}


def _check_size(routes: Mapping[str, Sequence[Stated]], items: Axis, resources: int, periods: int) -> None:
    implied = (len(items.names) - len(routes)) * resources
    uses = sum(len(route["uses"]) for of_item in routes.values() for route in of_item)
    check_routing_size(resources, implied + sum(map(len, routes.values())), implied + uses, periods)
    for item in items.names:
        if (count := len(routes[item]) if item in routes else resources) > MAX_ROUTES_OF_ITEM:
            implicit = "" if item in routes else ", one for each resource as it states none"
            raise InputError(f"item {item!r} has {count} routes{implicit}; the limit is {MAX_ROUTES_OF_ITEM}")


def _check_keys(given: Any, known: Sequence[str], place: str) -> None:
    if not isinstance(given, Mapping):
        raise InputError(f"{place} must be a mapping, {{...}}, with keys among {', '.join(known)}")
    for key in given:
        if key not in known:
            raise InputError(f"{place}: {unknown('key', str(key), known)}")


def _is_list(given: Any) -> bool:
    return isinstance(given, Sequence) and not isinstance(given, str)
