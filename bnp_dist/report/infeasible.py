"""Why an instance has no plan, and what would give it one."""

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem
from bnp_dist.model.numbers import amount
from bnp_dist.model.settings import Settings
from bnp_dist.model.shortage import most_time, quick_proof, time_balance
from bnp_dist.report.extra_capacity import extra_capacity

_SECONDS = 2.0
_LISTED = 12


def explain(instance: Instance, settings: Settings) -> str:
    """For an instance that is proved infeasible: the cause, extra capacity that would do, and the way on."""
    extra = extra_capacity(instance, _SECONDS if settings.time_limit is None else min(_SECONDS, settings.time_limit))
    time = _rounded_up(extra.time)
    beyond = "" if instance.overtime_cost is None else ", beyond the overtime limit"
    quality = "the least that will do" if extra.is_least else "enough, though less may do"
    return "\n".join(
        [
            f"There is no plan: {_cause(instance)}.",
            *_later_shortfalls(instance),
            f"With this extra capacity{beyond}, there is one:",
            *(f"  period {instance.periods[t]!r}: {amount(time[t])} more" for t in np.flatnonzero(time)),
            f"That is {amount(time.sum())} in all: {quality}.",
            _way_on(instance, time),
        ]
    )


def _cause(instance: Instance) -> str:
    if proof := quick_proof(instance):
        return proof
    net = net_problem(instance)
    too_long = np.logical_and.accumulate(instance.setup_time > most_time(instance), axis=1) & (net.demand > 0.0)
    if too_long.any():
        t, i = np.argwhere(too_long.T)[0]
        return (
            f"item {instance.items[i]!r} is needed in period {instance.periods[t]!r}, "
            "but its setup is longer than the time available in every period up to then"
        )
    return "however the lots are arranged, production and setups together do not fit into the periods"


def _later_shortfalls(instance: Instance) -> list[str]:
    shortfall = time_balance(instance).shortfall
    later = np.flatnonzero(shortfall)[1:]
    listed = ", ".join(f"{instance.periods[t]!r} ({amount(shortfall[t])})" for t in later[:_LISTED])
    more = f" and {len(later) - _LISTED} more" if len(later) > _LISTED else ""
    return [f"Counted from the start, time is also short at the end of {listed}{more}."] if listed else []


def _way_on(instance: Instance, time: Floats) -> str:
    if instance.overtime_limit is None:
        return "To plan with overtime, solve again with --set overtime_cost=COST, the price of one unit of extra time."
    limit = amount(_rounded_up(instance.overtime_limit + time).max()).replace(",", "")
    return f"To allow that much overtime, solve again with --set overtime_limit={limit}"


def _rounded_up(time: Floats) -> Floats:
    """To the digits that `amount` shows, so that the numbers as printed are still enough."""
    magnitude = np.floor(np.log10(time, out=np.zeros_like(time), where=time > 0.0))
    scale = 10.0 ** np.maximum(2.0, 2.0 - magnitude)
    return np.ceil(time * scale * (1.0 - 1e-11)) / scale
