"""Solving a compact model with a general MIP solver, whose claims count only where a checked plan bears them out."""

import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import Future, wait

import numpy as np

from bnp_dist.background import ends_first, in_background
from bnp_dist.engines.compact.cplex_peer import import_cplex, run_cplex
from bnp_dist.engines.compact.formulation import Model, classic_model, facility_location_model
from bnp_dist.engines.compact.highs import run_highs
from bnp_dist.engines.compact.job import Ending, Job
from bnp_dist.engines.compact.lots import CheckedPlan, LotSizer
from bnp_dist.engines.compact.mip import Mip
from bnp_dist.engines.compact.trust import CAREFUL_SPAN, ORDINARY_SPAN, widest_span
from bnp_dist.engines.compact.units import unavoidable_costs
from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import SolverError
from bnp_dist.model.instance import Instance
from bnp_dist.model.result import Milestone, Progress, Result, Status, StopReason, plan_fields
from bnp_dist.model.settings import Settings
from bnp_dist.model.tolerances import SMALLEST_GAP, contradicts, cutoff
from bnp_dist.search.contradiction import NO_COST

_PROGRESS_SECONDS = 0.2
# HiGHS looks at neither its clock nor its callbacks in some phases. After this long the answer goes out without it.
_GRACE_SECONDS = 0.25
# The solver aims a little below the gap, so that the rounding in its plan cannot reopen a proof.
_GAP_SHARE = 0.99

_log = logging.getLogger(__name__)


def solve_compact(
    instance: Instance,
    settings: Settings,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] = lambda: False,
    spent: float = 0.0,
) -> Result:
    """Runs the method classic, facility-location or cplex, on one thread. The run has taken `spent` seconds before."""
    if settings.method == "cplex":
        import_cplex()  # before the clock starts
    return _CompactSolve(instance, settings, on_progress, should_stop, spent).run()


class _CompactSolve:
    _model: Model
    _loading_seconds: float

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        on_progress: Callable[[Progress], None] | None,
        should_stop: Callable[[], bool],
        spent: float,
    ) -> None:
        self._start = time.perf_counter() - spent
        self._instance, self._settings = instance, settings
        self._on_progress, self._should_stop = on_progress, should_stop
        self._sizer = LotSizer(instance)
        self._best: CheckedPlan | None = None
        self._last_values: Floats | None = None
        self._span, self._spanned = widest_span(self._sizer.scaled.net)
        net = self._sizer.scaled.net
        unavoidable = float((np.minimum(net.setup_cost, 0.0) if net.rules else unavoidable_costs(net)).sum())
        if self._span <= ORDINARY_SPAN:  # the root's bound is then the model's own
            unavoidable = min(unavoidable, 0.0)
        self._bound = self._safe_bound = max(self._sizer.scaled.cost(unavoidable), 0.0)  # owes nothing to the solver
        self._has_warned = False
        self._root_bound: float | None = None
        self._root_seconds: float | None = None
        self._nodes = 0
        self._history: list[Milestone] = []
        self._next_progress = 0.0

    def run(self) -> Result:
        build = facility_location_model if self._settings.method == "facility-location" else classic_model
        building, start = in_background(lambda: build(self._sizer.scaled.net)), self._seconds()
        if not ends_first(building, lambda: self._should_stop() or self._seconds_left() <= 0.0):
            return self._result("interrupted" if self._should_stop() else "time_limit")
        # A solver takes about as long to load the model, and nothing can stop that, not even another thread.
        self._model, self._loading_seconds = building.result(), self._seconds() - start
        if self._span > CAREFUL_SPAN:
            return self._find_plan_only()
        ending = self._settle(self._model.mip.relaxed())
        if ending == "finished":
            self._root_bound, self._root_seconds = self._bound, self._seconds()
            if self._settings.root_only:
                return self._result("root_only")
            ending = self._settle(self._model.mip)
        if ending == "infeasible" and self._best is None:
            return self._result("finished", infeasible=True)
        if self._proved():
            return self._result("finished")
        if ending == "finished" or ending == "infeasible":
            _log.warning(
                "The MIP solver's tolerances are too coarse to close the gap on these numbers. Use --method item."
            )
            return self._result("finished")
        return self._result(ending)

    def _find_plan_only(self) -> Result:
        """Takes the solver's plans, which are checked, and none of its claims."""
        _log.warning(
            f"A general MIP solver cannot be trusted here, since {self._spanned} span a factor of {self._span:.0e}. "
            "Its plans are checked, but its bounds and proofs are left out. For a proof, use --method item."
        )
        self._root_bound, self._root_seconds = self._bound, self._seconds()
        if self._settings.root_only:
            return self._result("root_only")
        try:
            ending = self._settle(self._model.mip)
        except SolverError as error:
            _log.warning("%s", error)
            ending = "finished"
        return self._result("finished" if ending == "infeasible" or self._proved() else ending)

    def _settle(self, mip: Mip) -> Ending:
        """Runs the solver again, with care, if it finds no solution or its claim is not believed or not borne out."""
        ending = self._run_solver(mip, careful=False)
        in_doubt = (mip.integer.any() or self._span > ORDINARY_SPAN) and not self._proved()
        if ending == "infeasible" or (ending == "finished" and in_doubt):
            return self._run_solver(mip, careful=True)
        return ending

    def _run_solver(self, mip: Mip, careful: bool) -> Ending:
        settings, scaled = self._settings, self._sizer.scaled
        if self._should_stop():
            return "interrupted"
        if self._seconds_left() <= self._loading_seconds:
            return "time_limit"
        if settings.node_limit is not None and self._nodes >= settings.node_limit:
            return "node_limit"
        job = Job(
            mip=mip._replace(offset=scaled.constant / scaled.money),
            gap=_GAP_SHARE * max(settings.gap, SMALLEST_GAP),
            seconds=self._seconds_left(),
            node_limit=settings.node_limit and settings.node_limit - self._nodes,
            seed=settings.seed,
            careful=careful,
        )
        solver = run_cplex if settings.method == "cplex" else run_highs
        ending = self._attend(job, in_background(lambda: solver(job)))
        self._nodes += job.nodes
        if job.values is not None:
            self._offer(job.values, polish=max(self._seconds_left(), _GRACE_SECONDS) > self._loading_seconds)
        if ending != "infeasible":
            self._bound = self._bound_with(job)
        return ending

    def _attend(self, job: Job, running: Future[Ending]) -> Ending:
        """Follows the solver until it ends or has to."""

        def must_stop() -> bool:
            self._follow(job)
            return self._should_stop() or self._seconds_left() <= 0.0

        try:
            if not ends_first(running, must_stop):
                job.stop = True
                if not wait([running], _GRACE_SECONDS).done or running.result() == "interrupted":
                    return "interrupted" if self._should_stop() else "time_limit"
            return running.result()
        finally:
            job.stop = True

    def _follow(self, job: Job) -> None:
        if (values := job.values) is not None and values is not self._last_values:
            self._last_values = values
            self._offer(values, polish=False)
        now = Milestone(self._seconds(), self._objective(), self._shown(self._bound_with(job)))
        last = self._history[-1] if self._history else Milestone(0.0, None, None)
        if now.objective != last.objective or (now.bound != last.bound and now.seconds > 1.05 * last.seconds):
            self._history.append(now)
        if self._on_progress and now.seconds >= self._next_progress:
            self._next_progress = now.seconds + _PROGRESS_SECONDS
            nodes = self._nodes + job.nodes
            self._on_progress(Progress(now.seconds, nodes, job.open_nodes, now.objective, now.bound, 1, 1))

    def _offer(self, values: Floats, polish: bool) -> None:
        setups = values[self._model.mip.variables["setup"]] > 0.5
        plans = [self._best, self._sizer.read_off(self._model, values, setups)]
        if polish:
            grace_ends = self._seconds() + _GRACE_SECONDS / 2.0

            def must_stop() -> bool:
                return self._seconds() > grace_ends and (self._should_stop() or self._seconds_left() <= 0.0)

            mip = self._model.mip
            wholes = {name: values[own] for name, own in mip.variables.items() if name in ("batches", "carry")}
            plans.insert(0, self._sizer.cheapest(setups, must_stop, **wholes))
        self._best = min(filter(None, plans), key=lambda plan: plan.cost, default=None)
        if self._refuted(self._bound):
            self._bound = self._safe_bound
        if self._root_bound is not None and self._refuted(self._root_bound):
            self._root_bound = self._safe_bound

    def _bound_with(self, job: Job) -> float:
        claimed = job.bound * self._sizer.scaled.money
        is_trusted = self._span <= (CAREFUL_SPAN if job.careful else ORDINARY_SPAN) and math.isfinite(claimed)
        return max(self._bound, claimed) if is_trusted and not self._refuted(claimed) else self._bound

    def _refuted(self, bound: float) -> bool:
        """The solver's bound is then dropped. Our own `_safe_bound` never is, so that the result's guard sees it."""
        if self._best is None or not contradicts(bound, self._best.cost):
            return False
        if not self._has_warned and bound > NO_COST:
            claim = f"The MIP solver's bound of {bound:,.10g} is above a checked plan's cost of {self._best.cost:,.10g}"
            _log.warning("%s, so it is not used.", claim)
            self._has_warned = True
        return True

    def _shown(self, bound: float) -> float | None:
        return None if self._root_bound is None else bound

    def _objective(self) -> float | None:
        return None if self._best is None else self._best.cost

    def _proved(self) -> bool:
        return self._best is not None and self._bound >= cutoff(self._best.cost, self._settings.gap)

    def _seconds(self) -> float:
        return time.perf_counter() - self._start

    def _seconds_left(self) -> float:
        return math.inf if self._settings.time_limit is None else self._settings.time_limit - self._seconds()

    def _result(self, stop_reason: StopReason, infeasible: bool = False) -> Result:
        best = self._best
        status: Status = "optimal" if self._proved() else "feasible" if best else "unknown"
        end = Milestone(self._seconds(), self._objective(), None if infeasible else self._shown(self._bound))
        return Result(
            status="infeasible" if infeasible else status,
            stop_reason=stop_reason,
            method=self._settings.method,
            workers=1,
            objective=end.objective,
            bound=end.bound,
            root_bound=self._root_bound,
            root_seconds=self._root_seconds,
            nodes=max(self._nodes, int(self._root_bound is not None or infeasible)),
            seconds=end.seconds,
            history=(*self._history, end),
            **plan_fields(self._instance, best.plan if best else None),
        )
