import pytest

from bnp_dist.search.restarts import RESTART_AT, Restarts
from bnp_dist.search.state import Findings

FIRST = RESTART_AT[0]


def asked(start, open_nodes=FIRST, **changes):
    findings = Findings(incumbent=object(), objective=110.0, bound=101.0, root_bound=100.0, nodes=start)
    restarts = Restarts(findings)
    vars(findings).update({"nodes": FIRST} | changes)
    return [restarts.ask(open_nodes), restarts.ask(open_nodes)]


def test_a_tree_far_from_its_end_restarts_once():
    assert asked(0) == [True, False]


@pytest.mark.parametrize("case", [{"nodes": FIRST - 1}, {"incumbent": None}, {"bound": 109.0}, {"open_nodes": 10}])
def test_a_tree_that_is_young_or_has_no_plan_or_is_nearly_done_goes_on(case):
    assert asked(0, **case) == [False, False]


def test_resuming_does_not_repeat_a_restart():
    assert asked(FIRST, nodes=FIRST + 1) == [False, False]
