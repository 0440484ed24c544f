import math

import pytest

from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import Lease, Node, Report
from bnp_dist.search.restarts import FIRST_RESTART as FIRST
from bnp_dist.search.restarts import Restarts
from bnp_dist.search.state import SearchState, Snapshot
from bnp_dist.search.tree import Tree

BLANK = Lease(id=0, task="search", nodes=[])


def considered(start=0, open_nodes=FIRST, restarted_at=0, workers=1, left=None, seconds_left=math.inf, **changes):
    state = SearchState(incumbent=object(), objective=110.0, root_bound=100.0, nodes=start, restarted_at=restarted_at)
    tree = Tree(Snapshot(state, [Node(101.0, 1, b"%d" % k) for k in range(open_nodes)]), Settings(), None)
    restarts = Restarts(tree)
    restarts.note(BLANK, Report(lease_id=0, can_study=changes.pop("can_study", True)))
    vars(tree.state).update({"nodes": FIRST} | changes)
    restarts.consider(workers=workers, done=1.0, left=left, seconds_left=seconds_left)
    return restarts


def all_leases(restarts):
    return list(iter(lambda: restarts.next_lease(BLANK), None))


def test_a_tree_far_from_its_end_restarts_once():
    restarts = considered()
    (study,) = all_leases(restarts)
    restarts.note(study, Report(lease_id=0, lesson=b"learnt"))
    (last,) = all_leases(restarts)
    assert (study.task, last.task, last.lessons, restarts.under_way) == ("study", "restart", (b"learnt",), True)
    restarts.note(last, Report(lease_id=0, context=b"new"))
    restarts.consider(workers=1, done=1.0, left=None, seconds_left=math.inf)
    assert not restarts.under_way


@pytest.mark.parametrize(
    "case",
    [
        {"nodes": FIRST - 1},
        {"incumbent": None},
        {"bound": 109.0},
        {"open_nodes": 10},
        {"left": 2.0},
        {"seconds_left": 1.0},
        {"can_study": False},
    ],
)
def test_a_tree_that_is_young_or_has_no_plan_or_is_nearly_done_goes_on(case):
    assert not considered(**case).under_way


def test_resuming_neither_repeats_a_restart_nor_skips_one_nor_makes_up_for_an_old_one():
    assert not considered(FIRST + 9, restarted_at=FIRST, nodes=FIRST + 9).under_way
    assert considered(FIRST).under_way
    assert not considered(3 * FIRST, open_nodes=3 * FIRST, nodes=3 * FIRST).under_way


@pytest.mark.parametrize("nodes", [FIRST * 10**3, FIRST * 10**7])
def test_restarts_never_end(nodes):
    assert considered(nodes - 1, nodes=nodes, left=100.0).under_way


def test_many_workers_share_the_study_and_a_restart_without_lessons_is_dropped():
    second = {"start": 10 * FIRST - 1, "nodes": 10 * FIRST, "open_nodes": 10 * FIRST}
    restarts = considered(workers=64, **second)
    studies = all_leases(restarts)
    studied = [node for study in studies for node in study.nodes]
    assert len(studies) > 4
    assert sorted(studied) == sorted(all_leases(considered(**second))[0].nodes)
    for study in studies:
        restarts.note(study, Report(lease_id=0))
    assert (restarts.under_way, all_leases(restarts)) == (False, [])
