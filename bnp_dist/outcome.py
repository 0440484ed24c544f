"""From the state of a search to a result: what has been proved."""

import math
from collections.abc import Sequence
from dataclasses import replace

from bnp_dist.model.arrays import Floats
from bnp_dist.model.change_cost import ChangeCost
from bnp_dist.model.check import check
from bnp_dist.model.errors import SolverError
from bnp_dist.model.instance import Instance, rules_of
from bnp_dist.model.judge import doubt, judge
from bnp_dist.model.kept import broken_limits, only_kept
from bnp_dist.model.numbers import amount
from bnp_dist.model.plan import Plan
from bnp_dist.model.result import Milestone, Result, Status, StopReason, plan_fields
from bnp_dist.model.settings import Settings
from bnp_dist.model.tolerances import ROUNDING, STOCK_TOLERANCE, closes_gap, cutoff, rounded_to_gap
from bnp_dist.search.contradiction import WrongBound, capped
from bnp_dist.search.state import SearchState

_LISTED = 5  # of the limits that kept lots break


class SearchFailed(SolverError):
    """The search cannot go on. `result` has its best plan and, if one is known, a valid bound."""

    def __init__(self, cause: Exception, result: Result) -> None:
        plan = "no plan was found" if result.objective is None else f"the best plan costs {amount(result.objective)}"
        bound = f", and none can cost less than {amount(result.bound)}" if result.bound else ""
        super().__init__(f"{cause}. So far {plan}{bound}")
        self._cause, self.result = cause, result

    def __reduce__(self) -> tuple[type, tuple[Exception, Result]]:
        return type(self), (self._cause, self.result)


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


def settled_by_kept_lots(instance: Instance, settings: Settings, kept: Floats) -> Result | None:
    """The result, if the kept lots break a limit or fill the horizon. None if there is something left to search."""
    through = instance.periods[kept.shape[1] - 1]
    if broken := broken_limits(instance, kept):
        more = f"; and {len(broken) - _LISTED} more" if len(broken) > _LISTED else ""
        proof = f"the lots kept through period {through!r} do not work: {'; '.join(map(str, broken[:_LISTED]))}{more}"
        return replace(proved_infeasible(instance, settings, proof, 0.0), kept_through=through)
    if kept.shape[1] < len(instance.periods) or rules_of(instance):
        return None
    plan = only_kept(instance, kept)
    cost = check(instance, *plan).cost
    state = SearchState(incumbent=plan, objective=cost, bound=cost, root_bound=cost, root_seconds=0.0)
    return replace(result_of(instance, settings, state, "finished"), kept_through=through)


def with_kept_lots(instance: Instance, settings: Settings, kept: Floats, rest: Result, plan: Plan | None) -> Result:
    """From the result for what was left to plan, to the instance's. Its whole `plan` is checked and costed anew.

    The bound is left as it is, even above that cost: see `vetted`.
    """
    through = instance.periods[kept.shape[1] - 1]
    result = replace(rest, kept_through=through, **plan_fields(instance, plan))
    if rest.status == "infeasible":
        cause = "the demand that they leave does not fit into the later periods"
        cause = "demand cannot be met within the plant's rules and capacity" if rules_of(instance) else cause
        return replace(result, message=f"with the lots kept through period {through!r}, {rest.message or cause}")
    if plan is None:
        return result
    cost, bound = judge(instance, plan), rest.bound
    if cost is None:
        raise SolverError("the plan for the later periods fails the check when it is joined to the kept lots")
    # The two costs differ by the quantities that the check takes for none.
    is_same = math.isclose(cost, rest.objective or 0.0, rel_tol=STOCK_TOLERANCE)
    proved = bound is not None and (closes_gap(cost, bound, settings.gap) or (is_same and rest.status == "optimal"))
    if bound is not None and proved:
        bound = rounded_to_gap(cost, bound, settings.gap)
    history = (*rest.history[:-1], Milestone(rest.seconds, cost, bound))
    return replace(result, status="optimal" if proved else "feasible", objective=cost, bound=bound, history=history)


def vetted(
    instance: Instance, result: Result, failure: SolverError | None, refund: float = 0.0
) -> tuple[Result, SolverError | None]:
    """The last guard on every method's result. If its plan refutes a bound, the plan is all that it keeps."""
    plan, cost = result.plan, result.objective
    if plan is None or cost is None:
        return result, failure
    if not isinstance(failure, WrongBound):
        try:
            capped(max(result.bound or 0.0, result.root_bound or 0.0), cost, lambda: doubt(instance, plan), refund)
        except WrongBound as error:
            failure = error
    if isinstance(failure, WrongBound):
        history = tuple(point._replace(bound=None) for point in result.history)
        result = replace(result, bound=None, root_bound=None, cpu_seconds_left=None)
        return replace(result, status="feasible", history=history), failure
    bound, root_bound = (value and min(value, cost) for value in (result.bound, result.root_bound))
    history = (*result.history[:-1], result.history[-1]._replace(bound=bound))
    return replace(result, bound=bound, root_bound=root_bound, history=history), failure


def with_charge_apart(instance: Instance, settings: Settings, change_cost: ChangeCost, total: Result) -> Result:
    """From the result for the priced instance. Its bounds include a charge, so without a plan they say nothing."""
    result = replace(total, **plan_fields(instance, total.plan))
    if total.plan is None:
        return replace(result, bound=None, root_bound=None)
    changes, cost = change_cost.changes(total.plan.setups), check(instance, *total.plan).cost
    charge = change_cost.price * changes
    bound, root_bound = (None if x is None else min(x - charge, cost) for x in (total.bound, total.root_bound))
    if bound is not None and total.status == "optimal":  # rounding error must not make the gap read a hair too wide
        bound = min(max(bound, cutoff(cost + charge, settings.gap) * (1.0 + ROUNDING) - charge), cost)
    result = replace(result, objective=cost, bound=bound, root_bound=root_bound)
    return replace(result, changed_setups=changes, change_charge=charge)


def proved_infeasible(instance: Instance, settings: Settings, proof: str, seconds: float) -> Result:
    """The result of a proof that needed no search."""
    return replace(
        result_of(instance, settings, SearchState(bound=math.inf), "finished", seconds=seconds), message=proof
    )
