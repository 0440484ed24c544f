"""The part of `check` that judges the plant rules. Like it, it works from the instance as stated."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.instance import Instance, item_values
from bnp_dist.model.rules import NONE, STOCK
from bnp_dist.model.tolerances import CAPACITY_TOLERANCE, STOCK_TOLERANCE

Rows = Literal["item", "route", "resource", "store", "limit"]
RuleLimit = Literal["firm", "min_lot", "max_lot", "shelf_life", "store", "limit", "carry_over", "interrupted_run"]

BROKEN_RULES = {
    "firm": "the lot is {:g} below the firm order",
    "min_lot": "the lot is {:g} below the least lot",
    "max_lot": "the lot is {:g} above the largest lot",
    "shelf_life": "stock is {:g} above what its shelf life allows",
    "store": "the stock takes {:g} more space than there is",
    "limit": "the plan is {:g} above it",
    "carry_over": "{:g} runs would have to be carried into the period, and only one can",
    "interrupted_run": "its run cannot be carried through the period, which has {:g} other setups",
}


class RuleUse(NamedTuple):
    """What a plan makes of the plant rules."""

    carried: Flags  # [route, period]: the resource enters the period set up for the route, and the plan needs that
    family_setups: Flags  # [family, resource, period]
    family_time: Floats  # [resource, period]
    store_fill: Floats  # [store, period]
    below_safety: Floats  # [item, period], for items with a shortfall_cost
    limit_use: Floats  # [limit]
    costs: dict[str, tuple[Rows, Floats]]  # family_setup and shortfall, where the instance has them


class Excess(NamedTuple):
    """By how much the plan passes one kind of limit, and how much of that is forgiven; [owner, period]."""

    limit: RuleLimit
    rows: Rows
    amount: Floats
    slack: Floats | float


def rule_use(instance: Instance, lots: Floats, setups: Flags, stock: Floats) -> RuleUse:
    rules, routing, stock = instance.rules, instance.routing, np.maximum(stock, 0.0)
    families = np.zeros((len(rules.families), *routing.capacity.shape), bool)
    family = rules.item_family[routing.route_item[routing.use_route]]
    uses = np.flatnonzero(family != NONE)
    np.logical_or.at(families, (family[uses], routing.use_resource[uses]), setups[routing.use_route[uses]])
    families &= rules.family_resources[:, :, None]

    price = item_values(instance, "shortfall_cost")
    below = np.where(np.isfinite(price), instance.safety_stock - stock, 0.0)
    below[below <= 4e-15 * (np.cumsum(instance.demand, axis=1) + instance.safety_stock)] = 0.0
    costs: dict[str, tuple[Rows, Floats]] = {}
    if rules.families:
        costs["family_setup"] = "resource", (families * rules.family_cost[:, None]).sum(axis=0)
    if instance.shortfall_cost is not None:
        costs["shortfall"] = "item", np.nan_to_num(price, posinf=0.0) * below
    family_time = (families * rules.family_time[:, None]).sum(axis=0)
    limit_use = _limit_use(instance, (lots, setups, stock))
    return RuleUse(
        _carried(instance, lots, setups), families, family_time, rules.space @ stock, below, limit_use, costs
    )


def excesses(instance: Instance, lots: Floats, setups: Flags, stock: Floats, use: RuleUse) -> Iterator[Excess]:
    rules, routing = instance.rules, instance.routing
    noise = STOCK_TOLERANCE * (np.cumsum(instance.demand, axis=1) + np.abs(stock))
    yield Excess("firm", "route", routing.firm - lots, STOCK_TOLERANCE * routing.firm)
    yield Excess("min_lot", "route", routing.min_lot * setups - lots, STOCK_TOLERANCE * routing.min_lot)
    yield Excess("max_lot", "route", lots - routing.max_lot, STOCK_TOLERANCE * routing.max_lot)
    yield Excess("shelf_life", "item", stock - freshest_stock(instance), noise)
    room, most = rules.store_capacity, rules.most[:, None]
    yield Excess("store", "store", use.store_fill - room, CAPACITY_TOLERANCE * room + rules.space @ noise)
    slack = _limit_use(instance, (np.zeros(lots.shape), np.zeros(lots.shape), noise))[:, None]
    yield Excess("limit", "limit", use.limit_use[:, None] - most, CAPACITY_TOLERANCE * most + slack)

    runs, others = np.zeros((2, *routing.capacity.shape))
    routes = np.flatnonzero(rules.carrier != NONE)
    np.add.at(runs, rules.carrier[routes], use.carried[routes])
    np.add.at(others, rules.carrier[routes], setups[routes])
    yield Excess("carry_over", "resource", runs, 1.0)
    goes_through = use.carried & np.pad(use.carried[:, 1:], ((0, 0), (0, 1)))
    yield Excess("interrupted_run", "route", goes_through * others[rules.carrier], 0.0)


def freshest_stock(instance: Instance) -> Floats:
    """The most stock that the shelf life allows, [item, period]."""
    most, life = np.full(instance.shape, np.inf), item_values(instance, "shelf_life")
    left, receipts, periods = instance.initial_stock, item_values(instance, "receipts"), len(instance.periods)
    for t in range(periods if instance.shelf_life is not None else 0):
        left, ahead = np.maximum(left + receipts[:, t] - instance.demand[:, t], 0.0), np.arange(1, periods - t)
        usable = (instance.demand[:, t + 1 :] * (ahead <= life[:, None])).sum(axis=1)
        most[:, t] = np.where(t + life < periods, np.maximum(usable, left), np.inf)
    return most


def _carried(instance: Instance, lots: Floats, setups: Flags) -> Flags:
    """A lot with no setup goes on from its route's last setup, or from the initial one. With neither it is not."""
    rules = instance.rules
    carried = (lots > 0.0) & ~setups & (rules.carrier != NONE)[:, None]
    carried &= np.logical_or.accumulate(setups, axis=1) | rules.is_set_up[:, None]
    for t in reversed(range(len(instance.periods) - 1)):
        carried[:, t] |= carried[:, t + 1] & ~setups[:, t]
    return carried


def _limit_use(instance: Instance, plan: tuple[np.ndarray, ...]) -> Floats:
    terms, use = instance.rules.terms, np.zeros(len(instance.rules.limits))
    for kind in range(STOCK + 1):
        own = terms.kind == kind
        np.add.at(use, terms.row[own], terms.coefficient[own] * plan[kind][terms.owner[own], terms.period[own]])
    return use
