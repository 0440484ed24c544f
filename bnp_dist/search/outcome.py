"""Where the search meets lot sizing: judging plans, and stating what has been proved."""

from bnp_dist.model.check import check
from bnp_dist.model.errors import InputError, SolverError
from bnp_dist.model.instance import Instance
from bnp_dist.model.plan import Plan
from bnp_dist.model.result import Milestone, Result, Status, StopReason
from bnp_dist.model.settings import Settings
from bnp_dist.model.tolerances import closes_gap, rounded_to_gap
from bnp_dist.search.state import Findings


class SearchFailed(SolverError):
    """The search cannot go on. `result` has its best plan and a valid bound."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


def judge(instance: Instance, plan: Plan) -> float | None:
    """The plan's cost, or None if it is not feasible."""
    try:
        verdict = check(instance, plan.production, plan.setups)
    except InputError:
        return None
    return verdict.cost if verdict.feasible else None


def result_of(
    instance: Instance,
    settings: Settings,
    found: Findings,
    *,
    stop_reason: StopReason,
    workers: int = 1,
    seconds: float = 0.0,
    history: tuple[Milestone, ...] = (),
    message: str | None = None,
) -> Result:
    plan, bound = found.incumbent, found.shown_bound
    proved = closes_gap(found.objective, found.bound, settings.gap)
    status: Status
    if plan is None:
        status, verdict = "infeasible" if proved else "unknown", None
    else:
        status, verdict = "optimal" if proved else "feasible", check(instance, plan.production, plan.setups)
        bound = rounded_to_gap(found.objective, float(found.bound), settings.gap) if proved else bound
    return Result(
        status=status,
        stop_reason=stop_reason,
        method=settings.method,
        workers=workers,
        objective=found.shown_objective,
        bound=bound,
        root_bound=found.root_bound,
        root_seconds=found.root_seconds,
        nodes=int(found.nodes),
        seconds=seconds,
        items=instance.items,
        periods=instance.periods,
        production=None if plan is None else plan.production,
        setups=None if plan is None else plan.setups,
        stock=None if verdict is None else verdict.stock,
        overtime=None if verdict is None else verdict.overtime,
        history=(*history, Milestone(seconds, found.shown_objective, bound)),
        message=message,
    )
