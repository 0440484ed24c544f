"""A proof of infeasibility that needs no search: by some period, demand takes more time than there has been."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.batches import in_whole_batches
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import NetProblem, net_problem
from bnp_dist.model.numbers import amount
from bnp_dist.model.routing import sum_by
from bnp_dist.model.tolerances import CAPACITY_TOLERANCE, ROUNDING, STOCK_TOLERANCE

_MOST_WORK = 50_000_000  # groups of resources x uses x periods; keeps the search for a proof to a second or so
_LISTED = 6


class TimeBalance(NamedTuple):
    """Totals up to the end of each period: the least time that any plan takes, and the most that there is."""

    making: Floats
    setting_up: Floats
    available: Floats

    @property
    def shortfall(self) -> Floats:
        missing = self.making + self.setting_up - self.available
        return np.where(missing > CAPACITY_TOLERANCE * self.available + STOCK_TOLERANCE * self.making, missing, 0.0)


class Shortage(NamedTuple):
    """Resources that together cannot keep up, and the first period by which that shows."""

    resources: tuple[int, ...]
    period: int
    balance: TimeBalance


def time_balance(instance: Instance) -> TimeBalance:
    """Of all resources together.

    It charges every unit the least unit time of the routes and periods in which it could be made, and every item one
    setup: the shortest of those that come early enough for its first demand. Demand that may be late is due in the
    last period, and demand that may be lost takes no time. A carried run began with a setup too, unless that was the
    initial one. The other plant rules can only add to the time.
    """
    net = net_problem(instance)
    return _balance(instance, net, range(net.resources))


def most_time(instance: Instance) -> Floats:
    """The capacity with all its overtime, [resource, period]."""
    return instance.routing.capacity + instance.routing.overtime_limit


def first_shortage(instance: Instance) -> Shortage | None:
    """The earliest that the balances show, and of those the one on the fewest resources. None proves nothing."""
    net, found = net_problem(instance), []
    for group in _groups(net)[: max(1, _MOST_WORK // max(net.unit_time.size, net.setup_cost.size))]:
        balance = _balance(instance, net, group)
        found += [Shortage(group, int(t), balance) for t in np.flatnonzero(balance.shortfall)[:1]]
    return min(found, key=lambda shortage: (shortage.period, len(shortage.resources)), default=None)


def quick_proof(instance: Instance) -> str | None:
    """Names the first period by which no plan can keep up, the resources and the shortfall. None proves nothing."""
    if (shortage := first_shortage(instance)) is None:
        return _too_few_batches(instance)
    resources, t, balance = shortage
    making, setting_up, available = (totals[t] for totals in balance)
    split = f" ({amount(making)} to produce, {amount(setting_up)} to set up)" if setting_up else ""
    source = "capacity with overtime" if instance.routing.overtime_limit[list(resources)].any() else "capacity"
    where = f" on {_listed([instance.routing.resources[r] for r in resources])}" if instance.resources else ""
    demand = "demand" if instance.batch_size is None else "demand in whole batches"
    return (
        f"by the end of period {instance.periods[t]!r}, {demand} takes at least {amount(making + setting_up)} "
        f"units of time{where}{split}, but {source} adds up to {amount(available)}: "
        f"a shortfall of {amount(balance.shortfall[t])}"
    )


def latest_demand(net: NetProblem) -> Floats:
    """What must be made by each period at the latest, [item, period]: whole batches, and nothing that may be lost."""
    due = net.demand * ~net.may_be_lost[:, None]
    due[net.may_be_late, -1] = due[net.may_be_late].sum(axis=1)
    due[net.may_be_late, :-1] = 0.0
    if net.rules and net.rules.receipts.any():
        needed, arrived = np.cumsum(due, axis=1), np.cumsum(net.rules.receipts, axis=1)
        # What rounding leaves of a demand that receipts meet must not call for a setup or a batch.
        uncovered = np.where(needed - arrived > STOCK_TOLERANCE * needed, needed * (1.0 - ROUNDING) - arrived, 0.0)
        left = np.diff(np.maximum.accumulate(uncovered, axis=1), axis=1, prepend=0.0)
        due = np.where(arrived[:, -1:] > 0.0, left, due)
    return in_whole_batches(due, np.minimum.reduceat(net.batch_size, net.first_routes)) if net.has_batches else due


def _too_few_batches(instance: Instance) -> str | None:
    """Names an item whose batches do not fit even if it has all the time to itself."""
    if instance.batch_size is None:
        return None
    net, size = net_problem(instance), instance.batch_size[:, None]
    needed = np.cumsum(latest_demand(net), axis=1)
    largest = np.where(net.rules.may_be_carried, net.lot_beside(0.0), net.largest_lot) if net.rules else net.largest_lot
    most = np.cumsum(np.add.reduceat(largest, net.first_routes), axis=1)
    for t, i in np.argwhere(((needed - most > 0.5 * size + CAPACITY_TOLERANCE * needed) & (size > 0.0)).T):
        return (
            f"by the end of period {instance.periods[t]!r}, item {instance.items[i]!r} needs {amount(needed[i, t])} "
            f"units in batches of {amount(size[i, 0])}, but the whole batches that fit beside its setups "
            f"come to {amount(most[i, t])}"
        )
    return None


def _balance(instance: Instance, net: NetProblem, resources: Sequence[int]) -> TimeBalance:
    due = latest_demand(net)
    is_first = (due > 0.0) & (np.cumsum(due > 0.0, axis=1) == 1)
    uses = np.isin(net.use_resource, resources)
    setup_time = net.setup_time * ~instance.rules.is_set_up[net.use_route, None]

    def least(time: Floats) -> Floats:
        by_route = sum_by(net.use_route[uses], time[uses], len(net.route_item))
        return np.minimum.accumulate(np.minimum.reduceat(by_route, net.first_routes), axis=1)

    return TimeBalance(
        making=np.cumsum((least(net.unit_time) * due).sum(axis=0)),
        setting_up=np.cumsum((least(setup_time) * is_first).sum(axis=0)),
        available=np.cumsum(most_time(instance)[list(resources)].sum(axis=0)),
    )


def _groups(net: NetProblem) -> list[tuple[int, ...]]:
    """Sets of resources that some item cannot avoid: one that all its routes use, or those it may choose among.

    Any set gives a valid balance. The sets that most items depend on come first, after that of all resources.
    """
    groups: Counter[tuple[int, ...]] = Counter()
    if net.resources > 1:
        routes = np.bincount(net.route_item)
        pairs, users = np.unique(net.route_item[net.use_route] * net.resources + net.use_resource, return_counts=True)
        item, resource = np.divmod(pairs, net.resources)
        by_all = users == routes[item]
        groups.update((r,) for r in resource[by_all].tolist())
        choices = np.split(resource[~by_all], np.flatnonzero(np.diff(item[~by_all])) + 1)
        groups.update(tuple(choice.tolist()) for choice in choices if len(choice))
    return list(dict.fromkeys([tuple(range(net.resources)), *(group for group, _ in groups.most_common())]))


def _listed(names: list[str]) -> str:
    if len(names) == 1:
        return repr(names[0])
    shown = [*map(repr, names)] if len(names) <= _LISTED else [*map(repr, names[:3]), f"{len(names) - 3} more"]
    return f"{', '.join(shown[:-1])} and {shown[-1]} together"
