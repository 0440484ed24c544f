import random

import pytest

from bnp_dist.sweep.proving.allotment import FIRST_TURN, LONGEST_TURN, Claim, Means, allot, turn
from bnp_dist.sweep.proving.memory import memory_cap


def means(cores, seconds=1000.0, memory=100.0, trees=1000):
    return Means(cores, seconds, memory, trees)


def needing(seconds, spent=None, **fields):
    return Claim(spent or seconds / 4, (seconds / 2, seconds * 2), **{"usable": 100} | fields)


def test_untried_jobs_come_first_unless_a_tree_is_about_to_close():
    claims = {"near": needing(10, is_active=True), "closing": needing(1, is_active=True), "new": Claim(0.0, None)}
    assert allot(claims, means(2)) == {"closing": 1, "new": 1}


def test_the_least_estimates_get_a_core_each():
    assert allot({seconds: needing(seconds) for seconds in (400, 100, 300, 200)}, means(2)) == {100: 1, 200: 1}


def test_without_estimates_the_narrowest_gap_comes_first():
    assert allot({gap: Claim(2.0, None, gap=gap) for gap in (None, 0.01, 0.004)}, means(1)) == {0.004: 1}


def test_a_tree_is_parked_only_after_its_turn_and_for_a_far_better_one():
    assert allot({"old": needing(120, is_active=True), "new": needing(100)}, means(1)) == {"old": 1}
    assert allot({"old": needing(200, is_active=True), "new": needing(100)}, means(1)) == {"new": 1}
    assert allot({"old": needing(200, is_active=True, in_turn=True), "new": needing(100)}, means(1)) == {"old": 1}


def test_a_hopeless_estimate_is_tried_again_once_the_others_take_long():
    hopeless = needing(1e9, spent=3.0)
    assert allot({"hopeless": hopeless, "other": needing(50)}, means(1)) == {"other": 1}
    assert allot({"hopeless": hopeless, "other": needing(500)}, means(1)) == {"hopeless": 1}


def test_a_tree_is_shared_when_only_that_can_finish_it():
    claims = {"first": needing(1500), "second": needing(1600)}
    assert allot(claims, means(2, seconds=2000)) == {"first": 1, "second": 1}
    assert allot(claims, means(2, seconds=1000)) == {"first": 2}


def test_spare_cores_go_to_promising_trees_as_far_as_they_can_use_them():
    claims = {"small": needing(50, usable=2), "large": needing(500, usable=5), "hopeless": needing(1e9)}
    assert allot(claims, means(6)) == {"small": 2, "large": 4}
    assert allot(claims, means(20)) == {"small": 2, "large": 5, "hopeless": 13}


def test_a_tree_in_its_turn_waits_in_memory_when_cores_leave():
    claims = {seconds: needing(seconds, is_active=True, in_turn=True) for seconds in (10, 20)}
    assert allot(claims, means(1)) == {10: 1, 20: 0}


def test_a_large_stored_tree_waits_for_room_and_none_passes_it():
    large, small = needing(100, memory=90), needing(300, memory=1)
    running = needing(200, memory=40, is_active=True, in_turn=True)
    assert allot({"running": running, "large": large, "small": small}, means(2)) == {"running": 2}
    assert allot({"running": running._replace(in_turn=False), "large": large}, means(2)) == {"large": 2}
    assert allot({"too large": needing(100, memory=500)}, means(1)) == {"too large": 1}


@pytest.mark.parametrize("seed", range(20))
def test_no_core_is_given_twice_or_left_while_a_tree_could_use_it(seed):
    rng = random.Random(seed)
    claims = {key: needing(10 ** rng.uniform(0, 6), usable=rng.randint(1, 9)) for key in range(rng.randint(1, 12))}
    given = means(rng.randint(1, 40), trees=rng.randint(1, 12))
    shares = allot(claims, given)
    assert len(shares) <= given.trees and all(1 <= shares[key] <= claims[key].usable for key in shares)
    is_full = len(shares) == min(len(claims), given.trees) and all(shares[key] == claims[key].usable for key in shares)
    assert sum(shares.values()) == given.cores or (sum(shares.values()) < given.cores and is_full)


def test_turns_grow_and_the_first_pass_fits_the_budget():
    assert [turn(spent, means(2), 0) for spent in (0, 20, 1e4)] == [FIRST_TURN, 10, LONGEST_TURN]
    assert 500 * turn(0, means(2, seconds=100), untried=500) <= 100


def test_trees_above_their_share_of_memory_leave_less_for_the_rest():
    assert memory_cap([10, 10], 100, 4) == 25
    assert memory_cap([70, 5], 100, 4) == 10
    assert memory_cap([150, 5], 100, 2) == 0
