"""A lot-sizing instance, validated once so that nothing later has to."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import InputError
from bnp_dist.model.labels import Axis, indexes, is_named_by
from bnp_dist.model.limits import MAX_CELLS as MAX_CELLS
from bnp_dist.model.limits import MAX_ITEMS as MAX_ITEMS
from bnp_dist.model.limits import MAX_PERIODS as MAX_PERIODS
from bnp_dist.model.limits import MAX_VALUE as MAX_VALUE
from bnp_dist.model.limits import check_size as check_size
from bnp_dist.model.limits import number_fault as number_fault
from bnp_dist.model.parameters import named_axis, numbers, optional_price, optional_size, spread
from bnp_dist.model.routing import (
    RESOURCE_PARAMETERS,
    ROUTE_PARAMETERS,
    SOLE_RESOURCE,
    USE_PARAMETERS,
    Stated,
    flatten,
    stated_resources,
    stated_routes,
)
from bnp_dist.model.summaries import instance_line, instance_table

ITEM_PERIOD_PARAMETERS = (
    "demand",
    "setup_cost",
    "holding_cost",
    "unit_cost",
    "unit_time",
    "setup_time",
    "safety_stock",
)
ITEM_PARAMETERS = ("initial_stock",)
PERIOD_PARAMETERS = RESOURCE_PARAMETERS
PARAMETERS = ITEM_PERIOD_PARAMETERS + ITEM_PARAMETERS + PERIOD_PARAMETERS
SHORTAGE_PARAMETERS = ("backlog_cost", "lost_sale_cost")
OPTIONAL_PARAMETERS = (*SHORTAGE_PARAMETERS, "batch_size")  # an item may have none
ONE_PER_ITEM = (*ITEM_PARAMETERS, "lost_sale_cost", "batch_size")  # the same in all periods
EXTENSIONS = ("resources", "routes", *OPTIONAL_PARAMETERS)
REQUIRED = ("demand", "capacity", "setup_cost", "holding_cost")
DEFAULTS = {"unit_cost": 0.0, "unit_time": 1.0, "setup_time": 0.0, "initial_stock": 0.0, "safety_stock": 0.0}

Routes = Sequence[Mapping[str, Any]]
Prices = ArrayLike | Sequence[ArrayLike | None] | Mapping[str, ArrayLike]


class Instance:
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

    pandas objects are aligned by their labels, which also give the names unless `items` and `periods` do.

    The attributes of the same names are read-only arrays of the full shape; a price is infinite for an item that may
    not. With `resources`, capacity and overtime have a row per resource. `routing` has every route's numbers.
    """

    def __init__(
        self,
        *,
        demand: ArrayLike,
        capacity: ArrayLike | None = None,
        setup_cost: ArrayLike | None = None,
        holding_cost: ArrayLike,
        unit_cost: ArrayLike = DEFAULTS["unit_cost"],
        unit_time: ArrayLike = DEFAULTS["unit_time"],
        setup_time: ArrayLike = DEFAULTS["setup_time"],
        initial_stock: ArrayLike = DEFAULTS["initial_stock"],
        safety_stock: ArrayLike = DEFAULTS["safety_stock"],
        overtime_cost: ArrayLike | None = None,
        overtime_limit: ArrayLike | None = None,
        backlog_cost: Prices | None = None,
        lost_sale_cost: Prices | None = None,
        batch_size: Prices | None = None,
        resources: Sequence[Mapping[str, Any]] | None = None,
        routes: Mapping[str, Routes] | Sequence[Routes | None] | None = None,
        items: Sequence[str] | None = None,
        periods: Sequence[str] | None = None,
    ) -> None:
        shape = numbers("demand", demand).shape
        if len(shape) != 2:
            raise InputError("demand must be a matrix with a row per item and a column per period")
        check_size(*shape)
        time = {"capacity": capacity, "overtime_cost": overtime_cost, "overtime_limit": overtime_limit}
        time = {name: given for name, given in time.items() if given is not None}
        of_items = {"demand": demand, "setup_cost": setup_cost, "holding_cost": holding_cost, "unit_cost": unit_cost}
        of_items |= {"unit_time": unit_time, "setup_time": setup_time, "initial_stock": initial_stock}
        others = {"safety_stock": safety_stock, "backlog_cost": backlog_cost, "lost_sale_cost": lost_sale_cost}
        item, period = _axes(shape, items, periods, of_items | others | {"batch_size": batch_size}, time)
        self.items, self.periods = item.names, period.names
        self.demand = spread("demand", demand, item, period)
        self.setup_cost = spread("setup_cost", 0.0 if setup_cost is None else setup_cost, item, period)
        self.holding_cost = spread("holding_cost", holding_cost, item, period)
        self.unit_cost = spread("unit_cost", unit_cost, item, period)
        self.unit_time = spread("unit_time", unit_time, item, period)
        self.setup_time = spread("setup_time", setup_time, item, period)
        self.initial_stock = spread("initial_stock", initial_stock, item)
        self.safety_stock = spread("safety_stock", safety_stock, item, period)
        self.backlog_cost = optional_price("backlog_cost", backlog_cost, item, period)
        self.lost_sale_cost = optional_price("lost_sale_cost", lost_sale_cost, item)
        self.batch_size = optional_size("batch_size", batch_size, item)

        if resources is not None and time:
            raise InputError(f"with resources, {next(iter(time))} belongs in each resource")
        self.resources = None if resources is None else stated_resources(resources, period)
        stated = self.resources or (_sole_resource(time, period),)
        names = [resource["name"] for resource in stated]
        self.routes = None if routes is None else stated_routes(routes, item, period, names) or None
        if setup_cost is None:
            self._require_setup_costs()
        defaults = {name: getattr(self, name) for name in ROUTE_PARAMETERS + USE_PARAMETERS}
        defaults["batch_size"] = np.zeros(shape[0]) if self.batch_size is None else self.batch_size
        self.routing = flatten(stated, self.routes or {}, item, defaults)

        rows = slice(None) if self.resources else 0
        has_cost, has_limit = (any(name in r for r in stated) for name in ("overtime_cost", "overtime_limit"))
        self.capacity: Floats = self.routing.capacity[rows]
        self.overtime_cost: Floats | None = self.routing.overtime_cost[rows] if has_cost else None
        self.overtime_limit: Floats | None = self.routing.overtime_limit[rows] if has_limit else None

    @property
    def is_plain(self) -> bool:
        """Whether it states no resources, routes, backlog, lost sales or batches."""
        return all(getattr(self, name) is None for name in EXTENSIONS)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of items and of periods."""
        return len(self.items), len(self.periods)

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed."""
        current = {name: getattr(self, name) for name in (*PARAMETERS, *EXTENSIONS, "items", "periods")}
        if self.resources is not None or changes.get("resources") is not None:
            current |= dict.fromkeys(PERIOD_PARAMETERS)
        if self.routes is not None:  # by position, like the other parameters, so that items can be renamed
            current["routes"] = [self.routes.get(item) for item in self.items]
        return Instance(**(current | changes))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        mine, theirs = ((x.items, x.periods, x.routing.resources, x.routing.routes) for x in (self, other))
        return mine == theirs and fingerprint(self) == fingerprint(other)

    def __repr__(self) -> str:
        return instance_line(self)

    def _repr_html_(self) -> str:
        return instance_table(self)

    def _require_setup_costs(self) -> None:
        for item in self.items:
            if not all("setup_cost" in route for route in (self.routes or {}).get(item, [{}])):
                raise InputError(f"item {item!r} has no setup_cost")


def shortage_prices(instance: Instance) -> tuple[Floats, Floats]:
    """New arrays of the backlog cost [item, period] and the lost-sale cost [item], infinite where not allowed."""
    backlog, lost_sale = instance.backlog_cost, instance.lost_sale_cost
    return (
        np.full(instance.shape, np.inf) if backlog is None else backlog.copy(),
        np.full(len(instance.items), np.inf) if lost_sale is None else lost_sale.copy(),
    )


def fingerprint(instance: Instance) -> str:
    """A hash of the instance's numbers. Stored files hold it, so it must never change for an existing instance."""
    arrays = {name: getattr(instance, name) for name in PARAMETERS + SHORTAGE_PARAMETERS}
    routing = instance.routing
    is_routed = len(routing.resources) > 1 or not len(instance.items) == len(routing.routes) == len(routing.use_route)
    # However a route's numbers were stated, only their values count.
    arrays |= {name: getattr(routing, name) for name in ROUTE_PARAMETERS + USE_PARAMETERS}
    if is_routed:
        arrays |= {
            name: getattr(routing, name) for name in (*PERIOD_PARAMETERS, "route_item", "use_route", "use_resource")
        }
    if instance.batch_size is not None:
        arrays["batch_size"] = routing.batch_size
    digest = hashlib.sha256(repr(instance.shape).encode())
    for name, values in arrays.items():
        if values is not None:
            digest.update(name.encode() + values.astype("<f8").tobytes())
    return digest.hexdigest()


def _axes(
    shape: tuple[int, ...],
    items: Sequence[str] | None,
    periods: Sequence[str] | None,
    of_items: Mapping[str, Any],
    of_periods: Mapping[str, Any],
) -> tuple[Axis, Axis]:
    rows, columns = ({name: indexes(given, 2)[k] for name, given in of_items.items()} for k in (0, 1))
    columns |= {name: indexes(given, 1)[0] for name, given in of_periods.items()}
    period = named_axis("period", periods, shape[1], columns)
    # A Series that is labelled by period says nothing of the items, even if there are as many.
    rows |= {name: None for name, index in rows.items() if name != "demand" and is_named_by(index, period)}
    return named_axis("item", items, shape[0], rows), period


def _sole_resource(time: Mapping[str, Any], periods: Axis) -> Stated:
    if "capacity" not in time:
        raise InputError("an instance needs a capacity, or resources")
    if "overtime_limit" in time and "overtime_cost" not in time:
        raise InputError("overtime_limit needs an overtime_cost; give 0 if overtime is free")
    return {"name": SOLE_RESOURCE} | {name: spread(name, given, periods) for name, given in time.items()}
