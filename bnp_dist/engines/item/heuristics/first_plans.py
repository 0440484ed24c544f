"""Plans that take no search: a greedy one, and a relaxation's with its overload moved away."""

from bnp_dist.engines.greedy import greedy_lots
from bnp_dist.engines.item.heuristics.overload import loads, overloaded, stocks
from bnp_dist.engines.item.heuristics.smoothing import Draft, smooth
from bnp_dist.engines.item.network.problem import new_problem
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem

# Of overload that is passed on, in units of what capacity is usually worth. The higher, the fewer setups are added.
PRICES = 1.0, 4.0, 20.0, 200.0
MOST_TRIALS = 1_000_000  # at each price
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


def repaired(net: NetProblem, production: Floats, capacity_value: Floats) -> tuple[Floats | None, float]:
    """The production made to fit, if that works, and the effort."""
    problem, effort = new_problem(net, len(net.capacity)), 0.0
    for price in PRICES:
        problem.excess_cost[:] = price * capacity_value * problem.load_unit
        draft = Draft(production.copy(), stocks(net, production), loads(net, production) / problem.load_unit)
        trials = smooth(problem, draft, MOST_TRIALS)
        effort += PASS_EFFORT + CELL_EFFORT * production.size + TRIAL_EFFORT * trials
        if not overloaded(net, draft.made).any():
            return draft.made, effort
        if trials >= MOST_TRIALS:
            break
    return None, effort
