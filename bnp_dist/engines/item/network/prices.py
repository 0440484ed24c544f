"""The price of every variable at given prices of the rows, laid out for the Wagner-Whitin recursion."""

from typing import NamedTuple

from bnp_dist.engines.item.network.cut_table import IN_PERIOD, KIND, ON_ROUTE, Cuts
from bnp_dist.engines.item.network.decisions import (
    COUNT_GROUP,
    COUNT_SIGN,
    COUNT_START,
    COUNT_STOP,
    Decisions,
    first_count_row,
    in_groups,
)
from bnp_dist.engines.item.network.groups import ITEM_GROUP, MACHINE_GROUP
from bnp_dist.engines.item.network.lots import block_prices, charge_routes
from bnp_dist.engines.item.network.problem import (
    BACKLOG_COST,
    HOLDING_COST,
    ITEM_OF,
    PER_SETUP,
    PER_UNIT,
    Problem,
    routes_of,
)
from bnp_dist.engines.item.network.terms import FACTOR, PERIOD, ROW, TERM_ROUTE
from bnp_dist.engines.item.network.variables import BACKLOG, OWN_STOCK, SETUPS, STOCK, UNITS, kind_count
from bnp_dist.engines.jit.arrays import aligned_zeros, padded
from bnp_dist.engines.jit.lanes import LANES, block_of, lane_numbers, lane_of, load, splat, store, where
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats


class Prices(NamedTuple):
    by_kind: Floats  # [kind of variable, block, period, lane]. Each route has its item's prices of stock and backlog
    setup: Floats  # its part for the setups
    unit: Floats  # and that for the units
    paid: Floats  # [route]: for the setups that are taken in any case, being forced or of a negative price
    by_row: Floats  # [row]: scratch
    by_route: Floats  # [PER_UNIT or PER_SETUP, route, period]: scratch
    differences: Floats  # [period + 1, lane]: scratch


@inlined
def start_prices(problem: Problem, decisions: Decisions, price: Floats, prices: Prices) -> float:
    """Writes the parts that do not come block by block. Returns the sum of the sizes of the weighted rows' parts."""
    for block in range(len(prices.setup)):
        for t in range(problem.periods):
            store(splat(0.0), prices.setup, block, t, 0)
    if not problem.plain_master:
        _charge_loads(problem, decisions, price, prices)
    terms, size = decisions.terms.table, 0.0
    for term in range(1, decisions.terms.size.used + 1):
        part = max(price[terms[term, ROW]], 0.0) * terms[term, FACTOR]
        route = terms[term, TERM_ROUTE]
        prices.setup[block_of(route), terms[term, PERIOD], lane_of(route)] += part
        size += abs(part)
    return size


@inlined
def _charge_loads(problem: Problem, decisions: Decisions, price: Floats, prices: Prices) -> None:
    for row in range(first_count_row(problem, decisions)):
        prices.by_row[row] = max(price[row], 0.0)
    setup, unit = prices.by_route[PER_SETUP], prices.by_route[PER_UNIT]
    charge_routes(problem, prices.by_row, 1.0, setup, unit)
    for route in range(problem.routes):
        for t in range(problem.periods):
            prices.setup[block_of(route), t, lane_of(route)] = setup[route, t]
            prices.unit[block_of(route), t, lane_of(route)] = unit[route, t]
    for block in range(len(prices.setup)):
        for t in range(problem.periods):
            store(load(problem.by_block, HOLDING_COST, block, t, 0), prices.by_kind, STOCK, block, t, 0)
            store(load(problem.by_block, BACKLOG_COST, block, t, 0), prices.by_kind, BACKLOG, block, t, 0)
            for kind in range(OWN_STOCK, OWN_STOCK + problem.reach):
                store(splat(0.0), prices.by_kind, kind, block, t, 0)
    for cut in range(decisions.cuts.size.used):
        if prices.by_row[problem.capacity_rows + cut] > 0.0:
            _charge_cut(problem, decisions.cuts, cut, prices.by_row[problem.capacity_rows + cut], prices.by_kind)


@inlined
def _charge_cut(problem: Problem, cuts: Cuts, cut: int, price: float, by_kind: Floats) -> None:
    for term in range(cuts.first_term[cut], cuts.first_term[cut + 1]):
        kind, first, t = cuts.terms[term, KIND], cuts.terms[term, ON_ROUTE], cuts.terms[term, IN_PERIOD]
        last = routes_of(problem, problem.links[ITEM_OF, first])[1] if STOCK <= kind <= BACKLOG else first + 1
        for route in range(first, last):
            by_kind[kind, block_of(route), t, lane_of(route)] += price * cuts.factors[term]


@inlined
def price_block(problem: Problem, decisions: Decisions, price: Floats, rows: int, prices: Prices, block: int) -> None:
    """Completes what `start_prices` began."""
    _spread_count_prices(problem, decisions, price, rows, prices.differences, block)
    count_price = paid = zero = splat(0.0)
    for t in range(problem.periods - 1, -1, -1):
        count_price += load(prices.differences, t + 1, 0)
        setup = count_price + load(prices.setup, block, t, 0)
        if problem.plain_master:
            own, unit = block_prices(problem, price, block, t)
            setup += own
            store(unit, prices.unit, block, t, 0)
        store(setup, prices.setup, block, t, 0)
        fixed = load(decisions.fixed, block, t, 0)
        paid += where((fixed > zero) | ((fixed == zero) & (setup < zero)), setup, zero)
    store(paid, prices.paid, block * LANES)


@inlined
def _spread_count_prices(
    problem: Problem, decisions: Decisions, price: Floats, rows: int, differences: Floats, block: int
) -> None:
    """Writes the count rows' prices as differences, whose sums from the horizon's end enter the setup prices."""
    for t in range(problem.periods + 1):
        store(splat(0.0), differences, t, 0)
    first, counts = block * LANES, decisions.counts
    routes = lane_numbers() + splat(first)
    items, machines = load(problem.groups, ITEM_GROUP, first), load(problem.groups, MACHINE_GROUP, first)
    for row in range(first_count_row(problem, decisions), rows):
        signed = splat(max(price[row], 0.0) * counts[COUNT_SIGN, row])
        signed = where(in_groups(splat(counts[COUNT_GROUP, row]), routes, items, machines), signed, splat(0.0))
        start, stop = int(counts[COUNT_START, row]), int(counts[COUNT_STOP, row])
        store(load(differences, stop, 0) + signed, differences, stop, 0)
        store(load(differences, start, 0) - signed, differences, start, 0)


def new_prices(problem: Problem) -> Prices:
    _, blocks, periods, _ = problem.by_block.shape
    by_kind = aligned_zeros(kind_count(problem), blocks, periods, LANES)
    by_route = aligned_zeros(2, 0 if problem.plain_master else problem.routes, padded(periods))
    paid, by_row = aligned_zeros(blocks * LANES), aligned_zeros(len(problem.capacity))
    return Prices(by_kind, by_kind[SETUPS], by_kind[UNITS], paid, by_row, by_route, aligned_zeros(periods + 1, LANES))
