"""The items as the dynamic program reads them. A *cell* is a route in a period. Lost demand is one more route.

The rules that it does not keep itself are *loose*: their rows are left to the master. For the search for plans,
a lot or a supply may have a `room`, beyond which each unit costs `extra`.
"""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.compact.formulation import Model
from bnp_dist.engines.jit.arrays import Records, records_of
from bnp_dist.engines.rules.pricing.pieces import STATES, Functions, new_functions
from bnp_dist.model.arrays import Flags, Floats, Ints
from bnp_dist.model.net import NetProblem
from bnp_dist.model.net_rules import NetRules
from bnp_dist.model.rules import NONE

EXACT, LOOSE_BATCHES, LOOSE_LOTS = range(3)  # each further level doubles the room for the functions
MOST_PIECES, MOST_STEPS, STEPS_PER_CELL = 400, 100_000, 200
MOST_BATCH_WORK = 1500  # the batches in a lot times those in the horizon
TIGHT = 6.0  # a capacity for fewer periods' demand than this is worth the pieces that it makes
NOISE = 1e-12  # the share of the demand so far by which a supply may fall short
SURPLUS = 5e-10  # the share of its upper limit by which it may pass that; net demands are rounded down
LAST_DIGITS = 1e-15  # the share of a setup time that is in doubt, which matters beside a much shorter run


class Items(NamedTuple):
    periods: int
    first_route: Ints  # [item + 1]
    routes: Records
    cells: Records  # with the positions of their variables; where there is none, the one after the last
    stocks: Records  # [item * periods + period]
    functions: Functions
    lots: Floats  # [cell], of the plan that was found last
    modes: Ints


def run_bits(net: NetProblem, rules: NetRules) -> Ints:
    """Each route's bit in the state, which says that its run is carried. Zero if it has no runs, or loose ones."""
    carries = rules.carrier != NONE
    earlier = np.cumsum(carries) - carries
    rank = earlier - earlier[net.first_routes][net.route_item]
    return np.where(carries & (rank < STATES.bit_length() - 1), 2 ** np.minimum(rank, STATES), 0)


def first_levels(net: NetProblem) -> Ints:
    """Small batches make so many pieces that they are better left to the tree."""
    size = np.where(net.batch_size > 0.0, net.batch_size, np.inf)
    work = net.lot_beside(0.0).max(axis=1) / size * net.useful_lot.max(axis=1) / size
    return np.where(np.maximum.reduceat(work, net.first_routes) > MOST_BATCH_WORK, LOOSE_BATCHES, EXACT)


def new_items(net: NetProblem, rules: NetRules, model: Model, levels: Ints) -> Items:
    (items, periods), losers, none = net.demand.shape, np.flatnonzero(net.may_be_lost), len(model.mip.cost)
    item = np.append(net.route_item, losers)
    order, zeros = np.argsort(item, kind="stable"), np.zeros((len(losers), periods))

    def joined(of_routes: np.ndarray, of_losses: np.ndarray | float) -> np.ndarray:
        filled = np.broadcast_to(of_losses, (len(losers), *of_routes.shape[1:])).astype(of_routes.dtype)
        return np.concatenate([of_routes, filled])[order].ravel()

    def positions(matrix: Ints) -> Ints:
        return np.where(matrix == NONE, none, matrix)

    variables, shape, level = model.mip.variables, net.setup_cost.shape, levels[net.route_item]
    batches, backlog = np.full(shape, none), np.full(net.demand.shape, none)
    batches[net.batch_size > 0.0] = variables.get("batches", none)
    backlog[:, :-1] = variables.get("backlog", none)
    batch, keeps_lots = net.batch_size * (level == EXACT), (level < LOOSE_LOTS)[:, None]
    routes = records_of(
        bit=joined(run_bits(net, rules), 0),
        batch=joined(batch, 0.0),
        per_unit=joined(1.0 / np.where(net.batch_size > 0.0, net.batch_size, np.inf), 0.0),
    )
    with_setup, carried = (_most(net, rules, fits, batch > 0.0, keeps_lots) for fits in (net.setup_time, 0.0))
    cells = records_of(
        make=joined(variables["make"], variables["lost"][losers] if len(losers) else none),
        setup=joined(variables["setup"], none),
        carry=joined(positions(model.matrix("carry", shape)), none),
        through=joined(positions(model.matrix("through", shape)), none),
        batches=joined(batches, none),
        firm=joined(rules.firm, zeros),
        least=joined(np.maximum(rules.firm, rules.min_lot * keeps_lots), zeros),
        most=joined(np.where(net.can_set_up, with_setup, -1.0), rules.most_lost[losers]),
        most_carried=joined(np.where(rules.may_be_carried, carried, -1.0), -1.0),
        **dict.fromkeys(("room", "room_carried"), np.inf),
        extra=0.0,
    )
    due, may_wait = np.cumsum(net.demand - rules.receipts, axis=1), net.may_be_late[:, None] & (backlog != none)
    moved = np.cumsum(net.demand + rules.receipts, axis=1)
    stocks = records_of(
        due=due.ravel(),
        least=np.where(rules.most_stock < 0.0, np.inf, np.where(may_wait, -np.inf, due)).ravel(),
        most=(due + rules.most_stock).ravel(),
        enough=np.maximum.accumulate((due + rules.target)[:, ::-1], axis=1)[:, ::-1].ravel(),
        noise=NOISE * moved.ravel(),
        surplus=SURPLUS * (moved + np.where(np.isfinite(rules.most_stock), rules.most_stock, 0.0)).ravel(),
        target=rules.target.ravel(),
        room=np.inf,
        extra=0.0,
        stock=variables["stock"].ravel(),
        backlog=backlog.ravel(),
        below=positions(model.matrix("below", net.demand.shape)).ravel(),
    )
    first, room = np.searchsorted(item[order], np.arange(items + 1)), 2 ** max(int(levels.max()) - LOOSE_LOTS, 0)
    steps = MOST_STEPS + STEPS_PER_CELL * periods * int(np.diff(first).max())
    functions = new_functions(room * MOST_PIECES, room * steps)
    return Items(periods, first, routes, cells, stocks, functions, np.zeros(len(cells)), np.zeros(len(cells), np.int64))


def _most(net: NetProblem, rules: NetRules, beside: Floats | float, in_batches: Flags, keeps_lots: Flags) -> Floats:
    fits, usual = net.lot_beside(beside * (1.0 - LAST_DIGITS)), net.demand.mean(axis=1, keepdims=True)[net.route_item]
    most = np.where(((fits < TIGHT * usual) & keeps_lots) | in_batches[:, None], fits, net.useful_lot)
    return np.minimum(most, np.where(keeps_lots, rules.max_lot, np.inf))
