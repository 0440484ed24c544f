"""What setups, units and tree paths cost at the rows' prices, and how fast that changes along a dual step."""

from bnp_dist.engines.item.lp.state import (
    BACKLOG_RATE,
    FLOW,
    PRICES,
    RATES,
    SETUP_RATE,
    STOCK_PRICE,
    STOCK_RATE,
    TO_GO_RATE,
    UNIT_PRICE,
    UNIT_RATE,
    Scratch,
    Trees,
)
from bnp_dist.engines.item.network.arcs import NO_DEMAND, hub_of
from bnp_dist.engines.item.network.cut_table import IN_PERIOD, KIND, ON_ROUTE, Cuts
from bnp_dist.engines.item.network.decisions import (
    COUNT_GROUP,
    COUNT_SIGN,
    COUNT_START,
    COUNT_STOP,
    Decisions,
    first_count_row,
    in_group,
    span_of,
)
from bnp_dist.engines.item.network.groups import ALL_ROUTES
from bnp_dist.engines.item.network.lots import charge_routes, setup_charge, unit_charge
from bnp_dist.engines.item.network.problem import (
    BACKLOG_COST,
    DEMAND,
    HOLDING_COST,
    ITEM_OF,
    SETUP_COST,
    UNIT_COST,
    Problem,
    first_route,
    has_hubs,
    routes_of,
)
from bnp_dist.engines.item.network.terms import FACTOR, PERIOD, ROW, TERM_ROUTE
from bnp_dist.engines.item.network.variables import BACKLOG, OWN_STOCK, SETUPS, STOCK, UNITS, own_stock
from bnp_dist.engines.jit.lanes import (
    LANES,
    Lanes,
    lane_numbers,
    load,
    mask_bits,
    maximum,
    splat,
    store,
    vector_start,
    where,
)
from bnp_dist.engines.jit.linking import inlined
from bnp_dist.model.arrays import Floats


@inlined
def spread_to_routes(
    problem: Problem, decisions: Decisions, rows: int, by_row: Floats, grid: Floats, side: int
) -> None:
    """What each variable gets from the rows' PRICES, or from their RATES. After those comes `move_stock_prices`."""
    counts, terms, zero = decisions.counts, decisions.terms.table, splat(0.0)
    first_count, field, with_cost = first_count_row(problem, decisions), side + 2 * SETUPS, 1.0 * (side == PRICES)
    if not problem.plain_master:
        charge_routes(problem, by_row, with_cost, grid[field], grid[side + 2 * UNITS])
        if side == PRICES:
            _reset_stock_prices(problem, grid)
        _spread_cuts(problem, decisions.cuts, by_row, grid, side)
    for t in range(0, problem.periods, LANES):
        periods, common = lane_numbers() + splat(t), zero
        for row in range(first_count, rows):
            inside = (splat(counts[COUNT_START, row]) <= periods) & (periods < splat(counts[COUNT_STOP, row]))
            signed = by_row[row] * counts[COUNT_SIGN, row] * (counts[COUNT_GROUP, row] == ALL_ROUTES)
            common += where(inside, splat(signed), zero)
        if problem.plain_master:
            for route in range(problem.routes):
                own = splat(with_cost) * load(problem.along_periods, SETUP_COST, route, t)
                store(common + own + setup_charge(problem, by_row, route, t), grid, field, route, t)
        else:
            for route in range(problem.routes):
                store(common + load(grid, field, route, t), grid, field, route, t)
    for row in range(first_count, rows):
        if counts[COUNT_GROUP, row] != ALL_ROUTES and by_row[row] != 0.0:
            _spread_to_group(problem, counts, row, by_row[row], grid, field)
    for term in range(1, decisions.terms.size.used + 1):
        grid[field, terms[term, TERM_ROUTE], terms[term, PERIOD]] += by_row[terms[term, ROW]] * terms[term, FACTOR]


@inlined
def _reset_stock_prices(problem: Problem, grid: Floats) -> None:
    for route in range(problem.routes):
        for t in range(0, problem.periods, LANES):
            store(load(problem.along_periods, HOLDING_COST, route, t), grid, PRICES + 2 * STOCK, route, t)
            store(load(problem.along_periods, BACKLOG_COST, route, t), grid, PRICES + 2 * BACKLOG, route, t)
            for kind in range(OWN_STOCK, OWN_STOCK + problem.reach + 1):
                store(splat(0.0), grid, PRICES + 2 * kind, route, t)


@inlined
def _spread_cuts(problem: Problem, cuts: Cuts, by_row: Floats, grid: Floats, side: int) -> None:
    terms = cuts.terms
    for cut in range(cuts.size.used):
        price = by_row[problem.capacity_rows + cut]
        if price != 0.0:
            for term in range(cuts.first_term[cut], cuts.first_term[cut + 1]):
                field = side + 2 * terms[term, KIND]
                grid[field, terms[term, ON_ROUTE], terms[term, IN_PERIOD]] += price * cuts.factors[term]


@inlined
def move_stock_prices(problem: Problem, cuts: Cuts, scratch: Scratch, step: float) -> None:
    """Only the few that a cut counts have a rate. This leaves all those rates at zero."""
    grid, terms = scratch.grid, cuts.terms
    for cut in range(cuts.size.used):
        if scratch.price_rate[problem.capacity_rows + cut] != 0.0:
            for term in range(cuts.first_stock[cut], cuts.first_term[cut + 1]):
                field, route, t = PRICES + 2 * terms[term, KIND], terms[term, ON_ROUTE], terms[term, IN_PERIOD]
                grid[field, route, t] += step * grid[field + 1, route, t]
                grid[field + 1, route, t] = 0.0


@inlined
def holding_prices(problem: Problem, grid: Floats, first: int, route: int, t: int, later: int) -> Lanes:
    """For a unit of the lots from period t on, so many periods later. `first` is the item's first route."""
    if problem.reach == 0:
        return load(problem.along_periods, HOLDING_COST, route, t + later)
    return load(grid, STOCK_PRICE, first, t + later) + load(grid, PRICES + 2 * own_stock(problem, later), route, t)


@inlined
def holding_rates(problem: Problem, grid: Floats, first: int, route: int, t: int, later: int) -> Lanes:
    return load(grid, STOCK_RATE, first, t + later) + load(grid, RATES + 2 * own_stock(problem, later), route, t)


@inlined
def _spread_to_group(problem: Problem, counts: Floats, row: int, price: float, grid: Floats, field: int) -> None:
    group, start, stop = counts[COUNT_GROUP, row], counts[COUNT_START, row], counts[COUNT_STOP, row]
    first, last = span_of(problem, int(group))
    for t in range(vector_start(int(start)), int(stop), LANES):
        periods = lane_numbers() + splat(t)
        inside = (splat(start) <= periods) & (periods < splat(stop))
        signed = where(inside, splat(price * counts[COUNT_SIGN, row]), splat(0.0))
        for route in range(first, last):
            if in_group(problem, group, route):
                store(load(grid, field, route, t) + signed, grid, field, route, t)


@inlined
def unit_prices(problem: Problem, price: Floats, scratch: Scratch, route: int, t: int) -> Lanes:
    if problem.plain_master:
        return load(problem.along_periods, UNIT_COST, route, t) + unit_charge(problem, price, route, t)
    return load(scratch.grid, UNIT_PRICE, route, t)


@inlined
def unit_rates(problem: Problem, scratch: Scratch, route: int, t: int) -> Lanes:
    if problem.plain_master:
        return unit_charge(problem, scratch.price_rate, route, t)
    return load(scratch.grid, UNIT_RATE, route, t)


@inlined
def rate_trees(problem: Problem, trees: Trees, scratch: Scratch, first: int, last: int, until: int) -> None:
    """How fast the cost along these items' trees changes with the step, from each period before `until`."""
    grid, zero = scratch.grid, splat(0.0)
    for route in range(first_route(problem, first), first_route(problem, last)):
        for t in range(0, until, LANES):
            lot = load(trees.lot, route, t)
            pays = (load(trees.mode, route, t) > zero) & (lot > zero)
            rate = unit_rates(problem, scratch, route, t) * lot
            if problem.reach:
                rate += _stock_rates(problem, grid, route, t, lot)
            store(rate + where(pays, load(grid, SETUP_RATE, route, t), zero), grid, FLOW, route, t)
    if has_hubs(problem):
        for t in range(until - 1, -1, -1):
            for item in range(first, last):
                _rate_through_hub(problem, trees, grid, item, t)
    else:
        for t in range(until - 1, -1, -1):
            for route in range(first, last):
                grid[TO_GO_RATE, route, t] = grid[FLOW, route, t] + grid[TO_GO_RATE, route, trees.stop[route, t]]


@inlined
def _stock_rates(problem: Problem, grid: Floats, route: int, t: int, lot: Lanes) -> Lanes:
    """Of lots of these sizes. Their demands are summed in the order of `arc_size`, so the stock ends at exactly 0."""
    first, zero = first_route(problem, problem.links[ITEM_OF, route]), splat(0.0)
    rate, served = zero, splat(NO_DEMAND)
    for later in range(problem.periods - t):
        served += load(problem.along_periods, DEMAND, route, t + later)
        if mask_bits(lot > served) == 0:
            break
        rate += maximum(lot - served, zero) * holding_rates(problem, grid, first, route, t, later)
    return rate


@inlined
def _rate_through_hub(problem: Problem, trees: Trees, grid: Floats, item: int, t: int) -> None:
    hub, (first, last) = hub_of(problem, item), routes_of(problem, item)
    for route in range(first, last):
        grid[TO_GO_RATE, route, t] = grid[FLOW, route, t] + grid[TO_GO_RATE, hub, trees.stop[route, t]]
    onto, stop = trees.onto[hub, t], trees.stop[hub, t]
    rate, late = grid[UNIT_RATE, onto, stop] * trees.lot[hub, t] + grid[TO_GO_RATE, onto, stop], 0.0
    for period in range(t, stop):
        late += problem.along_periods[DEMAND, hub, period]
        rate += late * grid[BACKLOG_RATE, first, period]
    grid[TO_GO_RATE, hub, t] = rate
