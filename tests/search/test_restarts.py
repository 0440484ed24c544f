import pytest

from bnp_dist.search.restarts import RESTART_AT, Restarts
from bnp_dist.search.state import SearchState

FIRST = RESTART_AT[0]


def asked(start, open_nodes=FIRST, restarted_at=0, **changes):
    state = SearchState(incumbent=object(), objective=110.0, bound=101.0, root_bound=100.0, nodes=start)
    state.restarted_at = restarted_at
    restarts = Restarts(state)
    vars(state).update({"nodes": FIRST} | changes)
    return [restarts.ask(open_nodes), restarts.ask(open_nodes)]


def test_a_tree_far_from_its_end_restarts_once():
    assert asked(0) == [True, False]


@pytest.mark.parametrize("case", [{"nodes": FIRST - 1}, {"incumbent": None}, {"bound": 109.0}, {"open_nodes": 10}])
def test_a_tree_that_is_young_or_has_no_plan_or_is_nearly_done_goes_on(case):
    assert asked(0, **case) == [False, False]


def test_resuming_neither_repeats_a_restart_nor_skips_one_nor_makes_up_for_an_old_one():
    assert asked(FIRST + 9, restarted_at=FIRST, nodes=FIRST + 9) == [False, False]
    assert asked(FIRST) == [True, False]
    assert asked(3 * FIRST, open_nodes=3 * FIRST, nodes=3 * FIRST) == [False, False]
