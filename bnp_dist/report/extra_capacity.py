"""How much more capacity, in which periods, makes an infeasible instance feasible. Every answer rests on a plan."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.greedy import has_greedy_plan
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem
from bnp_dist.model.settings import Settings
from bnp_dist.model.shortage import most_time, time_balance

# Past this many items x periods, a brief MIP solve gives nothing better than the greedy answer.
_MIP_CELLS = 2_000
_STEPS = 4096


class Extra(NamedTuple):
    time: Floats  # [period], on top of capacity and any overtime that is allowed
    is_least: bool  # in total, to within a thousandth


def extra_capacity(instance: Instance, seconds: float) -> Extra:
    greedy = _greedy_extra(instance)
    if greedy.sum() <= time_balance(instance).shortfall.max() * 1.001:
        return Extra(greedy, is_least=True)
    solved = _solved_extra(instance, seconds) if instance.demand.size <= _MIP_CELLS else None
    if solved is not None and (solved.is_least or solved.time.sum() < greedy.sum()):
        return solved
    return Extra(greedy, is_least=False)


def _solved_extra(instance: Instance, seconds: float) -> Extra | None:
    """Minimises overtime and nothing else. Later overtime is a little cheaper, so it falls where the need arises."""
    from bnp_dist.engines.compact.solve import solve_compact

    only_overtime = instance.replace(
        setup_cost=0.0,
        holding_cost=0.0,
        unit_cost=0.0,
        capacity=most_time(instance),
        overtime_cost=np.linspace(1.0009, 1.0, len(instance.periods)),
        overtime_limit=None,
    )
    result = solve_compact(only_overtime, Settings(method="classic", time_limit=seconds))
    return None if result.overtime is None else Extra(result.overtime, result.status == "optimal")


def _greedy_extra(instance: Instance) -> Floats:
    """Starts from the shortfalls that are proved, and moves toward room for making each demand in its own period,
    which always suffices. Bisection finds how far it must go, and then the period after which nothing is needed."""
    net, available = net_problem(instance), most_time(instance)
    proved = np.diff(np.maximum.accumulate(time_balance(instance).shortfall), prepend=0.0)
    lot_for_lot = (net.unit_time * net.demand + net.setup_time * (net.demand > 0.0)).sum(axis=0)
    more = np.maximum(lot_for_lot - available - proved, 0.0)

    def extra(step: int, end: int) -> Floats:
        return proved + more * (step / _STEPS) * (np.arange(len(more)) < end)

    def suffices(step: int, end: int) -> bool:
        return has_greedy_plan(net, (available + extra(step, end)) * (1.0 + 1e-12))  # room for rounding

    step = bisect_left(range(_STEPS), True, key=lambda step: suffices(step, len(more)))
    return extra(step, bisect_left(range(len(more)), True, key=lambda end: suffices(step, end)))
