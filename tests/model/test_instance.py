import numpy as np
import pytest

from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance, fingerprint
from bnp_dist.model.limits import check_size
from bnp_dist.model.schema import SCHEMA

BASE = {"demand": [[1, 2, 3], [4, 5, 6]], "capacity": 20, "setup_cost": 10, "holding_cost": 1}


def instance(**changes):
    return Instance(**(BASE | changes))


def test_defaults():
    plain = instance()
    assert (plain.shape, plain.items, plain.periods) == ((2, 3), ("1", "2"), ("1", "2", "3"))
    assert (plain.unit_time == 1).all()
    assert not any(getattr(plain, name).any() for name in ("unit_cost", "setup_time", "initial_stock", "safety_stock"))
    assert plain.overtime_cost is None and plain.overtime_limit is None


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (7, [[7, 7, 7], [7, 7, 7]]),
        ([7, 8], [[7, 7, 7], [8, 8, 8]]),
        ([[7], [8]], [[7, 7, 7], [8, 8, 8]]),
        ([[7, 8, 9]], [[7, 8, 9], [7, 8, 9]]),
        ([[1, 2, 3], [4, 5, 6]], [[1, 2, 3], [4, 5, 6]]),
    ],
)
def test_parameters_spread_to_the_full_shape(given, expected):
    assert instance(setup_cost=given).setup_cost.tolist() == expected


def test_a_vector_is_per_item_even_when_the_matrix_is_square():
    assert instance(demand=np.ones((2, 2)), setup_cost=[7, 8]).setup_cost.tolist() == [[7, 7], [8, 8]]


def test_arrays_are_read_only_copies():
    demand = np.ones((2, 3))
    made = instance(demand=demand)
    demand[0, 0] = 99
    assert made.demand[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        made.demand[0, 0] = 5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": [1, 2]}, "demand must be a matrix"),
        ({"demand": [[1, 2], [3]]}, "rows of equal length"),
        ({"demand": [[]]}, "at least one item and one period"),
        ({"demand": [[1, 2, 3], [4, -5, 6]]}, r"demand of item '2', period '2' is negative \(-5\)"),
        ({"capacity": [1, np.nan, 1]}, "capacity of period '2' is nan"),
        ({"capacity": np.inf}, "not a finite number"),
        ({"capacity": None}, "needs a capacity, or resources"),
        ({"capacity": [1, 2]}, r"one per period \(3\)"),
        ({"holding_cost": 1e16}, "above the limit"),
        ({"holding_cost": "cheap"}, "only numbers"),
        ({"setup_cost": [1, 2, 3]}, r"one per item \(2\), or a 2 x 3 matrix"),
        ({"initial_stock": np.ones((2, 3))}, "initial_stock has shape"),
        ({"overtime_limit": 5}, "needs an overtime_cost"),
        ({"items": ["a", "a"]}, "'a' is used 2 times"),
        ({"periods": ["Jan"]}, "3 periods, but there are 1 period names"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        instance(**changes)


@pytest.mark.parametrize("size", [(100_001, 1), (1, 1_001), (5_000, 401)])
def test_size_limits(size):
    with pytest.raises(InputError, match="past the limit"):
        check_size(*size)


@pytest.mark.parametrize("name", [name for name, p in SCHEMA.items() if not p.feature])
def test_every_parameter_counts_in_the_fingerprint(name):
    before = instance(overtime_cost=2, overtime_limit=3)
    after = before.replace(**{name: getattr(before, name) + 1})
    assert fingerprint(after) != fingerprint(before)
    assert after != before == before.replace()


def test_names_count_in_equality_but_not_in_the_fingerprint():
    renamed = instance(items=["a", "b"], unit_cost=-0.0)
    assert renamed != instance()
    assert fingerprint(renamed) == fingerprint(instance())


def test_the_fingerprint_in_stored_files_stays_valid():
    assert fingerprint(instance()).startswith("dd7899d8ee5dabbc")
