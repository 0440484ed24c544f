"""The rule engine: hands each lease to the tree or to the search for plans."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from bnp_dist.engines.compact.formulation import Model, classic_model
from bnp_dist.engines.compact.lots import CheckedPlan, LotSizer
from bnp_dist.engines.count_tree.branching import Tactics
from bnp_dist.engines.count_tree.budget import Budget
from bnp_dist.engines.count_tree.subtree import Subtree, Tools
from bnp_dist.engines.jit.compiling import Part, load
from bnp_dist.engines.rules.annealing.cycle import Annealer
from bnp_dist.engines.rules.counts import Counts
from bnp_dist.engines.rules.improve import Improver
from bnp_dist.engines.rules.relaxation import ColumnRelaxation
from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.columns import Columns, WarmStart
from bnp_dist.model.instance import Instance
from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import ROOT, Lease, Report

# Probes are cheap here, and the tree need not plunge, since the annealer finds most plans.
TACTICS = Tactics(plunge=0.1, most_probes=20, lookahead=10, sum_weight=10.0)
FIRST_PLAN = 0.3  # the most effort before the root


class RuleEngine:
    """Its nodes' decisions are those of `count_tree`. Until the root is solved, its `warm` holds the ascent."""

    def __init__(self, instance: Instance, settings: Settings, warm_start: WarmStart | None = None) -> None:
        self._instance, self._settings, self._warm_start = instance, settings, warm_start
        self._sizer, self._has_planned = LotSizer(instance), False
        self._net = net = self._sizer.scaled.net
        assert net.rules is not None
        self._rules, self._model = net.rules, classic_model(net)

    def work(self, lease: Lease, should_stop: Callable[[], bool]) -> Report:
        deadline = time.monotonic() + lease.seconds

        def seconds_left() -> float:
            return 0.0 if should_stop() else deadline - time.monotonic()

        if lease.task == "improve":
            return self._improver.work(lease, seconds_left)
        if self._needs_plan_first(lease):
            self._has_planned = True
            report = self._improver.work(
                replace(lease, effort=min(self._improver.first_effort, FIRST_PLAN)), seconds_left
            )
            return replace(report, nodes=lease.nodes)
        if not (first := lease.nodes[0]).decisions:
            self._relaxation.ascent.adopt(first.warm)
            lease = replace(lease, nodes=[first._replace(warm=b"")])
        tools = Tools(self._settings, self._relaxation, _Sizer(self._sizer, self._model), TACTICS)
        report = Subtree(tools, lease, Budget(lease, should_stop)).search()
        if report.nodes and not report.nodes[0].decisions:
            return replace(report, nodes=[report.nodes[0]._replace(warm=self._relaxation.ascent.packed())])
        return report

    def columns(self) -> Columns:
        """It keeps none, since a column's runs and losses have no place in the pool's format."""
        shape = 0, len(self._instance.periods)
        return Columns("item", np.zeros(0, np.int64), np.zeros(shape, bool), np.zeros(shape))

    def _needs_plan_first(self, lease: Lease) -> bool:
        """The root takes longer than a first plan."""
        is_wanted = not (self._has_planned or self._settings.root_only or "heuristics" in self._settings.without)
        return is_wanted and lease.incumbent is None and not (lease.nodes[0].decisions or lease.nodes[0].warm)

    @cached_property
    def _improver(self) -> Improver:
        annealer, hint = Annealer(self._net, self._rules, self._model), self._warm_start and self._warm_start.setups
        return Improver(self._instance, self._sizer, annealer, hint, self._settings.seed)

    @cached_property
    def _relaxation(self) -> ColumnRelaxation:
        counts = Counts(self._net, self._rules, self._model, with_sums="counts" not in self._settings.without)
        return ColumnRelaxation(self._net, self._rules, self._model, counts)


class _Sizer:
    """For the relaxation's solutions, whose production is the values of all variables."""

    def __init__(self, sizer: LotSizer, model: Model) -> None:
        self._sizer, self._model, self.scaled, self._values = sizer, model, sizer.scaled, np.zeros(0)

    def cleaned(self, setups: Flags, production: Floats) -> CheckedPlan | None:
        self._values = production
        return self._sizer.read_off(self._model, production, self._own("setup") > 0.5)

    def cheapest(self, setups: Flags, should_stop: Callable[[], bool]) -> CheckedPlan | None:
        """With the integers of the solution that was cleaned last."""
        wholes = {name: self._own(name) for name in ("batches", "carry") if name in self._model.mip.variables}
        return self._sizer.cheapest(self._own("setup") > 0.5, should_stop, **wholes)

    def _own(self, family: str) -> Floats:
        return self._values[self._model.mip.variables[family]]


def _toy_engine() -> RuleEngine:
    """Its root is fractional, so the tree moves to another node."""
    instance = Instance(demand=[[0.0, 3.0]] * 2, capacity=5.0, setup_cost=9.0, holding_cost=1.0, max_lot=4.0)
    return RuleEngine(instance, Settings(without=("heuristics",)))


def _exercise_master() -> None:
    _toy_engine().work(Lease(id=0, task="search", nodes=[ROOT]), lambda: False)


def _exercise_annealing() -> None:
    _toy_engine().work(Lease(id=0, task="improve", nodes=[], effort=1e-9), lambda: False)


def load_kernels(notify: Callable[[str], None]) -> None:
    here = Path(__file__).parent
    load([Part(str(here / "master"), _exercise_master), Part(str(here / "annealing"), _exercise_annealing)], notify)
