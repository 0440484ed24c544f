"""A checked plan, with its cost split by item and its load by resource, as the plan's files show it."""

from typing import NamedTuple

import numpy as np

from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.check import Verdict, check, cost_terms
from bnp_dist.model.instance import Instance, features
from bnp_dist.model.plan import Plan
from bnp_dist.model.result import Result
from bnp_dist.model.routing import sum_by
from bnp_dist.model.tolerances import STOCK_TOLERANCE

CARRIED, SETUP_ONLY, FAMILY_SETUP = "carried", "setup only", "family setup"  # runs other than a lot with its setup


class Breakdown(NamedTuple):
    lots: Floats  # [route, period]
    setups: Flags  # [route, period]
    production: Floats  # [item, period]
    verdict: Verdict
    costs: dict[str, Floats]  # the kinds that belong to items, each [item, period]
    resource_costs: dict[str, Floats]  # the others, each [resource, period]
    setup_counts: Floats  # [item]
    production_time: Floats  # [resource, period]
    setup_time: Floats  # [resource, period]

    @property
    def item_costs(self) -> dict[str, Floats]:
        return {kind: costs.sum(axis=1) for kind, costs in self.costs.items()}

    @property
    def item_totals(self) -> Floats:
        return np.sum([*self.item_costs.values()], axis=0)

    @property
    def run_types(self) -> np.ndarray:
        """CARRIED, SETUP_ONLY or an empty text, [route, period]."""
        is_made = self.lots > 0.0
        return np.array(["", CARRIED, SETUP_ONLY], object)[(is_made != self.setups) * (1 + self.setups)]

    @property
    def has_special_runs(self) -> bool:
        return bool(((self.lots > 0.0) != self.setups).any())

    def time_columns(self, instance: Instance) -> dict[str, Floats]:
        """The columns of a table of load, each [resource, period]."""
        use = self.verdict.rules
        return {
            "Production time": self.production_time,
            "Setup time": self.setup_time,
            **({"Family setup time": use.family_time} if use and instance.families else {}),
            "Load": self.verdict.resource_load,
            "Capacity": instance.routing.capacity,
            "Overtime": self.verdict.resource_overtime,
        }


class Run(NamedTuple):
    """A lot or a setup on one of the resources that its route uses; or a family's setup, with its name as the item."""

    resource: int
    period: int
    item: str
    route: str
    quantity: float
    time: float  # with the setup's
    kind: str  # empty for a lot with its setup


class Shortfall(NamedTuple):
    """One period's demand for one item, some of which is late or lost."""

    item: str
    due: str
    complete: str  # the period in which the last late unit is delivered; empty if none is late
    demand: float
    late: float
    lost: float


def is_routed(instance: Instance) -> bool:
    """Whether its plans name routes and resources."""
    return bool(instance.resources or instance.routes)


def may_fall_short(instance: Instance) -> bool:
    """Whether some demand may be late or lost."""
    return not {"backlog", "lost sales"}.isdisjoint(features(instance))


def break_down(instance: Instance, result: Result) -> Breakdown | None:
    """None if the result has no plan."""
    if result.production is None or result.setups is None:
        return None
    lots, setups, lost = result.plan or Plan(result.production, result.setups > 0)
    verdict, routing = check(instance, lots, setups, lost), instance.routing
    # Stock is a difference of running totals; what is left of their rounding should not show as 1.4e-14 units.
    noise = verdict.stock <= 1e-12 * np.cumsum(instance.demand, axis=1)
    verdict.stock[noise] = 0.0

    def by_item(values: np.ndarray) -> Floats:
        return sum_by(routing.route_item, values, len(instance.items))

    def by_resource(time: Floats, amounts: np.ndarray) -> Floats:
        return sum_by(routing.use_resource, time * amounts[routing.use_route], len(routing.resources))

    terms = cost_terms(instance, lots, setups, verdict.stock, verdict.resource_overtime, verdict.backlog, verdict.lost)
    terms |= verdict.rules.costs if verdict.rules else {}
    return Breakdown(
        lots=lots,
        setups=setups,
        production=by_item(lots),
        verdict=verdict,
        costs={kind: by_item(x) if rows == "route" else x for kind, (rows, x) in terms.items() if rows != "resource"},
        resource_costs={kind: x for kind, (rows, x) in terms.items() if rows == "resource"},
        setup_counts=by_item(setups).sum(axis=1),
        production_time=by_resource(routing.unit_time, lots),
        setup_time=by_resource(routing.setup_time, setups),
    )


def runs(instance: Instance, plan: Breakdown) -> list[Run]:
    """What runs where, by resource and period."""
    routing = instance.routing
    use, period = np.nonzero((plan.setups | (plan.lots > 0.0))[routing.use_route])
    route, resource = routing.use_route[use], routing.use_resource[use]
    quantity = plan.lots[route, period]
    time = routing.unit_time[use, period] * quantity + routing.setup_time[use, period] * plan.setups[route, period]
    items, routes = [instance.items[i] for i in routing.route_item[route]], [routing.routes[k] for k in route]
    kinds, rules = plan.run_types[route, period], instance.rules
    found = map(Run, resource.tolist(), period.tolist(), items, routes, quantity.tolist(), time.tolist(), kinds)
    of_families = [
        Run(r, t, rules.families[f], "", 0.0, float(rules.family_time[f, t]), FAMILY_SETUP)
        for f, r, t in (np.argwhere(plan.verdict.rules.family_setups).tolist() if plan.verdict.rules else ())
    ]
    return sorted([*of_families, *found], key=lambda run: (run.resource, run.period))


def shortfalls(instance: Instance, plan: Breakdown) -> list[Shortfall]:
    """The demand that is late or lost, by period. An item's oldest demand is delivered first."""
    from bnp_dist.model.net import net_problem  # `check` reads the run types, and must load no solver code

    backlog, lost = plan.verdict.backlog, plan.verdict.lost
    if not (backlog.any() or lost.any()):
        return []
    owed = np.maximum(net_problem(instance).demand - lost, 0.0)
    due = np.cumsum(owed, axis=1)
    slack = STOCK_TOLERANCE * due
    late = np.where(owed > slack, np.minimum(backlog, owed), 0.0)
    delivered = np.maximum.accumulate(due - backlog, axis=1)

    def shortfall(i: int, t: int) -> Shortfall:
        waited = np.searchsorted(delivered[i, t + 1 : -1], due[i, t] - slack[i, t])
        complete = instance.periods[min(t + 1 + int(waited), len(instance.periods) - 1)] if late[i, t] else ""
        amounts = (float(matrix[i, t]) for matrix in (instance.demand, late, lost))
        return Shortfall(instance.items[i], instance.periods[t], complete, *amounts)

    return [shortfall(i, t) for t, i in np.argwhere((late + lost).T > 0.0).tolist()]


def cost_name(kind: str) -> str:
    """A key of the costs as a heading."""
    return kind.replace("_", " ").capitalize()
