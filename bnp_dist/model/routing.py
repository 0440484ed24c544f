"""Resources and routes: as a caller states them, and as flat arrays."""

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from bnp_dist.model.arguments import by_item, check_keys, distinct, is_list, series, unknown
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.errors import InputError, UnsupportedFeature
from bnp_dist.model.labels import Axis, as_name
from bnp_dist.model.limits import MAX_ROUTES_OF_ITEM, check_routing_size
from bnp_dist.model.schema import (
    FEATURES,
    RESOURCE_PARAMETERS,
    ROUTE_PARAMETERS,
    SCHEMA,
    USE_PARAMETERS,
    Flat,
    Parameter,
    Parameters,
)

SOLE_RESOURCE = "capacity"  # the name of the resource of an instance that names none
SEVERAL_RESOURCES, ROUTES = "several resources", "routes"  # the features that are no parameter
CARRY_KEYS = ("carry_over", "initial_setup")  # of a resource

Stated = dict[str, Any]  # a resource or a route as in JSON, with a name, and an array per period for each number


class Routing(Flat):
    """The parameters of routes, uses and resources, each with a row for every one of those.

    Routes are numbered item by item, and uses route by route. With one resource and no stated routes, item, route and
    use are the same number. `overtime_limit` is zero without overtime, and infinite without a limit.
    """

    resources: tuple[str, ...]
    routes: tuple[str, ...]  # distinct within an item
    route_item: Ints  # [route]
    use_route: Ints  # [use]
    use_resource: Ints  # [use]; ascending within a route

    @property
    def routes_by_item(self) -> list[list[str]]:
        return [[self.routes[k] for k in own] for _, own in groupby(range(len(self.routes)), self.route_item.item)]


def sum_by(group: Ints, values: np.ndarray, groups: int) -> Floats:
    """Adds up the rows of each group, as in `sum_by(route_item, production, items)`."""
    if groups == 1:
        return values.sum(axis=0, keepdims=True, dtype=np.float64)
    periods = values.shape[1]
    cells = (group[:, None] * periods + np.arange(periods)).ravel()
    return np.bincount(cells, values.ravel(), groups * periods).reshape(groups, periods).astype(np.float64, copy=False)


def stated_resources(given: Any, periods: Axis) -> tuple[Stated, ...]:
    if not is_list(given) or not given:
        raise InputError('resources must be a list with a mapping per resource, as in [{"name": "A", "capacity": 80}]')
    check_routing_size(len(given), 0, 0, len(periods.names))
    for position, resource in enumerate(given):
        check_keys(resource, ("name", *RESOURCE_PARAMETERS, *CARRY_KEYS), f"resource {position + 1}")
    names = distinct("resource", (resource.get("name", r + 1) for r, resource in enumerate(given)))
    resources = []
    for name, resource in zip(names, given, strict=True):
        stated = series(resource, RESOURCE_PARAMETERS, f"resource {name!r}", periods)
        if "capacity" not in stated:
            raise InputError(f"resource {name!r} has no capacity")
        if "overtime_limit" in stated and "overtime_cost" not in stated:
            raise InputError(f"overtime_limit of resource {name!r} needs an overtime_cost; give 0 if overtime is free")
        resources.append({"name": name} | stated | stated_carry_over(resource, f" of resource {name!r}"))
    return tuple(resources)


def stated_carry_over(given: Mapping[str, Any], place: str) -> Stated:
    is_on, item = (given.get(key) for key in CARRY_KEYS)
    if not (is_on is None or (np.isscalar(is_on) and is_on in (False, True))):
        raise InputError(f"carry_over{place} must be true or false, not {is_on!r}")
    if item is not None and not is_on:
        raise InputError(f"initial_setup{place} needs carry_over, without which every period begins with a setup")
    return ({"carry_over": True} if is_on else {}) | ({} if item is None else {"initial_setup": as_name(item)})


def stated_routes(given: Any, items: Axis, periods: Axis, resources: Sequence[str]) -> dict[str, tuple[Stated, ...]]:
    """The routes of the items that state any."""
    if isinstance(given, Mapping):
        given = by_item("routes", given, items)
    if not is_list(given) or len(given) != len(items.names):
        raise InputError("routes must map an item's name to the list of its routes, or have such a list for each item")
    listed = {item: routes for item, routes in zip(items.names, given, strict=True) if routes is not None}
    for item, routes in listed.items():
        if not is_list(routes) or not routes:
            raise InputError(f"the routes of item {item!r} must be a list of at least one route")
        for position, route in enumerate(routes):
            place = f"route {position + 1} of item {item!r}"
            check_keys(route, ("name", "uses", *ROUTE_PARAMETERS, *USE_PARAMETERS), place)
            if not isinstance(route.get("uses"), Mapping):
                raise InputError(f'{place} needs "uses", as in {{{resources[0]!r}: {{}}}}, or {{}} for no resource')
    _check_size(listed, items, len(resources), len(periods.names))
    stated = {item: tuple(_route(r, item, periods, resources) for r in routes) for item, routes in listed.items()}
    for item, routes in stated.items():
        distinct("route", (route["name"] for route in routes), f" in item {item!r}")
    return stated


def flatten(
    resources: Sequence[Stated], routes: Mapping[str, Sequence[Stated]], items: Axis, of_items: Callable[[str], Floats]
) -> Routing:
    """`of_items` gives the items' own values of a parameter. An item with no routes gets one for each resource."""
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

    def filled(p: Parameter) -> Floats:
        if p.owner == "resource":
            unlimited = [p.name == "overtime_limit" and "overtime_cost" in r for r in resources]
            values, stated = np.repeat(np.where(unlimited, np.inf, 0.0)[:, None], periods, axis=1), resources
        elif not routes and len(names) == 1:
            return of_items(p.name)
        elif p.owner == "route":
            values, stated = of_items(p.name)[route_item], [route for _, route in flat]
        else:
            values, stated = of_items(p.name)[route_item[use_route]], [use[2] for use in uses]
        for row, numbers in enumerate(stated):
            if p.name in numbers:
                values[row] = numbers[p.name]
        return values

    arrays: dict[str, np.ndarray] = {"route_item": route_item, "use_route": use_route, "use_resource": use_resource}
    arrays |= {name: filled(p) for name, p in SCHEMA.items() if p.owner != "item"}
    for values in arrays.values():
        values.flags.writeable = False
    return Routing(resources=names, routes=tuple(route["name"] for _, route in flat), **arrays)


def explicit_routes(routing: Routing) -> list[list[Stated]]:
    """Each item's routes, with every number stated, but for the rules that no route has."""
    routes: list[Stated] = [{"name": name, "uses": {}} for name in routing.routes]
    for key in ROUTE_PARAMETERS:
        if SCHEMA[key].users(values := getattr(routing, key)).any():
            for k in np.flatnonzero(np.isfinite(values[:, 0])):
                routes[k][key] = values[k]
    for u, (k, r) in enumerate(zip(routing.use_route, routing.use_resource, strict=True)):
        routes[k]["uses"][routing.resources[r]] = {key: getattr(routing, key)[u] for key in USE_PARAMETERS}
    return [[routes[k] for k in own] for _, own in groupby(range(len(routes)), routing.route_item.item)]


def as_json(stated: Any) -> Any:
    """Resources, routes or any part of them, with one number for a parameter that is the same in all periods."""
    if isinstance(stated, np.ndarray | np.floating):
        numbers = [int(value) if value.is_integer() else value for value in np.atleast_1d(stated).tolist()]
        return numbers[0] if len(set(numbers)) == 1 else numbers
    if isinstance(stated, Mapping):
        return {key: as_json(value) for key, value in stated.items()}
    return [*map(as_json, stated)] if is_list(stated) else stated


def features_of(parameters: Parameters[Any], resources: int, route_item: Ints, use_route: Ints) -> tuple[str, ...]:
    """What a problem has beyond the *plain* one, in which each item has one route, on the only resource."""
    has = {SEVERAL_RESOURCES: resources > 1}
    has[ROUTES] = resources == 1 and not route_item[-1] + 1 == len(route_item) == len(use_route)
    for name, feature in FEATURES.items():
        values = getattr(parameters, name, None)
        has[feature.name] = values is not None and (values != feature.absent).any()
    return tuple(name for name in has if has[name])


def require_features(features: Sequence[str], supported: Collection[str], user: str, advice: str) -> None:
    """Refuses what `user`, such as a method, has not declared that it supports."""
    if missing := [feature for feature in features if feature not in supported]:
        raise UnsupportedFeature(f"{user} cannot plan with {' or '.join(missing)}; {advice}")


def _route(given: Mapping[str, Any], item: str, periods: Axis, resources: Sequence[str]) -> Stated:
    used = distinct("resource", given["uses"], f" in a route of item {item!r}")
    name = str(given.get("name", " + ".join(used) or "bought"))
    place = f"route {name!r} of item {item!r}"
    uses = {}
    for resource, use in zip(used, given["uses"].values(), strict=True):
        if resource not in resources:
            raise InputError(f"{place}: {unknown('resource', resource, resources)}")
        check_keys(use, USE_PARAMETERS, f"{place} on {resource!r}")
        uses[resource] = series(use, USE_PARAMETERS, f"{place} on {resource!r}", periods)
    return {"name": name, "uses": uses} | series(given, ROUTE_PARAMETERS + USE_PARAMETERS, place, periods)


def _check_size(routes: Mapping[str, Sequence[Stated]], items: Axis, resources: int, periods: int) -> None:
    implied = (len(items.names) - len(routes)) * resources
    uses = sum(len(route["uses"]) for of_item in routes.values() for route in of_item)
    check_routing_size(resources, implied + sum(map(len, routes.values())), implied + uses, periods)
    for item in items.names:
        if (count := len(routes[item]) if item in routes else resources) > MAX_ROUTES_OF_ITEM:
            implicit = "" if item in routes else ", one for each resource as it states none"
            raise InputError(f"item {item!r} has {count} routes{implicit}; the limit is {MAX_ROUTES_OF_ITEM}")
