"""What an idle worker does next: help with a restart, sample or search the tree, bound a piece, or improve."""

import math
from collections import Counter
from dataclasses import replace

from bnp_dist.model.settings import Settings
from bnp_dist.model.tolerances import relative_gap
from bnp_dist.search.forecast import Forecast
from bnp_dist.search.improving import Improving, spare_slice
from bnp_dist.search.lease import Lease, Report, Task
from bnp_dist.search.restarts import Restarts
from bnp_dist.search.schedule import USUAL_NODE_EFFORT, Load, Schedule
from bnp_dist.search.selection import Selection
from bnp_dist.search.splitting import Splitting
from bnp_dist.search.tree import Tree


class Dispatcher:
    """Must hear of the end of every lease that it gives, exactly once."""

    def __init__(self, tree: Tree, settings: Settings) -> None:
        ours = settings.strategy == "auto" and not settings.root_only  # the paper's searches do nothing but search
        self._tree = tree
        self._schedule = Schedule(tree)
        self._selection = Selection(tree, self._schedule)
        self._improving = Improving(allowed=ours and "heuristics" not in settings.without)
        self._restarts = Restarts(tree, allowed="restarts" not in settings.without)
        self._splitting = Splitting(tree, allowed=ours and "windows" not in settings.without)
        self.forecast = Forecast(tree, self._schedule, enabled=ours)
        self._running: Counter[Task] = Counter()

    def next_lease(self, blank: Lease, *, seconds_left: float, spare_work: bool) -> Lease | None:
        """Fills in the blank lease, whose `node_limit` is the most that a search may solve.

        Without `spare_work`, a worker that the proof has no use for gets nothing.
        """
        restarts, left, workers = self._restarts, self.forecast.effort_left, blank.workers
        # The tree's own first plan is poor, and would make a small tree look far from its end.
        if self._improving.effort or not self._improving.is_wanted(spare=False, workers=workers, improving=0):
            restarts.consider(workers=workers, done=self._schedule.in_tree, left=left, seconds_left=seconds_left)
        lease = restarts.next_lease(blank) if restarts.under_way else self.forecast.next_lease(blank)
        lease = lease or self._slice(blank, Load(workers, self._tree.waiting), spare_work, seconds_left)
        if lease:
            self._running[lease.task] += 1
        return lease

    def note_report(self, lease: Lease, report: Report, *, gained: bool) -> None:
        """After the tree has taken the report. `gained` says that its plan has narrowed the gap."""
        self._note_end(lease, report)
        state = self._tree.state
        gap = None if state.incumbent is None else relative_gap(state.objective, state.bound)
        if lease.task == "search":
            spent = self._schedule.note_report(lease, report)
            self._selection.note_report(lease, report, spent)
            self._improving.note_search(spent, gap=gap, slowness=self._schedule.node_effort / USUAL_NODE_EFFORT)
            self._splitting.note_search(report, spent)
        elif lease.task in ("split", "piece"):
            self._splitting.note_report(lease, report)
            self._improving.note_search(report.effort, gap=gap, slowness=self._schedule.node_effort / USUAL_NODE_EFFORT)
        elif lease.task == "improve":
            self._improving.note_report(lease, report, gained=gained)
        elif lease.task == "restart" and report.context:
            self._schedule.note_restart()

    def note_lost(self, lease: Lease) -> None:
        self._note_end(lease, Report(lease_id=lease.id))
        self._schedule.note_lost(lease)
        if lease.task == "improve":
            self._improving.note_failure()
        elif lease.task in ("split", "piece"):
            self._splitting.note_lost(lease)

    def _note_end(self, lease: Lease, report: Report) -> None:
        self._running[lease.task] -= 1
        self._restarts.note(lease, report)
        self.forecast.note(lease, report)

    def _slice(self, blank: Lease, load: Load, spare_work: bool, seconds_left: float) -> Lease | None:
        schedule = self._schedule
        horizon = min(self._restarts.nodes_to_go * schedule.node_effort, self.forecast.effort_left or math.inf)
        effort = schedule.effort(load, improved=self._improving.effort, horizon=horizon)
        spare = not (load.waiting and blank.node_limit and schedule.admits_search(effort)) or self._restarts.under_way
        improving = self._running["improve"]
        if not self._improving.is_wanted(spare=False, workers=load.workers, improving=improving):
            left = self.forecast.effort_left
            if lease := self._splitting.next_lease(blank, spare=spare, left=left, seconds_left=seconds_left):
                return lease
        if self._improving.is_wanted(spare=spare, workers=load.workers, improving=improving):
            if spare and not spare_work:
                return None
            effort = max(effort, spare_slice(improving)) if spare else self._improving.slice_for(effort, load.workers)
            lease = replace(blank, task="improve", effort=effort)
            self._improving.note_lease(lease)
            return lease
        if spare:
            return None
        lease = self._selection.lend(blank, load, effort)
        schedule.note_lease(lease, effort)
        return lease
