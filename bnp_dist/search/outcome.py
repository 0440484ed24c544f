"""Where the search meets lot sizing: judging plans, and stating what has been proved."""

import math
from collections.abc import Sequence
from dataclasses import replace

from bnp_dist.model.check import check
from bnp_dist.model.errors import InputError, SolverError
from bnp_dist.model.instance import Instance
from bnp_dist.model.numbers import amount
from bnp_dist.model.plan import Plan
from bnp_dist.model.result import Milestone, Result, Status, StopReason, plan_fields
from bnp_dist.model.settings import Settings
from bnp_dist.model.tolerances import closes_gap, rounded_to_gap
from bnp_dist.search.state import SearchState


class SearchFailed(SolverError):
    """The search cannot go on. `result` has its best plan and a valid bound."""

    def __init__(self, cause: Exception, result: Result) -> None:
        plan = "no plan was found" if result.objective is None else f"the best plan costs {amount(result.objective)}"
        super().__init__(f"{cause}. So far {plan}, and none can cost less than {amount(result.bound or 0.0)}")
        self._cause, self.result = cause, result

    def __reduce__(self) -> tuple[type, tuple[Exception, Result]]:
        return type(self), (self._cause, self.result)


def judge(instance: Instance, plan: Plan) -> float | None:
    """The plan's cost, or None if it is not feasible."""
    try:
        verdict = check(instance, *plan)
    except InputError:
        return None
    return verdict.cost if verdict.feasible else None


def result_of(
    instance: Instance,
    settings: Settings,
    state: SearchState,
    stop_reason: StopReason,
    *,
    workers: int = 1,
    seconds: float = 0.0,
    history: Sequence[Milestone] = (),
    cpu_seconds_left: tuple[float, float] | None = None,
) -> Result:
    plan, bound = state.incumbent, state.shown_bound
    proved = closes_gap(state.objective, state.bound, settings.gap)
    status: Status
    if plan is None:
        status = "infeasible" if proved else "unknown"
    else:
        status = "optimal" if proved else "feasible"
        bound = rounded_to_gap(state.objective, float(state.bound), settings.gap) if proved else bound
    return Result(
        status=status,
        stop_reason=stop_reason,
        method=settings.method,
        workers=workers,
        objective=state.shown_objective,
        bound=bound,
        root_bound=state.root_bound,
        root_seconds=state.root_seconds,
        nodes=int(state.nodes),
        seconds=seconds,
        history=(*history, Milestone(seconds, state.shown_objective, bound)),
        cpu_seconds_left=None if proved else cpu_seconds_left,
        **plan_fields(instance, plan),
    )


def proved_infeasible(instance: Instance, settings: Settings, proof: str, seconds: float) -> Result:
    """The result of a proof that needed no search."""
    return replace(
        result_of(instance, settings, SearchState(bound=math.inf), "finished", seconds=seconds), message=proof
    )
