"""The start of an earlier plan, for an instance whose horizon may have rolled on and whose items may have changed."""

import logging
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.formats.plan.edits import solved_plan
from bnp_dist.formats.plan.names import Names, PlanNames
from bnp_dist.formats.plan.read import read_by_names
from bnp_dist.formats.plan.results import plan_from
from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from bnp_dist.model.result import Result

_log = logging.getLogger(__name__)

_LISTED = 8


def read_kept(plan: Path | Result, instance: Instance, through: str, options: ReadOptions | None = None) -> Floats:
    """The lots of a result, a plan's file or a solve's folder, [route, period], up to and including `through`."""
    periods = instance.periods
    if (last := Names("period", periods).find(through)) is None:
        raise InputError(f"--through: the instance has no period {through!r}; it has {periods[0]!r} to {periods[-1]!r}")
    names = PlanNames(instance, kept=last + 1)
    if isinstance(plan, Result):
        source = "the plan to keep"
        try:
            lots = plan_from(plan.to_dict(), names).production
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
    else:
        source = str(path := solved_plan(plan))
        lots = read_by_names(path, names, options or ReadOptions()).production

    if not names.items.seen:
        raise InputError(f"{source}: has none of the instance's items; is this another plant's plan?")
    for t in sorted(set(range(last + 1)) - names.periods.seen):
        raise InputError(f"{source}: has no period {periods[t]!r}, so it cannot be kept through {periods[last]!r}")
    for k, t in np.argwhere(~((lots >= 0.0) & np.isfinite(lots))):
        item = instance.items[instance.routing.route_item[k]]
        raise InputError(f"{source}: item {item!r}, period {periods[t]!r}: a lot of {lots[k, t]:g} cannot be kept")
    _tell(source, "periods that the instance lacks are left out", names.periods.unknown)
    _tell(source, "items that the instance lacks are left out", names.items.unknown)
    new = [item for i, item in enumerate(instance.items) if i not in names.items.seen]
    _tell(source, f"items that it lacks are not made until after {periods[last]!r}", new)
    return lots


def _tell(source: str, what: str, names: Iterable[str]) -> None:
    if listed := list(map(repr, names)):
        more = f" and {len(listed) - _LISTED:,} more" if len(listed) > _LISTED else ""
        _log.warning("%s: %s: %s%s", source, what, ", ".join(listed[:_LISTED]), more)
