import pytest

from bnp_dist import InputError, Instance, check
from bnp_dist.diagnosis.shortage import quick_proof
from bnp_dist.model.instance import fingerprint

PLAIN = Instance(demand=[[7, 9], [3, 4]], capacity=30, setup_cost=1, holding_cost=1, items=["can", "bulk"])
CANS = PLAIN.replace(batch_size={"can": 5})


def test_the_ways_to_state_it():
    assert CANS.batch_size.tolist() == [5, 0]
    assert CANS == PLAIN.replace(batch_size=[5, None]) == PLAIN.replace(batch_size=[5, 0]) != PLAIN
    assert PLAIN.replace(batch_size=0).batch_size is None
    assert fingerprint(CANS.replace(batch_size=0)) == fingerprint(PLAIN)
    assert "batches" in repr(CANS)


@pytest.mark.parametrize(
    ("size", "words"),
    [(-1, "negative"), ([1, 2, 3], "one per item"), ({"cans": 5}, "did you mean 'can'"), (1e-30, "below the limit")],
)
def test_bad_sizes(size, words):
    with pytest.raises(InputError, match=words):
        PLAIN.replace(batch_size=size)


def test_the_check_names_a_lot_that_is_not_whole():
    assert check(CANS, [[10, 10], [3.5, 3.5]]).feasible
    assert check(CANS.replace(batch_size=0.1), [[7.1, 8.9], [3.3, 3.7]]).feasible
    assert list(map(str, check(CANS, [[10, 9], [3, 4]]).violations)) == [
        "item 'can', period '2': the lot is 1 away from a whole number of batches"
    ]
    assert not check(CANS, [[14.999999, 5], [3, 4]]).feasible


def test_proofs_of_no_plan_count_whole_batches():
    assert quick_proof(PLAIN.replace(capacity=12)) is None
    assert "demand in whole batches takes at least 13 " in quick_proof(CANS.replace(capacity=12))
    late = CANS.replace(demand=[[0, 5], [0, 0]], capacity=4)
    assert "item 'can' needs 5 units in batches of 5" in quick_proof(late)
