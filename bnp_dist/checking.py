"""`bnp_dist.check`, for a result or for a plan's arrays."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.check import Verdict
from bnp_dist.model.check import check as check_arrays
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance, rules_of
from bnp_dist.model.result import Result


def check(
    instance: Instance, production: ArrayLike | Result, setups: ArrayLike | None = None, lost: ArrayLike | None = None
) -> Verdict:
    """Recomputes a plan's cost and feasibility.

    `production` and `setups` have a row per route, which is a row per item unless an item has several. Without
    `setups`, there is one wherever something is made. Without `lost`, the demand is lost that is cheapest to lose.
    A Result in the place of `production` gives its lots and setups, and its lost demand if it is of this instance.
    """
    if isinstance(production, Result):
        if lost is None and rules_of(instance) and production.instance == instance:
            lost = production.lost
        return check_arrays(instance, *_lots_of(production, instance), lost)
    return check_arrays(instance, production, setups, lost)


def _lots_of(result: Result, instance: Instance) -> tuple[Floats, Flags | None]:
    """In the instance's order, which may differ from the result's, as its numbers may."""
    if result.production is None:
        raise InputError(f"the result has no plan to check; its status is {result.status}")
    if result.plan is None or result.instance is None:
        return result.production, result.setups
    ours, theirs = (
        [
            (x.items[i], name) if len(x.items) < len(x.routing.routes) else x.items[i]
            for i, name in zip(x.routing.route_item, x.routing.routes, strict=True)
        ]
        for x in (instance, result.instance)
    )
    cells = np.ix_(_places("items and routes", ours, theirs), _places("periods", instance.periods, result.periods))
    return result.plan.production[cells], result.plan.setups[cells]


def _places(kind: str, ours: Sequence[Hashable], theirs: Sequence[Hashable]) -> list[int]:
    place = {name: k for k, name in enumerate(theirs)}
    for name in sorted(place.keys() ^ set(ours), key=str):
        raise InputError(f"the result and the instance have different {kind}: only one of them has {name!r}")
    return [place[name] for name in ours]
