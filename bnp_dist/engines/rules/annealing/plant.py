"""The problem as the annealer reads it. A *cell* is a route in a period, numbered `route * periods + period`.

Lost demand is one more route. All that several lots share is a *row*, which they load: a capacity, a side row, a family
on a resource, or the setups that would interrupt a carried run.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.jit.arrays import Records, records_of
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.net import NetProblem
from bnp_dist.model.net_rules import NetRules
from bnp_dist.model.rules import NONE, PRODUCTION, STOCK

NOISE = 1e-10  # the share of a limit that may be rounding error


class Plant(NamedTuple):
    periods: int
    first_family_row: int
    first_run_row: int
    routes: Records
    cells: Records  # [cell + 1]
    stocks: Records  # [item * periods + period + 1]
    rows: Records
    entries: Records  # of the cells, and then of the stocks
    first_route: Ints  # [item + 1], into `by_item`
    by_item: Ints  # routes
    first_user: Ints  # [resource + 1], into `by_resource`
    by_resource: Ints  # routes


def new_plant(net: NetProblem, rules: NetRules) -> Plant:
    (items, periods), stated, losers = net.demand.shape, len(net.route_item), np.flatnonzero(net.may_be_lost)
    item, zeros = np.append(net.route_item, losers), np.zeros((len(losers), periods))

    def of_routes(values: np.ndarray, of_losses: float) -> np.ndarray:
        return np.append(values, np.full(len(losers), of_losses, values.dtype))

    resource, group = np.full((2, stated), NONE)
    resource[net.use_route[::-1]] = net.use_resource[::-1]
    np.maximum.at(group, net.use_route, rules.use_group)
    routes = records_of(
        item=item,
        batch=of_routes(net.batch_size, 0.0),
        resource=of_routes(resource, NONE),
        group=of_routes(group, NONE),
        carrier=of_routes(rules.carrier, NONE),
        is_set_up=of_routes(rules.is_set_up * 1, 0),
    )
    rows, first_run_row = _rows(net, rules)
    entries, first = _entries(net, rules, len(item) * periods, first_run_row)
    of_cells = {
        "setup": (net.setup_cost, zeros),
        "unit": (net.unit_cost, zeros + net.lost_sale_cost[losers, None]),
        "firm": (rules.firm, zeros),
        "least": (rules.min_lot, zeros),
        "most": (np.minimum(net.lot_beside(0.0), rules.max_lot), rules.most_lost[losers]),
    }
    cells = {name: np.append(np.vstack(parts), 0.0) for name, parts in of_cells.items()}
    backlog = np.where(np.arange(periods) < periods - 1, net.backlog_cost, np.inf)
    of_stocks = {"due": net.demand - rules.receipts, "holding": net.holding_cost, "backlog": backlog}
    of_stocks |= {"target": rules.target, "shortfall": rules.shortfall_cost, "most": rules.most_stock}
    of_stocks["noise"] = NOISE * np.cumsum(net.demand, axis=1) + 1e-12
    stocks = {name: np.append(values, 0.0) for name, values in of_stocks.items()}
    by_item, users = np.argsort(item, kind="stable"), np.argsort(net.use_resource, kind="stable")
    return Plant(
        periods,
        first_run_row - rules.group_cost.size,
        first_run_row,
        routes,
        records_of(**cells, first=first[: len(item) * periods + 1]),
        records_of(**stocks, first=first[len(item) * periods :]),
        rows,
        entries,
        np.searchsorted(item[by_item], np.arange(items + 1)),
        by_item,
        np.searchsorted(net.use_resource[users], np.arange(net.resources + 1)),
        net.use_route[users],
    )


def _rows(net: NetProblem, rules: NetRules) -> tuple[Records, int]:
    """Load costs `price` a unit above `free`, and breaks a rule above `most`. Any load costs `fixed`, and takes `time`.

    The rows are the capacities, the side rows, the families and the runs, in that order.
    """
    periods, crowd = net.demand.shape[1], np.full(len(net.capacity), float(len(net.route_item)))
    most = np.concatenate(
        [net.capacity + net.overtime_limit, rules.most, np.full(rules.group_cost.size, np.inf), crowd]
    )
    free, (price, fixed, time), charged = most.copy(), np.zeros((3, len(most))), np.full(len(most), NONE)
    free[: len(crowd)], price[: len(crowd)] = net.capacity, net.overtime_cost
    families = slice(len(crowd) + len(rules.most), len(most) - len(crowd))
    fixed[families], time[families] = rules.group_cost.ravel(), rules.group_time.ravel()
    charged[families] = (rules.group_resource[:, None] * periods + np.arange(periods)).ravel()
    noise = NOISE * np.where(np.isfinite(most), np.abs(most), 0.0) + 1e-10
    table = records_of(free=free, price=price, most=most, noise=noise, fixed=fixed, time=time, charged=charged)
    return table, families.stop


def _entries(net: NetProblem, rules: NetRules, cells: int, first_run_row: int) -> tuple[Records, Ints]:
    """What a unit and a setup of each cell load, and a unit of each stock; and where each one's entries begin."""
    periods, capacities, (row, kind, owner, period, coefficient) = net.demand.shape[1], len(net.capacity), rules.terms

    def each_period(routes: Ints, first_rows: Ints, unit: Floats | float, setup: Floats | float) -> list[np.ndarray]:
        places = (first[:, None] + np.arange(periods) for first in (routes * periods, first_rows))
        return [field.ravel() for field in np.broadcast_arrays(*places, unit, setup)]

    members, runs = np.flatnonzero(rules.use_group != NONE), np.flatnonzero(rules.carrier != NONE)
    per_unit = coefficient * np.isin(kind, (PRODUCTION, STOCK))
    parts: tuple[list[np.ndarray], ...] = (
        each_period(net.use_route, net.use_resource * periods, net.unit_time, net.setup_time),
        [owner * periods + period + cells * (kind == STOCK), capacities + row, per_unit, coefficient - per_unit],
        each_period(
            net.use_route[members], capacities + len(rules.most) + rules.use_group[members] * periods, 0.0, 1.0
        ),
        each_period(runs, first_run_row + rules.carrier[runs] * periods, 0.0, 1.0),
    )
    place, row, unit, setup = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(place, kind="stable")
    first = np.searchsorted(place[order], np.arange(cells + net.demand.size + 1))
    return records_of(row=row[order], unit=unit[order], setup=setup[order]), first
