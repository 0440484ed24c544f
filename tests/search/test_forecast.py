from dataclasses import replace

import pytest

from bnp_dist.model.settings import Settings
from bnp_dist.search.forecast import Forecast
from bnp_dist.search.lease import Lease, Node, Report
from bnp_dist.search.schedule import Schedule
from bnp_dist.search.state import SearchState, Snapshot
from bnp_dist.search.tree import Tree

BLANK = Lease(id=0, task="search", nodes=[], objective=110.0)


def test_a_better_plan_lowers_the_estimate_and_a_far_better_one_calls_for_a_new_sample():
    state = SearchState(incumbent=object(), objective=110.0, root_bound=100.0)
    tree = Tree(Snapshot(state, [Node(101.0, 1, b"a")]), Settings(), None)
    schedule = Schedule(tree)
    forecast = Forecast(tree, schedule, enabled=True)
    assert forecast.next_lease(BLANK) is None
    schedule.note_report(BLANK, Report(lease_id=0, effort=2.0, solved=20_000))
    forecast.note(forecast.next_lease(BLANK), Report(lease_id=0, effort_left=2.0, cpu_seconds=6.0))
    assert forecast.cpu_seconds_left == pytest.approx((3.0, 12.0))

    forecast.note(replace(BLANK, task="estimate", context=b"another tree"), Report(lease_id=0, effort_left=5000.0))
    before = forecast.cpu_seconds_left
    tree.state.objective = 109.0
    assert forecast.cpu_seconds_left[1] < before[1] / 2
    assert forecast.next_lease(BLANK) is None
    tree.state.objective = 103.0
    assert (forecast.cpu_seconds_left, forecast.next_lease(BLANK).task) == (None, "estimate")
    assert forecast.next_lease(BLANK) is None
