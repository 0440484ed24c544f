"""Plans that take no search: a greedy one, and a relaxation's with its overload moved away."""

import numpy as np

from bnp_dist.engines.greedy import greedy_lots
from bnp_dist.engines.item.heuristics.overload import loads, overloaded, stocks
from bnp_dist.engines.item.heuristics.smoothing import Draft, descend, smooth
from bnp_dist.engines.item.network.problem import new_problem
from bnp_dist.model.arrays import Flags, Floats, Ints
from bnp_dist.model.net import NetProblem

# Of overload that is passed on, in units of what capacity is usually worth. The higher, the fewer setups are added.
PRICES = 1.0, 4.0, 20.0, 200.0
FORBIDDING_PRICE = 1e9
MOST_TRIALS = 5_000_000  # at each price; nothing can interrupt them
DESCENTS = 2
WHOLE = 1e-6  # a setup this near to 0 or 1
MOST_ROUTED_CELLS = 100_000  # with routes the greedy method makes many passes, which nothing can interrupt
TRIAL_EFFORT, PASS_EFFORT, CELL_EFFORT = 6e-8, 1e-4, 2e-8
GREEDY_EFFORT = 2e-5, 1e-6  # per period, and with routes per route and period


def greedy_plan(net: NetProblem) -> tuple[Floats | None, float]:
    """Its production if it finds one, and its effort. It takes overtime only if it cannot do without."""
    if not net.is_plain and net.setup_cost.size > MOST_ROUTED_CELLS:
        return None, 0.0
    effort = GREEDY_EFFORT[0] * net.demand.shape[1] + GREEDY_EFFORT[1] * net.setup_cost.size * (not net.is_plain)
    production, unmade = greedy_lots(net, net.capacity)
    if unmade.any() and net.overtime_limit.any():
        (production, unmade), effort = greedy_lots(net, net.capacity + net.overtime_limit), 2.0 * effort
    return None if unmade.any() else production, effort


def repaired(
    net: NetProblem, production: Floats, relaxed_setups: Floats, capacity_value: Floats
) -> tuple[Floats | None, float]:
    """A relaxation's production made to fit, if that works, and the effort.

    Descents merge the small lots of items with fractional setups. The others are best left on their cheapest paths.
    """
    problem, effort = new_problem(net, len(net.capacity)), 0.0
    is_fractional, worth = np.abs(relaxed_setups - (production > 0.0)) > WHOLE, capacity_value * problem.load_unit
    fractional = _routes_of_items_with(net, is_fractional)
    for price in PRICES:
        problem.excess_cost[:] = price * worth
        draft = Draft(production.copy(), stocks(net, production), loads(net, production) / problem.load_unit)
        trials = sum(descend(problem, draft, fractional) for _ in range(DESCENTS)) + smooth(problem, draft, MOST_TRIALS)
        effort += PASS_EFFORT + CELL_EFFORT * production.size + TRIAL_EFFORT * trials
        if not overloaded(net, draft.made).any():
            problem.excess_cost[:], fitting = FORBIDDING_PRICE * worth, draft.made.copy()
            trials = descend(problem, draft, _routes_of_items_with(net, is_fractional | (fitting != production)))
            return fitting if overloaded(net, draft.made).any() else draft.made, effort + TRIAL_EFFORT * trials
        if trials >= MOST_TRIALS:
            break
    return None, effort


def _routes_of_items_with(net: NetProblem, cells: Flags) -> Ints:
    return np.flatnonzero(np.isin(net.route_item, net.route_item[cells.any(axis=1)]))
