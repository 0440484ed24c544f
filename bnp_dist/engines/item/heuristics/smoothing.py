"""Takes a plan's overload away, from the last period to the first, by the shifts that cost least for their relief."""

import numpy as np

from bnp_dist.engines.item.heuristics.shifts import NOISE, Lot, Walk, room_in, shift, stock_between, undo
from bnp_dist.engines.item.network.problem import FIRST_USER, ITEM_OF, USER, Problem, routes_of
from bnp_dist.engines.jit.entry import entry
from bnp_dist.engines.jit.linking import kernel

REACH = 12  # periods that a lot may go back, and half of that forward


@entry
def smooth(problem: Problem, walk: Walk, most_trials: int) -> int:
    """Overload may be passed on to earlier periods, at its price, so the first ones can end with some.

    Returns the number of shifts that it has tried, and gives up after about `most_trials`.
    """
    trials = 0
    for t in range(problem.periods - 1, -1, -1):
        for resource in range(problem.capacity_rows // problem.periods):
            row, relieved = resource * problem.periods + t, True
            while relieved and _overload(problem, walk, row) > NOISE and trials < most_trials:
                relieved, tried = _relieve(problem, walk, resource, t)
                trials += tried
    return trials


@kernel
def _overload(problem: Problem, walk: Walk, row: int) -> float:
    return max(walk.load[row] - problem.capacity[row] - problem.overtime_limit[row], 0.0)


@kernel
def _relieve(problem: Problem, walk: Walk, resource: int, t: int) -> tuple[bool, int]:
    """Makes the best shift out of a row. Returns whether there was one, and how many it has tried."""
    links, row, tried = problem.links, resource * problem.periods + t, 1
    least, best = np.inf, ((t, t), (t, t), 0.0)
    for place in range(links[FIRST_USER, resource], links[FIRST_USER, resource + 1]):
        source = links[USER, place], t
        if walk.made[source] == 0.0:
            continue
        item = links[ITEM_OF, source[0]]
        (first, last), needed = routes_of(problem, item), -room_in(problem, walk, source, True)[0]
        for period in range(max(t - REACH, 0), min(t + REACH // 2 + 1, problem.periods)):
            most = min(walk.made[source], stock_between(problem, walk, item, t, period))
            for route in range(first, last):
                room = room_in(problem, walk, (route, period), True)[0]
                for kind in range(3):  # all, what the source must give up, or what the target holds
                    amount = most if kind == 0 else needed if kind == 1 else room
                    if 0.0 < amount <= most and (period < t or amount <= room):
                        cost, tried = _cost_of_relief(problem, walk, row, source, (route, period), amount), tried + 1
                        if cost < least:
                            least, best = cost, (source, (route, period), amount)
    walk.status.shifts = 0
    if least < np.inf:
        shift(problem, walk, best[0], best[1], best[2])
    return least < np.inf, tried


@kernel
def _cost_of_relief(problem: Problem, walk: Walk, row: int, source: Lot, target: Lot, amount: float) -> float:
    """For each unit of the row's overload that the shift would take away."""
    before = _overload(problem, walk, row)
    walk.status.shifts, walk.status.rise = 0, 0.0
    shift(problem, walk, source, target, amount)
    relief = before - _overload(problem, walk, row)
    undo(problem, walk)
    return walk.status.rise / relief if relief > 0.5 * NOISE else np.inf
