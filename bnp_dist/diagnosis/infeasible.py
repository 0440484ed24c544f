"""Why an instance has no plan, and what would give it one."""

import numpy as np

from bnp_dist.diagnosis.extra_capacity import extra_capacity, rounded_up_as_shown
from bnp_dist.diagnosis.obstacles import obstacles
from bnp_dist.diagnosis.remedies import remedies
from bnp_dist.diagnosis.shortage import quick_proof, time_balance
from bnp_dist.formats.instance.options import option
from bnp_dist.model.arrays import Floats
from bnp_dist.model.instance import Instance, rules_of
from bnp_dist.model.kept import broken_limits
from bnp_dist.model.net import net_problem
from bnp_dist.model.numbers import amount
from bnp_dist.model.routing import sum_by
from bnp_dist.model.settings import Settings

_SECONDS = 2.0
_RULE_SHARES = 3.0  # with plant rules there are several searches, which get this many times the seconds in all
_LISTED = 12


def explain(instance: Instance, settings: Settings) -> str:
    """For an instance that is proved infeasible: the cause, extra capacity that would do, and the ways on."""
    if rules_of(instance):
        return "\n".join(_with_rules(instance, settings, None, quick_proof(instance)))
    extra = extra_capacity(instance, _seconds(settings))
    time = rounded_up_as_shown(extra.time)
    return "\n".join(
        [
            f"There is no plan: {_cause(instance, time)}.",
            *(_later_shortfalls(instance) if instance.is_plain else ()),
            *_extra_lines(instance, time, extra.is_least),
            *remedies(instance, time, _seconds(settings) / 2.0),
        ]
    )


def explain_kept(instance: Instance, settings: Settings, kept: Floats, cause: str) -> str:
    """The same where no plan begins with the kept lots. No looser limit mends lots that are short or not whole."""
    lines, broken, time = [f"There is no plan: {cause}."], broken_limits(instance, kept), None
    first_free = min([kept.shape[1] - 1, *(instance.periods.index(violation.period) for violation in broken)])
    if rules_of(instance) and {"stock", "backlog", "batch"}.isdisjoint(violation.limit for violation in broken):
        return "\n".join([*_with_rules(instance, settings, kept, cause), _keep_less(instance, first_free)])
    if all(violation.limit == "capacity" for violation in broken):
        extra = extra_capacity(instance, _seconds(settings), kept)
        time = rounded_up_as_shown(extra.time)
        lines += _extra_lines(instance, time, extra.is_least)
    lines += remedies(instance, time, _seconds(settings) / 2.0, kept)
    return "\n".join([*lines, _keep_less(instance, first_free)])


def _with_rules(instance: Instance, settings: Settings, kept: Floats | None, cause: str | None) -> list[str]:
    found = obstacles(instance, _RULE_SHARES * _seconds(settings), kept, anneals=settings.method == "item")
    ways_on = remedies(instance, found.extra_time, _seconds(settings) / 2.0, kept)
    return [f"There is no plan: {cause or found.cause}.", *found.lines, *ways_on]


def _keep_less(instance: Instance, first_free: int) -> str:
    fewer = option("--through", instance.periods[first_free - 1]) if first_free else "no --keep"
    return f"It may also help to change the kept lots, or to keep fewer periods, with {fewer}."


def _seconds(settings: Settings) -> float:
    return _SECONDS if settings.time_limit is None else min(_SECONDS, settings.time_limit)


def _extra_lines(instance: Instance, time: Floats, is_least: bool) -> list[str]:
    beyond = ", beyond the overtime limit" if instance.routing.overtime_limit[time.any(axis=1)].any() else ""
    quality = "the least that will do" if is_least else "enough, though less may do"
    resources = [f"resource {name!r}, " if instance.resources else "" for name in instance.routing.resources]
    return [
        f"With this extra capacity{beyond}, there is one:",
        *(f"  {resources[r]}period {instance.periods[t]!r}: {amount(time[r, t])} more" for r, t in np.argwhere(time)),
        f"That is {amount(time.sum())} in all: {quality}.",
    ]


def _cause(instance: Instance, extra: Floats) -> str:
    if proof := quick_proof(instance):
        return proof
    net = net_problem(instance)
    never = np.logical_and.accumulate(sum_by(net.route_item, net.can_set_up, len(net.demand)) == 0.0, axis=1)
    too_long = np.where(net.may_be_late[:, None], never[:, -1:], never) & (net.demand > 0.0) & ~net.may_be_lost[:, None]
    short = [repr(instance.routing.resources[r]) for r in np.flatnonzero(extra.any(axis=1))]
    where = f"; time is short on {', '.join(short)}" if instance.resources else ""
    if too_long.any():
        t, i = np.argwhere(too_long.T)[0]
        return (
            f"item {instance.items[i]!r} is needed in period {instance.periods[t]!r}, "
            f"but its setup is longer than the time available in every period up to then{where}"
        )
    made = "production" if instance.batch_size is None else "whole batches"
    return f"however the lots are arranged, {made} and setups together do not fit into the periods{where}"


def _later_shortfalls(instance: Instance) -> list[str]:
    shortfall = time_balance(instance).shortfall
    later = np.flatnonzero(shortfall)[1:]
    listed = ", ".join(f"{instance.periods[t]!r} ({amount(shortfall[t])})" for t in later[:_LISTED])
    more = f" and {len(later) - _LISTED} more" if len(later) > _LISTED else ""
    return [f"Counted from the start, time is also short at the end of {listed}{more}."] if listed else []
