"""The plant rules as the engines see them: on the net problem's stock, and with stores and limits as side rows."""

from typing import NamedTuple

import numpy as np

from bnp_dist.model.arrays import Flags, Floats, Ints
from bnp_dist.model.instance import Instance, item_values
from bnp_dist.model.rules import NONE, STOCK, Terms

_ROUNDING = 1e-13


class NetRules(NamedTuple):
    """Net stock is what lies above the stock that every plan carries. A *group* is a family on one resource."""

    receipts: Floats  # [item, period]: those that are not folded into the net demand
    most_lost: Floats  # [item, period]
    target: Floats  # [item, period]: the net stock below which shortfall_cost is paid
    shortfall_cost: Floats  # [item, period]; zero without a target
    most_stock: Floats  # [item, period]; below zero if the safety stock outlives its shelf life
    firm: Floats  # [route, period], as are the next two
    min_lot: Floats
    max_lot: Floats
    use_group: Ints  # [use], or NONE
    group_resource: Ints  # [group]
    group_cost: Floats  # [group, period]
    group_time: Floats  # [group, period]
    carrier: Ints  # [route]: its resource that has carry-over, or NONE
    is_set_up: Flags  # [route]: whether it may be carried into the first period
    terms: Terms  # of the side rows: each store in each period, and then the limits
    most: Floats  # [side row]
    row_unit: Floats  # [side row]: the size of its unit, in the instance's
    stores: int

    @property
    def may_be_carried(self) -> Flags:
        """Into each period, [route, period]."""
        is_later = np.arange(self.firm.shape[1]) > 0
        return (self.carrier != NONE)[:, None] & (is_later | self.is_set_up[:, None])


def net_rules(instance: Instance, demand: Floats, carried: Floats, receipts: Floats) -> NetRules:
    """`demand` is net of all but these `receipts`, and `carried` is the stock that every plan has."""
    rules, routing, periods = instance.rules, instance.routing, len(instance.periods)
    price, may_be_lost = item_values(instance, "shortfall_cost"), np.isfinite(item_values(instance, "lost_sale_cost"))
    is_soft = np.isfinite(price)

    family = rules.item_family[routing.route_item[routing.use_route]]
    uses = np.flatnonzero(family != NONE)
    uses = uses[rules.family_resources[family[uses], routing.use_resource[uses]]]
    groups, group = np.unique(family[uses] * len(routing.resources) + routing.use_resource[uses], return_inverse=True)
    use_group, (group_family, group_resource) = np.full(len(family), NONE), np.divmod(groups, len(routing.resources))
    use_group[uses] = group

    store, item, t = np.nonzero(rules.space[:, :, None] * np.ones(periods))
    of_stores = store * periods + t, np.full(len(t), STOCK), item, t, rules.space[store, item]
    of_limits = rules.terms._replace(row=rules.terms.row + rules.store_capacity.size)
    terms = Terms._make(map(np.concatenate, zip(of_stores, of_limits, strict=True)))
    most, own = np.append(rules.store_capacity, rules.most), terms.kind == STOCK
    # A net demand that is not round may be rounded down, and what is made for it must not count as stock.
    size = instance.initial_stock[:, None] + np.cumsum(
        item_values(instance, "receipts") + instance.safety_stock, axis=1
    )
    held = carried - 2.0 * _ROUNDING * np.cumsum(size * (demand != demand.round(6)), axis=1)
    taken: np.ndarray = np.bincount(
        terms.row[own], terms.coefficient[own] * held[terms.owner[own], terms.period[own]], len(most)
    )
    return NetRules(
        receipts=receipts,
        most_lost=np.where(is_soft, instance.demand, demand) * may_be_lost[:, None],
        target=np.where(is_soft, np.maximum(instance.safety_stock - carried, 0.0), 0.0),
        shortfall_cost=np.where(is_soft, price, 0.0),
        most_stock=_less(_most_stock(instance), held, np.cumsum(instance.demand, axis=1)),
        firm=routing.firm.copy(),
        min_lot=routing.min_lot.copy(),
        max_lot=routing.max_lot.copy(),
        use_group=use_group,
        group_resource=group_resource,
        group_cost=rules.family_cost[group_family],
        group_time=rules.family_time[group_family],
        carrier=rules.carrier,
        is_set_up=rules.is_set_up,
        terms=terms,
        most=_less(most, taken, taken),
        row_unit=np.ones(len(most)),
        stores=len(rules.stores),
    )


def _most_stock(instance: Instance) -> Floats:
    most, periods = np.full(instance.shape, np.inf), len(instance.periods)
    life, arriving = item_values(instance, "shelf_life"), item_values(instance, "receipts") - instance.demand
    position = instance.initial_stock[:, None] + np.cumsum(arriving, axis=1)
    left = position - np.minimum.accumulate(np.minimum(position, 0.0), axis=1)
    for length in np.unique(life[life < periods]).astype(int).tolist():
        items, end = life == length, periods - length
        usable = sum(instance.demand[items, k : end + k] for k in range(1, length + 1))
        most[items, :end] = np.maximum(usable, left[items, :end])
    return most


def _less(limit: Floats, taken: Floats, size: Floats) -> Floats:
    """Rounding error alone must not leave a limit below zero."""
    room = limit - taken
    return np.where((room < 0.0) & (-room <= _ROUNDING * (size + taken)), 0.0, room)
