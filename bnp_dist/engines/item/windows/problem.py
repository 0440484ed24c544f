"""A window of periods as a problem of its own.

At a border, the window before it pays a *toll* for each item's demand to come that it leaves no stock for, and the
window after it gets the same back. So the windows' costs add up to a plan's cost, whatever the tolls are, and their
bounds add up to a bound.

A toll cuts the demand to come into *tiers*, each with a price that is no higher than the one before. That makes both
sides ordinary lot sizing, in some more periods that use no resource:

- After the window, each period has a piece of that demand, and makes units at its tier's price with a free setup.
- Before it, the stock can be bought in a period for each tier, at that tier's price. The setup there costs what the
  earlier tiers are worth beyond that price.

Demand that is still late at a border is the earlier window's affair alone. It gets those units from a further route,
at the least that they can cost, and the later window does not make them.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.lp.codec import Restrictions, encode
from bnp_dist.engines.item.network.lot_costs import free_setups, network_problem, stated_routes
from bnp_dist.model.arrays import Flags, Floats, Ints
from bnp_dist.model.net import NetProblem
from bnp_dist.model.schema import NET_SCHEMA, Parameter

MARGIN = 1e-12  # of the sizes of what is added to the costs and taken off again, for their rounding errors
REAL_PERIODS = 3  # the first pieces after a window are whole periods' demands, as its last covers need them


class Border(NamedTuple):
    """Those at the horizon's ends have no tiers."""

    period: int  # the first after it
    ends: Floats  # [item, tier]: the stock that fills the tier. The last is all the demand to come
    prices: Floats  # [item, tier]

    @property
    def sizes(self) -> Floats:
        return np.diff(self.ends, axis=1, prepend=0.0)

    def toll(self, stock: Floats) -> float:
        return float((self.prices * np.clip(self.ends - stock[:, None], 0.0, self.sizes)).sum())


class Window(NamedTuple):
    net: NetProblem  # in which no plan costs less than nothing
    decisions: bytes  # of its root
    offset: float  # to add to its costs
    real: slice  # its periods that are the whole problem's
    routes: Ints  # its number for each of the whole problem's


def end_border(net: NetProblem, period: int) -> Border:
    return Border(period, *np.zeros((2, len(net.demand), 0)))


def window_between(net: NetProblem, before: Border, after: Border) -> Window:
    """`net` has its losses as routes, and any of its costs may be negative. Its constant is left out."""
    (sizes, prices), periods, item = _pieces(net, after), slice(before.period, after.period), net.route_item
    real = slice(before.ends.shape[1], before.ends.shape[1] + after.period - before.period)

    def part(p: Parameter) -> Floats:
        values = getattr(net, p.name)
        if not p.by_period:
            return values
        inside = values.reshape(-1, net.demand.shape[1])[:, periods]
        values = np.zeros((len(inside), real.stop + sizes.shape[1]))
        values[:, real] = inside
        return values.ravel() if p.owner == "resource" else values

    own = net._replace(**{p.name: part(p) for p in NET_SCHEMA})
    own.demand[:, real.stop :], own.unit_cost[:, real.stop :] = sizes, prices[item]
    worth = (before.prices * before.sizes).cumsum(axis=1)
    own.setup_cost[:, : real.start] = (worth - before.prices * before.ends)[item]
    own.unit_cost[:, : real.start], own.backlog_cost[~net.may_be_late] = before.prices[item], np.inf
    is_offered, routes = np.zeros(own.setup_cost.shape, bool), np.arange(len(item))
    is_offered[:, real] = is_offered[net.first_routes] = True
    if sizes.size and net.may_be_late.any():
        own, is_offered, routes = _with_late_routes(own, is_offered, real, _least_late_cost(net, after.period))

    markup = np.maximum(-np.minimum.reduceat(own.unit_cost.min(axis=1), own.first_routes), 0.0)
    gains = np.maximum(-own.holding_cost, 0.0) + np.maximum(-own.backlog_cost, 0.0)
    constant = float(np.maximum(-own.setup_cost, 0.0).sum() + gains.sum(axis=1) @ own.demand.sum(axis=1))
    own = own._replace(unit_cost=own.unit_cost + markup[own.route_item, None], constant=constant)
    added = constant + float(markup @ own.demand.sum(axis=1))
    size = added + sum(float((np.abs(border.prices) * border.ends).sum()) for border in (before, after))
    # A setup that can make nothing here may be a plan's all the same, for demand that an earlier window left late.
    is_free, is_offered = free_setups(own), is_offered & ((own.largest_lot > 0.0) | (own.setup_cost < 0.0))
    is_free[:, real.stop :] = True
    offset = -before.toll(np.zeros(len(net.demand))) - added - MARGIN * size
    return Window(own, encode(Restrictions(~is_offered, is_offered & is_free)), offset, real, routes)


def _pieces(net: NetProblem, border: Border) -> tuple[Floats, Floats]:
    """Their sizes and prices, [item, piece]. None lies in two tiers."""
    if not border.ends.size:
        return border.ends, border.prices
    periods = net.demand[:, border.period :][:, :REAL_PERIODS].cumsum(axis=1)
    is_known = (border.ends[:, :, None] == periods[:, None]).any(axis=2) | (border.ends == 0.0)
    ends = np.hstack([periods, np.where(is_known, np.inf, border.ends)])
    ends = np.sort(np.minimum(ends, border.ends[:, -1:]), axis=1)
    tiers = np.minimum((ends[:, :, None] > border.ends[:, None]).sum(axis=2), border.ends.shape[1] - 1)
    return np.diff(ends, axis=1, prepend=0.0), np.take_along_axis(border.prices, tiers, axis=1)


def _least_late_cost(net: NetProblem, period: int) -> Floats:
    """Of making a unit in this period or later, with its backlog from then on. It is 0 if the item may not be late."""
    backlog = np.where(net.may_be_late[:, None], net.backlog_cost[:, period:], 0.0)
    making = np.minimum.reduceat(net.unit_cost[:, period:], net.first_routes)
    return np.asarray((making + backlog.cumsum(axis=1) - backlog).min(axis=1) * net.may_be_late)


def _with_late_routes(own: NetProblem, is_offered: Flags, real: slice, cost: Floats) -> tuple[NetProblem, Flags, Ints]:
    """Also keeps the periods after the window from serving it late."""
    late = own.may_be_late
    waiting = np.cumsum(own.backlog_cost[late, real][:, ::-1], axis=1)[:, ::-1]
    marked = own._replace(lost_sale_cost=np.where(late, 0.0, np.inf))
    own, is_stated = network_problem(marked), stated_routes(marked)
    own.unit_cost[~is_stated, real] = cost[late, None] + waiting
    spread = np.ptp(own.unit_cost) + np.abs(own.holding_cost).sum(axis=1).max() + np.abs(waiting).max()
    own.backlog_cost[late, real.stop - 1 :] = 2.0 * spread
    offered = np.zeros(own.setup_cost.shape, bool)
    offered[is_stated], offered[~is_stated, real] = is_offered, True
    return own, offered, np.flatnonzero(is_stated)
