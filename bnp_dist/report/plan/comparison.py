"""What changed from one solve's plan to another's. Items, routes, resources and periods are matched by name."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bnp_dist.formats.plan.edits import solved_plan
from bnp_dist.formats.stored.result import RESULT_FILE, read_result
from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.breakdown import Breakdown, break_down, is_routed
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from bnp_dist.model.result import Result

_NOISE = 1e-9  # the share of a number by which two solves may differ in rounding alone


class Solve(NamedTuple):
    """One side of a comparison."""

    folder: Path
    instance: Instance
    result: Result
    plan: Breakdown
    input_notes: tuple[str, ...]


class Pair(NamedTuple):
    """An amount in the first plan and in the second."""

    before: float
    after: float

    @property
    def change(self) -> float:
        return self.after - self.before if _differ(*self) else 0.0


class Series(NamedTuple):
    """A route's lots or a resource's load in both plans, over the periods that they share."""

    name: str
    route: str | None
    before: Floats
    after: Floats

    @property
    def change(self) -> Floats:
        return np.where(_differ(self.before, self.after), self.after - self.before, 0.0)


class Comparison(NamedTuple):
    before: Solve
    after: Solve
    periods: tuple[str, ...]  # those that both have
    costs: dict[str, Pair]  # by kind, each over its own horizon
    shared_cost: Pair  # over the periods that both have
    lots: list[Series]  # only those that changed
    loads: list[Series]

    @property
    def cost(self) -> Pair:
        return Pair(self.before.plan.verdict.cost, self.after.plan.verdict.cost)

    @property
    def differences(self) -> dict[str, list[str]]:
        """The names that only one of the instances has, under keys such as "items_added"."""
        old, new = self.before.instance, self.after.instance
        found: dict[str, list[str]] = {}
        for kind, (before, after) in {"periods": (old.periods, new.periods), "items": (old.items, new.items)}.items():
            found |= {f"{kind}_dropped": _without(before, after), f"{kind}_added": _without(after, before)}
        return found

    def to_dict(self) -> dict[str, Any]:
        """As `compare --json` prints it."""
        lots = [
            {"item": row.name, "route": row.route, "period": self.periods[t]}
            | {"before": float(row.before[t]), "after": float(row.after[t])}
            for row in self.lots
            for t in np.flatnonzero(row.change)
        ]
        return {
            "cost_change": self.cost.change,
            "cost": self.cost._asdict(),
            "costs": {kind: pair._asdict() for kind, pair in self.costs.items()},
            "periods": list(self.periods),
            "shared_cost": self.shared_cost._asdict(),
            **self.differences,
            "changed_lots": lots,
            "load": [{"name": r.name, "before": r.before.tolist(), "after": r.after.tolist()} for r in self.loads],
        }


def read_solve(folder: Path) -> Solve:
    if not (folder / RESULT_FILE).is_file():
        raise InputError(f"{folder}: is not a folder with a solve's {RESULT_FILE}; give the --out of a solve")
    stored = read_result(solved_plan(folder, advice="bnp-dist check gives the cost of the edits"))
    if (plan := break_down(stored.instance, stored.result)) is None:
        raise InputError(f"{folder}: holds no plan; the solve's status is {stored.result.status!r}")
    assumed = (f"assumed: {sentence}" for sentence in stored.instance.assumptions)
    return Solve(folder, stored.instance, stored.result, plan, (*stored.input_notes, *assumed))


def compare(before: Solve, after: Solve) -> Comparison:
    periods = tuple(period for period in after.instance.periods if period in before.instance.periods)
    if not periods:
        raise InputError(f"the plans in {before.folder} and {after.folder} have no period's name in common")
    sides = [(side, [side.instance.periods.index(period) for period in periods]) for side in (before, after)]
    by_route = is_routed(before.instance) == is_routed(after.instance)
    old, new = before.plan.verdict.costs, after.plan.verdict.costs
    lots = _paired(*(_lots(side, shared, by_route) for side, shared in sides))
    return Comparison(
        before,
        after,
        periods,
        costs={kind: Pair(old.get(kind, 0.0), new.get(kind, 0.0)) for kind in old | new},
        shared_cost=Pair(*(float(_period_costs(side)[shared].sum()) for side, shared in sides)),
        lots=[row for row in lots if row.change.any()],
        loads=_paired(*(_loads(side, shared) for side, shared in sides)),
    )


_Rows = dict[tuple[str, str | None], Floats]


def _lots(side: Solve, periods: list[int], by_route: bool) -> _Rows:
    items, routing = side.instance.items, side.instance.routing
    if not by_route:
        return {(item, None): made for item, made in zip(items, side.plan.production[:, periods], strict=True)}
    routes = zip(routing.route_item, routing.routes, side.plan.lots[:, periods], strict=True)
    return {(items[i], route): made for i, route, made in routes}


def _loads(side: Solve, periods: list[int]) -> _Rows:
    loads = zip(side.instance.routing.resources, side.plan.verdict.resource_load[:, periods], strict=True)
    return {(name, None): load for name, load in loads}


def _paired(before: _Rows, after: _Rows) -> list[Series]:
    """What one side lacks is zero there."""
    nothing = np.zeros_like(next(iter(after.values())))
    return [Series(*key, before.get(key, nothing), after.get(key, nothing)) for key in after | before]


def _period_costs(side: Solve) -> Floats:
    return np.sum([costs.sum(axis=0) for costs in (side.plan.costs | side.plan.resource_costs).values()], axis=0)


def _differ(before: Floats | float, after: Floats | float) -> Flags:
    return np.abs(after - before) > _NOISE * np.maximum(before, after)


def _without(names: Sequence[str], others: Sequence[str]) -> list[str]:
    known = set(others)
    return [name for name in names if name not in known]
