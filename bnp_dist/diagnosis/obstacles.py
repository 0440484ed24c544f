"""Which plant rules stand in the way of a plan, and the changes to them that give one."""

import time
from typing import NamedTuple

import numpy as np

from bnp_dist.diagnosis.extra_capacity import rounded_up_as_shown
from bnp_dist.diagnosis.loosening import Loosened, Loosening, Need, loosenable
from bnp_dist.diagnosis.near_plan import near_plan
from bnp_dist.model.arrays import Floats
from bnp_dist.model.check import Verdict, Violation
from bnp_dist.model.instance import Instance
from bnp_dist.model.numbers import amount
from bnp_dist.model.tolerances import STOCK_TOLERANCE

_LISTED = 30


class _Words(NamedTuple):
    obstacle: str
    change: str
    direction: str


_WORDS = {
    "firm": _Words("the firm lots", "smaller firm lots", "less"),
    "min_lot": _Words("the least lots", "a lower min_lot", "less"),
    "max_lot": _Words("the largest lots", "a higher max_lot", "more"),
    "shelf_life": _Words("the shelf life", "a longer shelf life", "more in stock"),
    "store": _Words("the space in store", "more space", "more"),
    "limit": _Words("your own limits", "higher limits", "more"),
    "capacity": _Words("the capacity", "extra capacity", "more"),
}


class Obstacles(NamedTuple):
    cause: str
    lines: list[str]
    extra_time: Floats | None  # [resource, period], if that alone gives a plan


def obstacles(instance: Instance, seconds: float, kept: Floats | None, *, anneals: bool = False) -> Obstacles:
    """For an instance that has no plan. It tries each kind of limit alone, and failing that all together.

    Most kinds are of no help alone, and their linear relaxation shows that quickly. The others share the time left.
    If HiGHS finds nothing and it `anneals`, the default method's search for plans has the last word.
    """
    families, deadline = loosenable(instance), time.monotonic() + seconds

    def share(searches: int) -> float:
        return (deadline - time.monotonic()) / searches

    hopeful: dict[str, tuple[Loosening, list[Need]]] = {}
    for family in families:
        loosening = Loosening(instance, [family], kept) if share(1) > 0.0 else None
        if loosening and (needs := loosening.needs(share(2))) is not None:
            hopeful[family] = loosening, needs
    alone: dict[str, Loosened] = {}
    for tried, (family, (loosening, _)) in enumerate(hopeful.items()):
        if (found := loosening.plan(share(len(hopeful) - tried))) and found.verdict.violations:
            alone[family] = found
    if alone:
        lines = ["Any one of these changes gives a plan." if len(alone) > 1 else "This change gives a plan."]
        for family, found in alone.items():
            lines += [*_change(instance, family, found.verdict), _total(found)]
        extra_time = _extra_time(instance, alone["capacity"].verdict) if "capacity" in alone else None
        return Obstacles(_cause(list(alone)), lines, extra_time)

    needs, together = [need for _, own in hopeful.values() for need in own], None
    guess = "One of these may, but with no less:"
    if share(1) > 0.0:
        loosening = Loosening(instance, families, kept)
        if not hopeful:
            needs, guess = loosening.needs(share(2)) or [], "These together may, or it may take more:"
        together = found.verdict if (found := loosening.plan(share(1))) else None
    if together is None and anneals and kept is None and (near := near_plan(instance)):
        together = near if all(broken.limit in families for broken in near.violations) else None
    if together and (used := [family for family in families if _broken(together, family)]):
        changes = [line for family in used for line in _change(instance, family, together)]
        return Obstacles(_cause(used), ["These changes together give a plan; less may do.", *changes], None)
    lines = ["A brief search found no change that gives a plan." + f" {guess}" * bool(needs)]
    lines += [_needed(instance, need) for need in needs]
    return Obstacles("demand cannot be met within the plant's rules and capacity", lines, None)


def _needed(instance: Instance, need: Need) -> str:
    routing, rules, family = instance.routing, instance.rules, need.family
    kind, names = {
        "capacity": ("resource", routing.resources),
        "store": ("store", rules.stores),
        "limit": ("limit", rules.limits),
        "shelf_life": ("item", instance.items),
    }.get(family) or ("item", [instance.items[i] for i in routing.route_item])
    owner = [f"{kind} {names[need.owner]!r}"] * bool(kind != "resource" or instance.resources)
    place = ", ".join(owner + [f"period {instance.periods[need.period]!r}"] * (family != "limit"))
    return f"  {_WORDS[family].change}: {amount(need.total)} {_WORDS[family].direction} in all; look first at {place}"


def _cause(families: list[str]) -> str:
    *others, last = (_WORDS[family].obstacle for family in families)
    return f"it is ruled out by {', '.join(others)}{' and ' * bool(others)}{last}"


def _broken(verdict: Verdict, family: str) -> list[Violation]:
    return [broken for broken in verdict.violations if broken.limit == family]


def _change(instance: Instance, family: str, verdict: Verdict) -> list[str]:
    words, broken = _WORDS[family], _broken(verdict, family)
    beyond = ", beyond any overtime limit" * bool(family == "capacity" and instance.routing.overtime_limit.any())
    lines = [f"With {words.change}{beyond}:"]
    for each in broken[:_LISTED]:
        life = f", which takes a shelf life of {_life(instance, verdict, each)}" if family == "shelf_life" else ""
        place = str(each).rpartition(": ")[0]
        lines.append(f"  {place}: {amount(_shown(each))} {words.direction}{life}")
    return lines + [f"  and in {len(broken) - _LISTED:,} more places"] * (len(broken) > _LISTED)


def _total(found: Loosened) -> str:
    quality = "the least that will do" if found.is_least else "enough, though less may do"
    return f"  That is {amount(sum(map(_shown, found.verdict.violations)))} in all: {quality}."


def _shown(broken: Violation) -> float:
    return float(rounded_up_as_shown(np.array(broken.amount)))


def _life(instance: Instance, verdict: Verdict, broken: Violation) -> int:
    """The periods that it takes to use up that stock, or else to pass the horizon."""
    i, t = instance.items.index(str(broken.item)), instance.periods.index(broken.period)
    stock = verdict.stock[i, t] * (1.0 - 0.5 * STOCK_TOLERANCE)
    return 1 + int(np.searchsorted(np.cumsum(instance.demand[i, t + 1 :]), stock))


def _extra_time(instance: Instance, verdict: Verdict) -> Floats:
    extra, resources = np.zeros(instance.routing.capacity.shape), instance.routing.resources
    for broken in verdict.violations:
        extra[resources.index(broken.resource or resources[0]), instance.periods.index(broken.period)] = _shown(broken)
    return extra
