"""A lot-sizing instance, validated once so that nothing later has to."""

import copy
import hashlib
import inspect
from collections.abc import Mapping
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from bnp_dist.model.arguments import named_axis, numbers, optional, spread
from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import InputError
from bnp_dist.model.labels import Axis, indexes, is_named_by
from bnp_dist.model.limits import check_size
from bnp_dist.model.numbers import amount
from bnp_dist.model.routing import (
    CARRY_KEYS,
    ROUTES,
    SEVERAL_RESOURCES,
    SOLE_RESOURCE,
    Stated,
    features_of,
    flatten,
    stated_carry_over,
    stated_resources,
    stated_routes,
)
from bnp_dist.model.rule_values import require_sense
from bnp_dist.model.rules import OF_ITEMS, RULE_ARGUMENTS, flat_rules, stated_rules
from bnp_dist.model.schema import (
    FEATURES,
    ITEM_PARAMETERS,
    RESOURCE_PARAMETERS,
    ROUTE_PARAMETERS,
    RULES,
    SCHEMA,
    Feature,
    Parameters,
)
from bnp_dist.model.words import counted, shortened

_NAMES_SHOWN = 4
_LINKS = ("route_item", "use_route", "use_resource")
_DEFAULTS = {
    name: inspect.Parameter.empty if p.is_required and p.owner == "item" else p.default for name, p in SCHEMA.items()
}
_DEFAULTS |= dict.fromkeys(("resources", "routes", "items", "periods", *RULE_ARGUMENTS, *CARRY_KEYS))
PAID_SETUPS = "a change cost above a setup's"  # the feature of a setup that costs less than nothing


class Instance(Parameters[Floats | None]):
    """Items that share resources over a number of periods.

    `demand` is a matrix with a row per item and a column per period. An item's other parameters take one number,
    one number per item, or a matrix (a single row serves all items); `initial_stock` takes the first two.
    `capacity` and the overtime parameters take one number or one per period. Without `overtime_cost` there is no
    overtime; with it and no `overtime_limit`, overtime is unlimited.

    `resources` takes the place of `capacity` and overtime, and `routes` maps an item's name to its ways of being
    made. Both are written as in JSON:

        resources=[{"name": "line", "capacity": 100, "overtime_cost": 4}, {"name": "crew", "capacity": [80, 80, 0]}],
        routes={"white": [{"name": "made", "uses": {"line": {"unit_time": 0.8}, "crew": {}}},
                          {"name": "bought", "unit_cost": 7, "uses": {}}]}

    A number that a route leaves out is the item's. An item with no routes has one for each resource.

    With a `backlog_cost` an item's demand may be met late, and with a `lost_sale_cost` not at all. Give None for an
    item that may not, or a mapping from the names of those that may.

    With a `batch_size`, each of an item's lots is a whole multiple of it. It is given as `lost_sale_cost` is, and an
    item with None or 0 is made in any quantity.

    The plant rules `receipts`, `firm`, `shortfall_cost`, `min_lot` and `max_lot` are given as `backlog_cost` is, and
    `shelf_life` as `lost_sale_cost` is. `family` and `space` map an item's name to its own. `families`, `stores` and
    `limits` are written as in JSON. `carry_over` and `initial_setup` stand here, or else in each of the `resources`.

    pandas objects are aligned by their labels, which also give the names unless `items` and `periods` do.

    The attributes of the same names are read-only arrays of the full shape; a price is infinite for an item that may
    not. With `resources`, capacity and overtime have a row per resource. `routing` has every route's numbers.
    `assumptions` has a sentence for each thing that `read` had to assume; it is no part of the instance's equality.
    """

    assumptions: tuple[str, ...] = ()
    sunk_cost = 0.0  # which every plan pays; only an instance that stands for another in a search has any
    families: tuple[Stated, ...] | None
    stores: tuple[Stated, ...] | None
    limits: tuple[Stated, ...] | None
    family: dict[str, str] | None
    space: dict[str, dict[str, float]] | None

    __signature__ = inspect.Signature(
        [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=x) for name, x in _DEFAULTS.items()]
    )

    def __init__(self, **arguments: Any) -> None:
        given: dict[str, Any] = _DEFAULTS | self.__signature__.bind(**arguments).arguments
        shape = numbers("demand", given["demand"]).shape
        if len(shape) != 2:
            raise InputError("demand must be a matrix with a row per item and a column per period")
        check_size(*shape)
        time = {name: given[name] for name in RESOURCE_PARAMETERS if given[name] is not None}
        item, period = _axes(shape, given, time)
        self.items, self.periods = item.names, period.names
        left_to_routes = [name for name in ROUTE_PARAMETERS if SCHEMA[name].is_required and given[name] is None]
        for p in map(SCHEMA.__getitem__, ITEM_PARAMETERS):
            value, axes = 0.0 if p.name in left_to_routes else given[p.name], (item, period)[: 1 + p.by_period]
            setattr(self, p.name, optional(p, value, *axes) if p.feature else spread(p.name, value, *axes))

        resources, routes = given["resources"], given["routes"]
        carrying = stated_carry_over(given, "")
        if resources is not None and (time or carrying):
            raise InputError(f"with resources, {next(iter(time | carrying))} belongs in each resource")
        self.carry_over, self.initial_setup = (carrying.get(key) for key in CARRY_KEYS)
        self.resources = None if resources is None else stated_resources(resources, period)
        stated = self.resources or (_sole_resource(time, period) | carrying,)
        names = [resource["name"] for resource in stated]
        self.routes = None if routes is None else stated_routes(routes, item, period, names) or None
        for name, owner in product(left_to_routes, self.items):
            if not all(name in route for route in (self.routes or {}).get(owner, [{}])):
                raise InputError(f"item {owner!r} has no {name}")
        self.routing = flatten(stated, self.routes or {}, item, partial(item_values, self))
        for name in RESOURCE_PARAMETERS:
            values = getattr(self.routing, name)[slice(None) if self.resources else 0]
            setattr(self, name, values if any(name in resource for resource in stated) else None)
        vars(self).update(stated_rules(given, item, period, self.routing))
        self.rules = flat_rules(vars(self), stated, item, period, self.routing)
        if rules_of(self):
            require_sense(partial(item_values, self), self.routing, item, period)

    @property
    def is_plain(self) -> bool:
        """Whether it has one resource, one route for each item, and none of the optional parameters."""
        return not features(self)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of items and of periods."""
        return len(self.items), len(self.periods)

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed."""
        current = {name: getattr(self, name) for name in _DEFAULTS}
        if self.resources is not None or changes.get("resources") is not None:
            current |= dict.fromkeys((*RESOURCE_PARAMETERS, *CARRY_KEYS))
        for name in ("routes", *OF_ITEMS):  # by position, like the other parameters, so that items can be renamed
            if current[name] is not None:
                current[name] = [current[name].get(item) for item in self.items]
        changed = Instance(**(current | changes))
        changed.assumptions = self.assumptions
        return changed

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        mine, theirs = (
            (
                x.items,
                x.periods,
                x.routing.resources,
                x.routing.routes,
                x.rules.families,
                x.rules.stores,
                x.rules.limits,
            )
            for x in (self, other)
        )
        return mine == theirs and fingerprint(self) == fingerprint(other)

    def __repr__(self) -> str:
        parts = [f"{len(self.items)} items x {len(self.periods)} periods"]
        if self.resources or self.routes:
            parts += [counted(len(self.routing.resources), "resource"), counted(len(self.routing.routes), "route")]
        parts += [*(feature.name for feature in feature_counts(self)), *self.rules.features]
        return f"<Instance of {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        from bnp_dist.report.notebook import html_table

        routing, rows = self.routing, {"items": _names(self.items), "periods": _names(self.periods)}
        if self.resources or self.routes:
            rows |= {"resources": _names(routing.resources), "routes": f"{len(routing.routes):,}"}
        rows |= {"total demand": amount(self.demand.sum()), "total capacity": amount(routing.capacity.sum())}
        if routing.overtime_limit.any():
            rows["overtime"] = "allowed"
        for feature, count in feature_counts(self).items():
            rows[feature.name] = f"{'allowed ' * (' may ' in feature.effect)}for {counted(count, 'item')}"
        if self.rules.features:
            rows["other rules"] = ", ".join(self.rules.features)
        return html_table("Instance", rows)


def stand_in(instance: Instance, **of_routes: Floats) -> Instance:
    """A copy for a search, with numbers of its routes that no user could state. It cannot be stored or `replace`d."""
    changed = copy.copy(instance)
    changed.routing = instance.routing._replace(**of_routes)
    return changed


def features(instance: Instance) -> tuple[str, ...]:
    routing = instance.routing
    own = features_of(instance, len(routing.resources), routing.route_item, routing.use_route)
    return tuple(dict.fromkeys((*own, *rules_of(instance))))


def rules_of(instance: Instance) -> tuple[str, ...]:
    """Those of its features that are plant rules."""
    has = {FEATURES[name].name: _rule_values(instance, name) is not None for name in RULES}
    has[PAID_SETUPS] = bool(instance.sunk_cost) and bool((instance.routing.setup_cost < 0.0).any())
    return (*(name for name in has if has[name]), *instance.rules.features)


def _rule_values(instance: Instance, name: str) -> Floats | None:
    """By item or by route; None if none has the rule."""
    if name not in ROUTE_PARAMETERS:
        return getattr(instance, name)
    return values if ((values := getattr(instance.routing, name)) != SCHEMA[name].blank).any() else None


def feature_counts(instance: Instance) -> dict[Feature, int]:
    """For each optional parameter that it has, the number of items that do."""
    counts = {}
    for name, feature in FEATURES.items():
        if (values := _rule_values(instance, name) if name in RULES else getattr(instance, name)) is not None:
            users = np.flatnonzero(SCHEMA[name].users(values))
            counts[feature] = len(np.unique(instance.routing.route_item[users]) if name in ROUTE_PARAMETERS else users)
    return counts


def item_values(instance: Instance, name: str) -> Floats:
    """The items' values of a parameter, with blanks if no item has it. They must not be changed."""
    if (values := getattr(instance, name)) is not None:
        return values
    return np.full(instance.shape[: 1 + SCHEMA[name].by_period], SCHEMA[name].blank)


def fingerprint(instance: Instance) -> str:
    """A hash of the instance's numbers. Stored files hold it, so it must never change for an existing instance."""
    routing, digest = instance.routing, hashlib.sha256(repr(instance.shape).encode())
    is_routed = not {SEVERAL_RESOURCES, ROUTES}.isdisjoint(features(instance))
    for name in sorted([*SCHEMA, *_LINKS * is_routed], key=lambda name: SCHEMA[name].version if name in SCHEMA else 2):
        stated = name in _LINKS or (_rule_values if name in RULES else getattr)(instance, name) is not None
        if stated or (is_routed and name in RESOURCE_PARAMETERS):
            source = routing if hasattr(routing, name) else instance  # however a route's numbers were stated
            digest.update(name.encode() + getattr(source, name).astype("<f8").tobytes())
    if instance.rules.features or instance.sunk_cost:
        for values in (*instance.rules.numbers(), np.array(instance.sunk_cost)):
            digest.update(repr(values.shape).encode() + values.astype("<f8").tobytes())
    return digest.hexdigest()


def _names(names: tuple[str, ...]) -> str:
    shown = names if len(names) <= _NAMES_SHOWN else (*names[: _NAMES_SHOWN - 1], "…", names[-1])
    return f"{len(names):,}: {', '.join(map(shortened, shown))}"


def _axes(shape: tuple[int, ...], given: Mapping[str, Any], of_periods: Mapping[str, Any]) -> tuple[Axis, Axis]:
    rows, columns = ({name: indexes(given[name], 2)[k] for name in ITEM_PARAMETERS} for k in (0, 1))
    columns |= {name: indexes(values, 1)[0] for name, values in of_periods.items()}
    period = named_axis("period", given["periods"], shape[1], columns)
    # A Series that is labelled by period says nothing of the items, even if there are as many.
    rows |= {name: None for name, index in rows.items() if name != "demand" and is_named_by(index, period)}
    return named_axis("item", given["items"], shape[0], rows), period


def _sole_resource(time: Mapping[str, Any], periods: Axis) -> Stated:
    if "capacity" not in time:
        raise InputError("an instance needs a capacity, or resources")
    if "overtime_limit" in time and "overtime_cost" not in time:
        raise InputError("overtime_limit needs an overtime_cost; give 0 if overtime is free")
    return {"name": SOLE_RESOURCE} | {name: spread(name, given, periods) for name, given in time.items()}
