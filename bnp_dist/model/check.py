"""The independent judge of plans. It works from the instance as stated, and shares no code with the solver."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from bnp_dist.model.arguments import numbers
from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.check_rules import BROKEN_RULES, Rows, RuleLimit, RuleUse, excesses, freshest_stock, rule_use
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance, item_values, rules_of
from bnp_dist.model.labels import Axis, aligned
from bnp_dist.model.losses import cheapest_losses, losses_with_rules
from bnp_dist.model.routing import sum_by
from bnp_dist.model.tolerances import BATCH_TOLERANCE, CAPACITY_TOLERANCE, STOCK_TOLERANCE

Limit = Literal["production", "setup", "stock", "capacity", "backlog", "lost", "batch"] | RuleLimit
_BARRED = 1e9  # the price of a stock that is not allowed, over the sum of the item's other prices

_BROKEN = {
    "production": "production is {:g} below zero",
    "setup": "{:g} units are made without a setup",
    "stock": "stock is {:g} short of demand and safety stock",
    "capacity": "load is {:g} above the time available",
    "backlog": "{:g} units are still owed when the horizon ends",
    "lost": "lost demand is {:g} outside what may be lost",
    "batch": "the lot is {:g} away from a whole number of batches",
} | BROKEN_RULES


@dataclass(frozen=True)
class Violation:
    """One broken limit, and by how much."""

    limit: Limit
    item: str | None
    period: str
    amount: float
    route: str | None = None  # where the instance states resources or routes
    resource: str | None = None  # likewise
    name: str | None = None  # of a store or of the user's limit; the latter has the last period as its own

    def __str__(self) -> str:
        names = {"item": self.item, "route": self.route, "resource": self.resource, self.limit: self.name}
        names |= {} if self.limit == "limit" else {"period": self.period}
        place = ", ".join(f"{kind} {name!r}" for kind, name in names.items() if name is not None)
        return f"{place}: {_BROKEN[self.limit].format(self.amount)}"


@dataclass(frozen=True, eq=False)
class Verdict:
    """What a plan costs and which limits it breaks."""

    costs: dict[str, float]  # setup, holding, production, overtime; and those of the features that have a price
    stock: Floats  # [item, period], at the period's end
    load: Floats  # [period], of all resources
    overtime: Floats  # [period], of all resources
    violations: tuple[Violation, ...]
    backlog: Floats  # [item, period], at the period's end
    lost: Floats  # [item, period]
    resource_load: Floats  # [resource, period]
    resource_overtime: Floats  # [resource, period]
    rules: RuleUse | None = None  # if the instance has plant rules

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    @property
    def feasible(self) -> bool:
        return not self.violations


def check(
    instance: Instance, production: ArrayLike, setups: ArrayLike | None = None, lost: ArrayLike | None = None
) -> Verdict:
    """The arguments are those of `bnp_dist.check`."""
    routing = instance.routing
    lots = _matrix(instance, "production", production, "route")
    paid = lots > 0.0 if setups is None else _setups(instance, setups)
    made = sum_by(routing.route_item, lots, len(instance.items))
    stock, backlog, unmet, stock_violations = _stocks(instance, made, lost)

    used = routing.unit_time * lots[routing.use_route] + routing.setup_time * paid[routing.use_route]
    load = sum_by(routing.use_resource, used, len(routing.resources))
    use = rule_use(instance, lots, paid, stock) if rules_of(instance) else None
    load, is_open = (load + use.family_time, paid | use.carried) if use else (load, paid)
    extra, allowed = load - routing.capacity, routing.overtime_limit
    overtime = np.where(extra > CAPACITY_TOLERANCE * routing.capacity, np.minimum(extra, allowed), 0.0)
    overloaded = extra - allowed > CAPACITY_TOLERANCE * (routing.capacity + allowed)

    violations = (
        *_broken(instance, "production", "route", lots < 0.0, -lots),
        *_broken(instance, "setup", "route", (lots > 0.0) & ~is_open, lots),
        *_broken_batches(instance, lots),
        *stock_violations,
        *_broken(instance, "capacity", "resource", overloaded, extra - allowed),
    )
    for limit, rows, amount, slack in excesses(instance, lots, paid, stock, use) if use else ():
        violations += tuple(_broken(instance, limit, rows, amount > slack, amount))
    terms = cost_terms(instance, lots, paid, stock, overtime, backlog, unmet) | (use.costs if use else {})
    costs = {kind: float(values.sum()) for kind, (_, values) in terms.items()}
    costs |= {"sunk": instance.sunk_cost} if instance.sunk_cost else {}
    totals = load.sum(axis=0), overtime.sum(axis=0)
    return Verdict(costs, stock, *totals, violations, backlog, unmet, load, overtime, use)


def cost_terms(
    instance: Instance, lots: Floats, setups: Flags, stock: Floats, overtime: Floats, backlog: Floats, lost: Floats
) -> dict[str, tuple[Rows, Floats]]:
    """Each kind of cost that the instance has, apart from its rules', by item, route or resource, and by period."""
    routing = instance.routing
    terms: dict[str, tuple[Rows, Floats]] = {
        "setup": ("route", routing.setup_cost * setups),
        "holding": ("item", instance.holding_cost * np.maximum(stock, 0.0)),
        "production": ("route", routing.unit_cost * lots),
        "overtime": ("resource", routing.overtime_cost * overtime),
    }
    if instance.backlog_cost is not None:
        terms["backlog"] = "item", np.nan_to_num(instance.backlog_cost, posinf=0.0) * backlog
    if instance.lost_sale_cost is not None:
        terms["lost_sales"] = "item", np.nan_to_num(instance.lost_sale_cost, posinf=0.0)[:, None] * lost
    return terms


def _broken_batches(instance: Instance, lots: Floats) -> list[Violation]:
    if instance.batch_size is None:
        return []
    size = instance.routing.batch_size[:, None]
    rest = np.mod(lots, size, out=np.zeros(lots.shape), where=size > 0.0)
    away = np.minimum(rest, size - rest)
    return _broken(instance, "batch", "route", away > BATCH_TOLERANCE * size + 1e-14 * np.abs(lots), away)


def _stocks(instance: Instance, made: Floats, lost: ArrayLike | None) -> tuple[Floats, Floats, Floats, list[Violation]]:
    """Stock, backlog and lost demand, and the limits that they break."""
    needed = np.cumsum(instance.demand, axis=1)
    slack = STOCK_TOLERANCE * (needed + instance.safety_stock)
    floor, backlog, unmet = instance.safety_stock, np.zeros(instance.shape), np.zeros(instance.shape)
    made = made if instance.receipts is None else made + instance.receipts
    floor = safety = floor if instance.shortfall_cost is None else floor * np.isinf(instance.shortfall_cost)
    may_be_late, violations = np.zeros((len(made), 1), bool), []
    if instance.backlog_cost is not None or instance.lost_sale_cost is not None or lost is not None:
        backlog_cost, lost_sale_cost = item_values(instance, "backlog_cost"), item_values(instance, "lost_sale_cost")
        may_be_late, may_be_lost = np.isfinite(backlog_cost[:, :1]), np.isfinite(lost_sale_cost[:, None])
        # Lateness and loss apply to net demand: what must be made to meet demand and to keep up the safety stock.
        to_make = np.maximum.accumulate(np.maximum(needed + floor - instance.initial_stock[:, None], 0.0), axis=1)
        net_demand = np.diff(to_make, axis=1, prepend=0.0)
        slack = np.where(may_be_late | may_be_lost, np.maximum.accumulate(slack, axis=1), slack)
        carried = instance.initial_stock[:, None] + to_make - needed
        floor = np.where(may_be_late & (carried - floor > 4e-15 * (needed + floor)), carried, floor)
        most = may_be_lost * np.where(safety.any(axis=1, keepdims=True), net_demand, instance.demand)
        if lost is not None:
            unmet = _matrix(instance, "lost", lost, "item")
        elif rules_of(instance):
            unmet = _losses(instance, instance.initial_stock[:, None] + np.cumsum(made, axis=1) - needed, floor, most)
        else:
            unmet = cheapest_losses(net_demand, made, instance.holding_cost, backlog_cost, lost_sale_cost)
        outside = np.maximum(-unmet, unmet - most)
        violations = _broken(instance, "lost", "item", (unmet < 0.0) | (outside > slack * may_be_lost), outside)

    stock = instance.initial_stock[:, None] + np.cumsum(made + unmet, axis=1) - needed
    shortage = floor - stock
    late, short = (shortage > slack) & may_be_late, (shortage > slack) & ~may_be_late
    # What the sums' rounding leaves above the safety stock is no stock, however dear holding it would be.
    stock = np.where(short | (-shortage > 4e-15 * needed), stock, floor)
    backlog[late] = shortage[late]
    late[:, :-1] = False
    violations += _broken(instance, "stock", "item", short, shortage) + _broken(
        instance, "backlog", "item", late, backlog
    )
    return stock, backlog, unmet, violations


def _losses(instance: Instance, position: Floats, floor: Floats, most: Floats) -> Floats:
    """The cheapest for each item on its own. They heed its shelf life, but not the stores and limits that it shares."""
    late, shortfall, lost_sale = (
        item_values(instance, f"{name}_cost") for name in ("backlog", "shortfall", "lost_sale")
    )
    lost, top = np.zeros(instance.shape), np.maximum(freshest_stock(instance), floor)
    for i in np.flatnonzero(np.isfinite(lost_sale)):
        holding, below = instance.holding_cost[i], np.nan_to_num(shortfall[i], posinf=0.0)
        barred = np.full(len(holding), _BARRED * (lost_sale[i] + (holding + below).sum()) or 1.0)
        barred += _BARRED * np.nan_to_num(late[i], posinf=0.0).sum()
        waiting = np.append(np.minimum(late[i], barred)[:-1], barred[-1])
        kinks = np.array([floor[i], np.clip(instance.safety_stock[i], floor[i], top[i]), top[i]]).T
        prices = np.array([-waiting, holding - below, holding, barred]).T
        noise = np.cumsum(instance.demand[i])
        lost[i] = losses_with_rules(position[i], most[i], kinks, prices, lost_sale[i], noise)
    return lost


def _matrix(instance: Instance, name: str, given: ArrayLike, rows: Rows) -> Floats:
    shape = instance.routing.setup_cost.shape if rows == "route" else instance.shape
    if shape == instance.shape:
        given = aligned(f"the plan's {name}", given, Axis("item", instance.items), Axis("period", instance.periods))
    values = numbers(f"the plan's {name}", given)
    if values.shape != shape:
        by_route = "" if shape == instance.shape else ", with a row per route"
        raise InputError(f"the plan's {name} has shape {values.shape}, but the instance has {shape}{by_route}")
    _refuse(instance, rows, ~np.isfinite(values), f"{name} is not a finite number")
    return values


def _setups(instance: Instance, given: ArrayLike) -> Flags:
    values = _matrix(instance, "setups", given, "route")
    _refuse(instance, "route", (values != 0.0) & (values != 1.0), "setup is neither 0 nor 1")
    return values == 1.0


def _refuse(instance: Instance, rows: Rows, wrong: Flags, cause: str) -> None:
    if wrong.any():
        row, period = np.argwhere(wrong)[0]
        place = "".join(f"{kind} {name!r}, " for kind, name in _names(instance, rows, row).items() if name is not None)
        raise InputError(f"{place}period {instance.periods[period]!r}: the plan's {cause}")


def _broken(instance: Instance, limit: Limit, rows: Rows, where: Flags, amount: Floats) -> list[Violation]:
    if not where.any():
        return []
    periods = instance.periods[-where.shape[1] :]
    return [
        Violation(limit, period=periods[t], amount=float(amount[row, t]), **_names(instance, rows, row))
        for row, t in np.argwhere(where)
    ]


def _names(instance: Instance, rows: Rows, row: int) -> dict[str, str | None]:
    routing, is_routed = instance.routing, bool(instance.resources or instance.routes)
    if rows in ("store", "limit"):
        return {"item": None, "name": (instance.rules.stores if rows == "store" else instance.rules.limits)[row]}
    if rows == "resource":
        return {"item": None, "resource": routing.resources[row] if is_routed else None}
    if rows == "route":
        return {"item": instance.items[routing.route_item[row]], "route": routing.routes[row] if is_routed else None}
    return {"item": instance.items[row]}
