"""Making the changes of `--set`. Those for everything come first, and then the others in the order given."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bnp_dist.formats.instance.changes.change import CARRY_OVER, Change, set_option
from bnp_dist.formats.instance.changes.scope import masks
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance, item_values
from bnp_dist.model.routing import SOLE_RESOURCE, Stated, explicit_routes
from bnp_dist.model.schema import RESOURCE_PARAMETERS, ROUTE_PARAMETERS, SCHEMA, USE_PARAMETERS


def with_whole_values(arguments: Mapping[str, Any], values: Mapping[str, float]) -> dict[str, Any]:
    """The arguments of an instance, with each value in place of what any item, route or resource has."""
    changed = {**arguments, **{name: value for name, value in values.items() if name != CARRY_OVER}}
    if "demand" in values:
        changed["demand"] = np.full((len(changed["items"]), len(changed["periods"])), values["demand"])
    if "resources" in changed:
        shared = {name: changed.pop(name) for name in RESOURCE_PARAMETERS if name in values}
        changed["resources"] = [resource | shared for resource in changed["resources"]]

    def without_values(stated: Stated) -> Stated:
        return {key: value for key, value in stated.items() if key not in values}

    if "routes" in changed:
        changed["routes"] = [
            routes
            and [without_values(x) | {"uses": {r: without_values(use) for r, use in x["uses"].items()}} for x in routes]
            for routes in changed["routes"]
        ]
    return changed


def with_resources_changed(arguments: Mapping[str, Any], changes: Sequence[Change]) -> dict[str, Any]:
    """Changes capacity and overtime. That precedes the instance, as a cost and a limit are only valid together."""
    own = [change for change in changes if change.parameter in RESOURCE_PARAMETERS]
    if not own:
        return dict(arguments)
    stated = arguments.get("resources") or [{**arguments, "name": SOLE_RESOURCE}]
    names = [str(resource.get("name", r + 1)) for r, resource in enumerate(stated)]
    axes = {"resource": names, "period": list(map(str, arguments["periods"]))}
    shape = (len(names), len(axes["period"]))
    arrays = {
        name: np.array([np.full(shape[1], x.get(name, np.nan), float) for x in stated]) for name in RESOURCE_PARAMETERS
    }
    for change in (change for change in own if not change.is_whole):
        chosen = masks(change, axes)
        where = np.ones(shape, bool) & np.reshape(chosen.get("resource", True), (-1, 1)) & chosen.get("period", True)
        arrays[change.parameter] = change.applied_to(arrays[change.parameter], where)
    if any(change.is_whole and change.parameter == "overtime_limit" for change in own):
        has_none = np.isnan(arrays["overtime_cost"])
        arrays["overtime_limit"][has_none & ~has_none.all()] = np.nan  # a limit for all is one for those with overtime
    resources = [_resource(name, *(array[r] for array in arrays.values())) for r, name in enumerate(names)]
    if "resources" in arguments:
        kept = [{key: x for key, x in resource.items() if key not in RESOURCE_PARAMETERS} for resource in stated]
        return {**arguments, "resources": [x | own for x, own in zip(kept, resources, strict=True)]}
    return {key: value for key, value in arguments.items() if key not in RESOURCE_PARAMETERS} | resources[0]


def with_carry_over_changed(arguments: Mapping[str, Any], changes: Sequence[Change]) -> dict[str, Any]:
    """A resource that loses its carry-over loses its initial setup too."""
    changed = dict(arguments)
    if "resources" in changed:
        changed["resources"] = [dict(resource) for resource in changed["resources"]]
    owners = changed.get("resources", [changed])
    names = [str(x.get("name", r + 1)) for r, x in enumerate(owners)] if "resources" in changed else [SOLE_RESOURCE]
    own = sorted((change for change in changes if change.parameter == CARRY_OVER), key=lambda x: not x.is_whole)
    for change in own:
        for r in np.flatnonzero(masks(change, {"resource": names}).get("resource", np.ones(len(names)))):
            owners[r][CARRY_OVER] = bool(change.value)
    for owner in (owner for owner in owners if owner.get(CARRY_OVER) is False and own):
        owner.pop("initial_setup", None)
    return changed


def _resource(name: str, capacity: np.ndarray, cost: np.ndarray, limit: np.ndarray) -> Stated:
    """A period without a cost has no overtime."""
    has_cost, has_limit = ~np.isnan(cost), ~np.isnan(limit)
    scope = {} if name == SOLE_RESOURCE else {"resource": name}
    if (~has_cost & (limit > 0)).any() or (has_limit.any() and not has_cost.any()):
        raise InputError(f"overtime_limit needs an overtime_cost; give {set_option('overtime_cost', 'VALUE', **scope)}")
    if not has_cost.any():
        return {"capacity": capacity}
    if has_cost.all() and not has_limit.any():
        return {"capacity": capacity, "overtime_cost": cost}
    if (has_cost & ~has_limit).any():
        remedy = set_option("overtime_limit", "VALUE", **scope)
        raise InputError(f"overtime that differs by period needs a limit wherever it has a cost; first give {remedy}")
    return {"capacity": capacity, "overtime_cost": np.nan_to_num(cost), "overtime_limit": np.where(has_cost, limit, 0)}


def with_items_changed(instance: Instance, changes: Sequence[Change]) -> Instance:
    for change in changes:
        if not change.is_whole and change.parameter not in (*RESOURCE_PARAMETERS, CARRY_OVER):
            has_routes = instance.routes is not None or instance.resources is not None
            by_route = has_routes and change.parameter in ROUTE_PARAMETERS + USE_PARAMETERS
            instance = (_routes_changed if by_route else _items_changed)(instance, change)
    return instance


def _items_changed(instance: Instance, change: Change) -> Instance:
    values = item_values(instance, change.parameter)
    axes = {"item": instance.items} | ({"period": instance.periods} if values.ndim == 2 else {})
    chosen = masks(change, axes)
    is_changeable = SCHEMA[change.parameter].users(values) | (not change.operator)  # `+=` passes by an item without it
    where = (np.ones(values.shape[::-1], bool) & chosen.get("item", True) & is_changeable).T & chosen.get(
        "period", True
    )
    return instance.replace(**{change.parameter: change.applied_to(values, where)})


def _routes_changed(instance: Instance, change: Change) -> Instance:
    routing = instance.routing
    axes = {"item": instance.items, "resource": routing.resources, "route": routing.routes, "period": instance.periods}
    chosen = masks(change, axes)
    uses = chosen.get("resource", np.ones(len(routing.resources), bool))[routing.use_resource]
    routes = chosen.get("item", np.ones(len(instance.items), bool))[routing.route_item] & chosen.get("route", True)
    if "resource" in chosen:
        routes &= np.isin(np.arange(len(routes)), routing.use_route[uses])
    rows = routes if change.parameter in ROUTE_PARAMETERS else uses & routes[routing.use_route]
    if not rows.any():
        raise change.error(f"no route with a {change.parameter} fits all of these")
    values = getattr(routing, change.parameter)
    where = np.ones(values.shape, bool) & rows[:, None] & chosen.get("period", True)
    where &= SCHEMA[change.parameter].users(values)[:, None] | (not change.operator)
    changed: dict[str, Any] = {change.parameter: change.applied_to(values, where)}
    if (np.isinf(x := changed[change.parameter]).any(axis=1) & np.isfinite(x).any(axis=1)).any():
        raise change.error(f"a route's {change.parameter} must be given for all periods or for none")
    of_items = {change.parameter: None} if SCHEMA[change.parameter].is_rule else {}  # the routes have it all now
    return instance.replace(routes=explicit_routes(routing._replace(**changed)), **of_items)
