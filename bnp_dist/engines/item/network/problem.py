"""The problem's data as the kernels read it. Its demand must all be met: see `lot_costs`.

Arrays marked [block, period, lane] hold route `LANES * block + lane`, so that a vector of routes is priced at once.
Those marked [line, period] run on past the horizon, so that a vector of periods is scanned at once. The lines are the
routes, and then the items' hubs if there are any: see `arcs`.
"""

import math
from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.network.groups import group_numbers, groups_of
from bnp_dist.engines.item.network.twins import Machines, machines_of
from bnp_dist.engines.jit.arrays import aligned_zeros, padded
from bnp_dist.engines.jit.lanes import LANES
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.engines.jit.sharing import with_numbers
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.net import NetProblem


class Problem(NamedTuple):
    items: int
    routes: int
    periods: int
    capacity_rows: int  # resource * periods + period
    first_hub: int  # the line of the first item's hub. It is 0 if each item's one route is its hub as well
    first_item_group: int
    first_machine_group: int
    groups_end: int
    reach: int  # the most periods over which a cut can follow a lot's own stock; 0 if there are no cuts
    plain_master: bool  # the problem is plain, and there are no cuts
    has_backlog: bool
    has_twins: bool
    constant: float
    cost_scale: float  # a typical cost per item and period
    by_block: Floats  # [field, block, period, lane]
    along_periods: Floats  # [field, line, period]
    loads: Floats  # [PER_UNIT or PER_SETUP, use, period]
    links: Ints  # [FIRST_ROUTE etc., index]
    groups: Floats  # [ITEM_GROUP or MACHINE_GROUP, route]
    capacity: Floats  # [row]; zero for the other rows
    load_unit: Floats  # [row]: the time that counts as 1
    overtime_cost: Floats  # [row]; zero for the other rows
    overtime_limit: Floats  # [row]; zero for the other rows
    excess_cost: Floats  # [row]: what a heuristic pays for load beyond the overtime limit; infinite in a proof


DEMAND, HOLDING_COST, UNIT_COST, SETUP_COST, BACKLOG_COST = range(5)
UNIT_LOAD, SETUP_LOAD = 5, 6  # by block, in a plain problem
LOT_LIMIT, ITEM_LOT_LIMIT, DEMAND_TO_COME = 5, 6, 7  # along periods, in any other: see `_lot_limits`
# Loads are in units of a typical use's load, which keeps pivots near 1.
PER_UNIT, PER_SETUP = range(2)
FIRST_ROUTE = 0  # [item + 1]
ITEM_OF, FIRST_USE = 1, 2  # [route], [route + 1]
FIRST_ROW = 3  # [use]: that of its resource
MACHINE, TWIN, FIRST_USER, USER = range(4, 8)  # as in `twins.Machines`
LONGEST_GAP = 8  # [item]: the most periods without demand between two with, beyond the first
ROUTE_OF = 9  # [use]

HOURS_MARGIN = 1e-13  # of a resource's hours, by which a cut's limit errs on the large side
LONGEST_REACH, MOST_REACHED = 24, 100_000  # periods, and those times routes times periods


@inlined
def as_plain(problem: Problem) -> Problem:
    """The same plain problem, with constants for what all of them share.

    A hot kernel inlines its body once with this and once without, so that the compiler drops from the first copy every
    test for an extension. Without that, plain problems take a tenth longer.
    """
    return _with_shape(problem, problem.items, problem.periods, 0, 0, True)


@inlined
def with_reach(problem: Problem, reach: int) -> Problem:
    """A problem that is not plain, for a node whose cuts need no more reach. The simplex method then reads less."""
    return _with_shape(problem, problem.routes, problem.capacity_rows, problem.first_hub, reach, False)


@inlined
def _with_shape(problem: Problem, routes: int, rows: int, first_hub: int, reach: int, plain: bool) -> Problem:
    sizes = problem.items, routes, problem.periods, rows, first_hub
    groups = problem.first_item_group, problem.first_machine_group, problem.groups_end
    extensions = reach, plain, problem.has_backlog and not plain, problem.has_twins and not plain
    return with_numbers(problem, (*sizes, *groups, *extensions))


@inlined
def has_hubs(problem: Problem) -> bool:
    return problem.first_hub > 0


@inlined
def line_count(problem: Problem) -> int:
    return problem.first_hub + problem.items


@inlined
def first_route(problem: Problem, item: int) -> int:
    return problem.links[FIRST_ROUTE, item] if has_hubs(problem) else item


@inlined
def routes_of(problem: Problem, item: int) -> tuple[int, int]:
    """The first, and the one after the last."""
    return first_route(problem, item), first_route(problem, item + 1)


@inlined
def may_be_late(problem: Problem, route: int) -> bool:
    return problem.along_periods[BACKLOG_COST, route, 0] < np.inf


def route_counts(problem: Problem) -> Ints:
    """By item."""
    return np.diff(problem.links[FIRST_ROUTE, : problem.items + 1])


def typical_loads(net: NetProblem) -> Floats:
    """Of one item in one period, by capacity row."""
    loads = net.unit_time * net.demand[net.route_item[net.use_route]] + net.setup_time
    own = (loads[net.use_resource == resource] for resource in range(net.resources))
    return np.repeat([(load.mean() if load.size else 0.0) or 1.0 for load in own], net.demand.shape[1])


def load_units(net: NetProblem) -> Floats:
    """The time that counts as 1 in each capacity row: a typical load, or all there is if that is less."""
    typical, available = typical_loads(net), net.capacity + net.overtime_limit
    return np.where(available > 0.0, np.minimum(available, typical), typical)


def cost_scale(net: NetProblem) -> float:
    setup, holding = float(np.abs(net.setup_cost).mean()), float(np.abs(net.holding_cost * net.demand).mean())
    making = float((np.abs(net.unit_cost) * net.demand[net.route_item]).mean())
    return math.sqrt(setup * holding) or setup + holding or making or 1.0


def new_problem(net: NetProblem, rows: int, has_cuts: bool = False) -> Problem:
    (items, periods), routes, item = net.demand.shape, len(net.route_item), net.route_item
    plain, has_backlog, unit = net.is_plain and not has_cuts, bool(net.may_be_late.any()), load_units(net)
    first_hub, width = routes if routes > items or has_backlog else 0, padded(periods + LANES)
    loads = aligned_zeros(2, len(net.use_route), width)
    loads[:, :, :periods] = np.array([net.unit_time, net.setup_time]) / unit.reshape(-1, periods)[net.use_resource]

    fields = np.zeros((7, padded(routes), periods))
    fields[:5, :routes] = (
        net.demand[item],
        net.holding_cost[item],
        net.unit_cost,
        net.setup_cost,
        net.backlog_cost[item],
    )
    along_periods = aligned_zeros(8 if has_cuts else 5, first_hub + items, width)
    along_periods[:5, :routes, :periods] = fields[:5, :routes]
    along_periods[DEMAND, first_hub:, :periods] = net.demand
    if plain:
        fields[UNIT_LOAD:, :routes] = loads[:, :, :periods]
    elif has_cuts:
        along_periods[LOT_LIMIT:, :routes, :periods] = *_lot_limits(net), net.remaining_demand[item]
    by_block = aligned_zeros(7, padded(routes) // LANES, periods, LANES)
    by_block[:] = fields.reshape(7, -1, LANES, periods).transpose(0, 1, 3, 2)

    by_row = np.zeros((5, rows))
    by_row[:4, : len(unit)] = net.capacity / unit, unit, net.overtime_cost * unit, net.overtime_limit / unit
    by_row[4] = np.inf
    sizes = items, routes, periods, len(unit), first_hub, *group_numbers(items, routes, net.resources)
    reach = has_cuts * max(1, min(LONGEST_REACH, periods, MOST_REACHED // (routes * periods)))
    machines = machines_of(net)
    numbers = plain, has_backlog, bool((machines.twin < np.arange(routes)).any()), net.constant, cost_scale(net)
    return Problem(*sizes, reach, *numbers, by_block, along_periods, loads, *_links_and_groups(net, machines), *by_row)


def _links_and_groups(net: NetProblem, machines: Machines) -> tuple[Ints, Floats]:
    (items, periods), routes = net.demand.shape, len(net.route_item)
    first_routes = np.searchsorted(net.route_item, np.arange(items + 1))
    first_use = np.searchsorted(net.use_route, np.arange(routes + 1))
    first_rows = net.use_resource * periods
    parts = first_routes, net.route_item, first_use, first_rows, *machines, _longest_gaps(net), net.use_route
    links = np.zeros((len(parts), max(map(len, parts))), np.int64)
    for link, part in zip(links, parts, strict=True):
        link[: len(part)] = part
    groups = np.full((2, padded(routes)), np.nan)  # the lanes past the last route are in no group
    groups[:, :routes] = groups_of(net, machines)
    return links, groups


def _longest_gaps(net: NetProblem) -> Ints:
    period = np.arange(net.demand.shape[1])
    latest = np.maximum.accumulate(np.where(net.demand > 0.0, period, -1), axis=1)
    return np.maximum(np.where(latest >= 0, period - latest, 0).max(axis=1) - 1, 0)


def _lot_limits(net: NetProblem) -> tuple[Floats, Floats]:
    """The most that one setup can make, or infinity if that is the item's whole demand.

    The second array has the largest finite limit of the route's item from that period on.
    """
    hours = (net.capacity + net.overtime_limit).reshape(net.resources, -1)[net.use_resource]
    room = np.maximum(hours * (1.0 + HOURS_MARGIN) - net.setup_time, 0.0)
    limit = np.full(net.setup_cost.shape, np.inf)
    np.minimum.at(limit, net.use_route, np.divide(room, net.unit_time, out=room + np.inf, where=net.unit_time > 0.0))
    is_small = limit < net.demand.sum(axis=1, keepdims=True)[net.route_item]
    largest = np.zeros(net.demand.shape)
    np.maximum.at(largest, net.route_item, np.where(is_small, limit, 0.0))
    largest = np.maximum.accumulate(largest[:, ::-1], axis=1)[:, ::-1]
    return np.where(is_small, limit, np.inf), largest[net.route_item]
