"""Units in which a general solver's absolute tolerances are small against the instance's numbers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem
from bnp_dist.model.net_rules import NetRules
from bnp_dist.model.rules import PRODUCTION, SETUP
from bnp_dist.model.schema import NET_SCHEMA

USUAL_DEMAND = 100.0
_USUAL_CAPACITY = 1000.0
_ENDLESS_CAPACITY = 1e6  # in scaled time, where the whole load is then at most a few thousand
_USUAL_COST = 100.0  # per item and period
_LARGEST_COST = 1e15  # solvers take 1e20 for infinity


class Scaled(NamedTuple):
    """A problem in units of its own, with the size of those units. Its constant is zero."""

    net: NetProblem
    quantity: Floats  # [item, 1]
    time: Floats  # [row]
    money: float
    constant: float  # in the instance's money

    @property
    def lot_quantity(self) -> Floats:
        """The unit of each route's lots, [route, 1]."""
        return self.quantity[self.net.route_item]

    def cost(self, scaled_cost: float) -> float:
        return scaled_cost * self.money + self.constant

    def scaled_cost(self, cost: float) -> float:
        return (cost - self.constant) / self.money


def rescale(net: NetProblem, units: Floats | None = None) -> Scaled:
    """Gives each item's quantities, each period's time and all costs a usual size.

    `units` has the unit for each item's quantities, or zero to leave the choice open.
    """
    orders = np.maximum((net.demand > 0.0).sum(axis=1), 1)
    usual = net.demand.sum(axis=1) / orders
    if net.rules:
        usual = np.where(usual > 0.0, usual, np.maximum.reduceat(net.useful_lot.max(axis=1), net.first_routes))
    quantity = _unit(usual / USUAL_DEMAND)[:, None]
    if units is not None:
        quantity = np.where(units[:, None] > 0.0, units[:, None], quantity)
    whole_load = net.whole_load
    available = np.where(net.capacity > 0.0, net.capacity, net.overtime_limit)
    time = _unit(np.minimum(available, whole_load) / _USUAL_CAPACITY)
    # Times a dual's rounding error, a capacity that stands for "no limit" would swamp every bound.
    usable = net._replace(capacity=np.where(net.capacity / time > _ENDLESS_CAPACITY, 2.0 * whole_load, net.capacity))
    times = {"resource": time, "use": time.reshape(net.resources, -1)[net.use_resource]}
    arrays = {p.name: getattr(usable, p.name) for p in NET_SCHEMA}
    for p in NET_SCHEMA:
        if p.unit.quantity:
            arrays[p.name] = _in_units(arrays[p.name], net.for_rows(p, quantity[:, 0]), p.unit.quantity)
        if p.unit.time:
            arrays[p.name] = _in_units(arrays[p.name], times[p.owner], p.unit.time)
    prices = {p.name: arrays[p.name] for p in NET_SCHEMA if p.unit.money}
    money = _money(net, np.concatenate([price[np.isfinite(price)] for price in prices.values()]))
    arrays |= {name: price / money for name, price in prices.items()}
    if net.rules:
        arrays["plant_rules"] = _scaled_rules(net, net.rules, quantity, time.reshape(net.resources, -1), money)
    return Scaled(net._replace(constant=0.0, **arrays), quantity, time, money, net.constant)


def _scaled_rules(net: NetProblem, rules: NetRules, quantity: Floats, time: Floats, money: float) -> NetRules:
    row, kind, owner, _, coefficient = rules.terms
    item = np.where(kind == PRODUCTION, net.route_item[owner], owner * (kind != SETUP))
    coefficient = coefficient * np.where(kind == SETUP, 1.0, quantity[item, 0])
    largest = np.zeros(len(rules.most))
    np.maximum.at(largest, row, coefficient * np.where(kind == SETUP, 1.0, USUAL_DEMAND))
    row_unit = _unit(
        np.where(rules.most > 1e-6 * largest, np.minimum(rules.most, 10.0 * largest), largest) / _USUAL_CAPACITY
    )
    of_items = {name: getattr(rules, name) / quantity for name in ("receipts", "most_lost", "target", "most_stock")}
    of_routes = {name: getattr(rules, name) / quantity[net.route_item] for name in ("firm", "min_lot", "max_lot")}
    return rules._replace(
        **of_items | of_routes,
        shortfall_cost=rules.shortfall_cost * quantity / money,
        group_cost=rules.group_cost / money,
        group_time=rules.group_time / time[rules.group_resource],
        terms=rules.terms._replace(coefficient=coefficient / row_unit[row]),
        most=rules.most / row_unit,
        row_unit=row_unit,
    )


def unavoidable_costs(net: NetProblem) -> Floats:
    """What any plan pays for each demand: a setup or a period's holding or backlog, and the lowest unit cost in reach.

    Losing the demand may be cheaper than any of that. Plant rules can spare a plan all of it.
    """
    setup, unit = (np.minimum.reduceat(cost, net.first_routes) for cost in (net.setup_cost, net.unit_cost))
    unit = np.minimum.accumulate(unit, axis=1)
    unit = np.where(net.may_be_late[:, None], unit[:, -1:], unit)
    holding_before = np.pad(net.holding_cost[:, :-1], ((0, 0), (1, 0)), constant_values=_LARGEST_COST)
    made = np.minimum(setup, np.minimum(holding_before, net.backlog_cost) * net.demand) + unit * net.demand
    lost = np.where(net.may_be_lost, net.lost_sale_cost, 0.0)[:, None] * net.demand
    return np.where(net.may_be_lost[:, None], np.minimum(made, lost), made)


def _in_units(values: Floats, size: Floats, power: int) -> Floats:
    return values / size**power if power > 0 else values * size**-power


def _money(net: NetProblem, prices: Floats) -> float:
    """Follows a lower bound on the optimum, not the largest price, which may be a penalty that no plan pays."""
    usual = np.maximum(unavoidable_costs(net), 0.0).mean() / _USUAL_COST
    usual = usual or prices.min(where=prices > 0.0, initial=prices.max())
    return float(_unit(max(usual, prices.max() / _LARGEST_COST)))


def _unit(size: ArrayLike) -> Floats:
    """The nearest power of 16: dividing by it is exact, and leaves data of a usual size as it is."""
    return 16.0 ** np.round(np.log2(np.where(np.greater(size, 0.0), size, 1.0)) / 4.0)
