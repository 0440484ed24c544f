"""The instance as the engines see it: initial and safety stock folded into net demands and a constant cost."""

from functools import cached_property
from typing import Any

import numpy as np

from bnp_dist.model.arrays import Flags, Floats, Ints
from bnp_dist.model.batches import rounded, rounded_down, rounded_up
from bnp_dist.model.cleaning import HARMLESS_GROWTH, clean_supply, restore_digits, speck_size
from bnp_dist.model.instance import Instance, item_values, rules_of
from bnp_dist.model.losses import cheapest_losses
from bnp_dist.model.net_rules import NetRules, net_rules
from bnp_dist.model.plan import Plan
from bnp_dist.model.routing import features_of, sum_by
from bnp_dist.model.rules import NONE
from bnp_dist.model.schema import FEATURES, NET_SCHEMA, Flat, Parameter
from bnp_dist.model.tolerances import STOCK_TOLERANCE

# The share of a sum that may be its rounding error, as in 0.1 + 0.2 - 0.3.
_ROUNDING = 1e-13


class NetProblem(Flat):
    """Each parameter that is not netted, as a writable and contiguous array with a row for each of its owners.

    Routes and uses are numbered as in `Routing`. A resource's parameter is a vector, by *row*, which is
    `resource * periods + period`. `overtime_limit` is finite, and never more than a plan could use. `unit_cost` is
    below zero only in a `Remainder`, and then no surplus earns it back. `setup_cost` is below zero only with `rules`.
    """

    constant: float  # the cost of the stock that every plan carries
    route_item: Ints  # [route]; ascending, and every item has a route
    use_route: Ints  # [use]; ascending
    use_resource: Ints  # [use]

    @property
    def rules(self) -> NetRules | None:
        """None if it has no plant rule beyond receipts that are folded into the demand."""
        return vars(self).get("plant_rules")

    @property
    def resources(self) -> int:
        return len(self.capacity) // self.demand.shape[1]

    @property
    def first_routes(self) -> Ints:
        """Of each item, as `reduceat` takes them."""
        return np.searchsorted(self.route_item, np.arange(len(self.demand)))

    @property
    def may_be_late(self) -> Flags:
        return np.isfinite(self.backlog_cost[:, 0])

    @property
    def may_be_lost(self) -> Flags:
        return np.isfinite(self.lost_sale_cost)

    @property
    def has_batches(self) -> bool:
        return bool(self.batch_size.any())

    @cached_property
    def features(self) -> tuple[str, ...]:
        own = features_of(self, self.resources, self.route_item, self.use_route)
        return (*own, *vars(self).get("rule_features", ()))

    @property
    def is_plain(self) -> bool:
        """Then item, route and use are the same number, and so are row and period."""
        return not self.features

    def without_batches(self) -> "NetProblem":
        return self._replace(batch_size=np.zeros_like(self.batch_size))

    def for_rows(self, parameter: Parameter, by_item: Floats) -> Floats:
        """Each item's number, in a shape that broadcasts against a parameter of items, routes or uses."""
        values = by_item if parameter.owner == "item" else by_item[self.route_item]
        values = values[self.use_route] if parameter.owner == "use" else values
        return values[:, None] if parameter.by_period else values

    def stock_cost(self, stock: Floats) -> float:
        """Of holding these units, [item, period]."""
        return sum(float((getattr(self, p.name) * stock).sum()) for p in NET_SCHEMA if p.unit.is_on_stock)

    @property
    def remaining_demand(self) -> Floats:
        return np.cumsum(self.demand[:, ::-1], axis=1)[:, ::-1]

    @property
    def servable_demand(self) -> Floats:
        """All the demand that a lot could serve, [item, period]."""
        remaining = self.remaining_demand
        return np.where(self.may_be_late[:, None], remaining[:, :1], remaining)

    @property
    def useful_lot(self) -> Floats:
        """What a lot needs to serve all that it could, [route, period]. In whole batches that may leave a surplus."""
        servable = self.servable_demand[self.route_item]
        if rules := self.rules:
            servable = servable + rules.target.max(axis=1, keepdims=True)[self.route_item]
            servable = np.maximum(servable, np.maximum(rules.firm, rules.min_lot))
        return rounded_up(servable, self.batch_size[:, None]) if self.has_batches else servable

    @property
    def whole_load(self) -> Floats:
        """The time that every route would take to make all that it could serve, [row]. No plan needs more."""
        most = self.unit_time * self.useful_lot[self.use_route] + self.setup_time
        load = sum_by(self.use_resource, most, self.resources)
        if rules := self.rules:
            load += sum_by(rules.group_resource, rules.group_time, self.resources)
        return load.ravel()

    @property
    def can_set_up(self) -> Flags:
        """Where a setup alone, with its family's, fits into the period on all its resources, [route, period]."""
        time = self.setup_time
        if (rules := self.rules) and len(rules.group_time):
            time = time + rules.group_time[rules.use_group] * (rules.use_group != NONE)[:, None]
        too_long = time > self._time_for_uses * (1.0 + _ROUNDING)
        return sum_by(self.use_route, too_long, len(self.route_item)) == 0.0

    @property
    def largest_lot(self) -> Floats:
        """The classic model's M, [route, period]."""
        return np.where(self.can_set_up, self.lot_beside(self.setup_time), 0.0)

    def lot_beside(self, setup_time: Floats | float) -> Floats:
        """The largest useful lot that fits into a period beside so much time on each use, [route, period]."""
        room = np.maximum(self._time_for_uses - setup_time, 0.0)
        fits = np.divide(room, self.unit_time, out=np.full(room.shape, np.inf), where=self.unit_time > 0.0)
        largest = self.useful_lot
        np.minimum.at(largest, self.use_route, fits)
        return rounded_down(largest, self.batch_size[:, None]) if self.has_batches else largest

    @property
    def cost_ceiling(self) -> float:
        """No plan without needless production costs more, so a bound above this proves infeasibility.

        It leaves out the surplus of whole batches.
        """
        periods = self.demand.shape[1]
        early = np.maximum.reduceat(self.unit_cost, self.first_routes)
        late = np.where(self.may_be_late[:, None], early, 0.0)
        waiting = np.where(self.may_be_late[:, None], self.backlog_cost, 0.0)
        for t, back in zip(range(1, periods), reversed(range(periods - 1)), strict=True):
            early[:, t] = np.maximum(early[:, t], early[:, t - 1] + self.holding_cost[:, t - 1])
            late[:, back] = np.maximum(late[:, back], late[:, back + 1] + waiting[:, back])
        dearest = np.maximum(np.maximum(early, late), np.where(self.may_be_lost, self.lost_sale_cost, 0.0)[:, None])
        fixed = self.setup_cost.sum() + self.overtime_cost @ self.overtime_limit
        return self.constant + float((dearest * self.demand).sum() + fixed)

    def clean_plan(self, production: Floats, setups: Flags, lost: Floats | None = None) -> Plan:
        """Rids an LP's answer of its noise: lots without a setup, shortfalls, surplus, and setups that make nothing.

        The result meets demand wherever the setups allow, and loses the demand that is cheapest to lose with its lots.
        `lost` tells a shortfall that is meant from noise. Whether the plan fits the capacity is for `check` to say.
        A lot with a batch size goes to the nearest whole batches, whatever that leaves.
        """
        if self.has_batches:
            size = self.batch_size[:, None]
            whole = rounded(np.where(setups, np.maximum(production, 0.0), 0.0), size)
            others = self.without_batches().clean_plan(production, setups, lost).production
            lots = np.where(np.maximum.reduceat(size, self.first_routes)[self.route_item] > 0.0, whole, others)
            return Plan(
                lots,
                lots > 0.0,
                self._losses(np.add.reduceat(lots, self.first_routes)) if self.may_be_lost.any() else None,
            )
        if len(production) == len(self.demand) and not self.may_be_lost.any():
            lots = clean_supply(self.demand, production, setups, self.may_be_late)
            return Plan(lots, lots > 0.0)
        first, item = self.first_routes, self.route_item
        needed = np.cumsum(self.demand, axis=1)
        scale = np.where(self.may_be_late[:, None], needed[:, -1:], needed)
        lots = np.where(setups, np.maximum(production, 0.0), 0.0)
        lost = self._losses(np.add.reduceat(lots, first)) if lost is None else lost
        lost = np.where(self.may_be_lost[:, None] & (lost > STOCK_TOLERANCE * needed), lost, 0.0)
        # A route that makes a speck beside another's lot, or beside a loss, would pay a setup for noise.
        largest = np.maximum(np.maximum.reduceat(lots, first), lost)
        specks = np.clip(speck_size(self.demand), _ROUNDING * largest, HARMLESS_GROWTH * largest)
        lots[lots < specks[item]] = 0.0
        made = np.add.reduceat(lots, first)
        is_open = np.logical_or.reduceat(setups, first) | (lost > 0.0)
        supply = clean_supply(self.demand, made + lost, is_open, self.may_be_late)
        lots = self._shared_out(np.where(lost > 0.0, np.minimum(made, supply), supply), lots, setups)
        lots = restore_digits(lots, lots, scale[item])
        return Plan(lots, lots > 0.0, self._losses(np.add.reduceat(lots, first)) if self.may_be_lost.any() else None)

    @property
    def _time_for_uses(self) -> Floats:
        return (self.capacity + self.overtime_limit).reshape(self.resources, -1)[self.use_resource]

    def _losses(self, made: Floats) -> Floats:
        return cheapest_losses(self.demand, made, self.holding_cost, self.backlog_cost, self.lost_sale_cost)

    def _shared_out(self, totals: Floats, lots: Floats, setups: Flags) -> Floats:
        """Scales each item's lots of a period to a new total. Where all are empty, the open routes share it."""
        first, item = self.first_routes, self.route_item
        weights = np.where(np.add.reduceat(lots, first)[item] > 0.0, lots, setups)
        sums = np.add.reduceat(weights, first)[item]
        shares = np.divide(weights, sums, out=np.zeros_like(sums), where=sums > 0.0)
        return np.where((sums == totals[item]) & (lots == weights), lots, shares * totals[item])


def _net_demand(instance: Instance, safety_stock: Floats, receipts: Floats) -> tuple[Floats, Floats]:
    """What must be made for each period, and the stock that every plan carries out of it.

    It goes period by period, since differences of cumulative sums would blur a small demand after a large one.
    """
    demand, carried = instance.demand.copy(), safety_stock.copy()
    stock = drawn_from = instance.initial_stock
    if not (stock.any() or carried.any() or receipts.any()):
        return demand, carried
    for t, (due, safety, arriving) in enumerate(zip(instance.demand.T, safety_stock.T, receipts.T, strict=True)):
        stock = stock + arriving
        drawn_from = np.where(arriving > 0.0, np.maximum(drawn_from, stock), drawn_from)
        need = due + (safety - stock)
        # What is left of a stock is known only to that stock's rounding error. In doubt, less is needed.
        error = np.where(stock == safety, 0.0, _ROUNDING * np.maximum(drawn_from, safety))
        rounded = np.round(need, 6)
        is_round = (need - error <= rounded) & (rounded <= need + _ROUNDING * np.abs(need))
        demand[:, t] = np.maximum(np.where(is_round, rounded, need - error), 0.0)
        stock = carried[:, t] = np.maximum(stock - due, safety)
        drawn_from = np.where(need > error, safety, np.maximum(drawn_from, safety))
    return demand, carried


def net_problem(instance: Instance) -> NetProblem:
    # A receipt may also serve demand that is late, or take the place of stock that was kept by losing demand.
    is_soft, arriving = np.isfinite(item_values(instance, "shortfall_cost")), item_values(instance, "receipts")
    receipts = arriving * (is_soft | np.isfinite(item_values(instance, "backlog_cost")))
    demand, carried = _net_demand(instance, instance.safety_stock * ~is_soft, arriving - receipts)
    routing = instance.routing
    arrays = {"route_item": routing.route_item, "use_route": routing.use_route, "use_resource": routing.use_resource}
    for p in NET_SCHEMA:
        values: Any = item_values(instance, p.name) if p.owner == "item" else getattr(routing, p.name)
        arrays[p.name] = values.ravel() if p.owner == "resource" else values
    net = NetProblem(**{name: values.copy() for name, values in arrays.items()} | {"demand": demand})
    if left := tuple(name for name in rules_of(instance) if name != FEATURES["receipts"].name or receipts.any()):
        net = net._replace(plant_rules=net_rules(instance, demand, carried, receipts), rule_features=left)
    constant = net.stock_cost(carried) + instance.sunk_cost
    return net._replace(constant=constant, overtime_limit=np.minimum(net.overtime_limit, net.whole_load))
