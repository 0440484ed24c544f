import numpy as np
import pytest

from bnp_dist import InputError, generate
from bnp_dist.generator.design import SHAPES
from tests.oracle import optimum


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_has_a_plan_at_full_capacity(shape):
    for items, periods in (1, 1), (1, 8), (5, 2), (3, 9):
        instance = generate(items=items, periods=periods, shape=shape, setup_time=43, capacity_use=1)
        assert instance.shape == (items, periods)
        assert optimum(instance) is not None


TRAITS = {
    "steady": lambda x: x.demand.all(),
    "abc": lambda x: x.demand[:4].sum() > 0.5 * x.demand.sum(),
    "intermittent": lambda x: 0.6 < (x.demand == 0).mean() < 0.85,
    "seasonal": lambda x: (x.demand.sum(axis=0) > 1.3 * x.capacity)[26:].any(),
    "shutdown": lambda x: np.flatnonzero(x.capacity == 0).tolist() == [32, 33, 34, 35],
    "daily": lambda x: (x.capacity == 0).sum() == (x.demand.sum(axis=0) == 0).sum() == 14,
    "dominant": lambda x: x.demand.max() > x.capacity.max(),
    "twins": lambda x: len(np.unique(np.hstack([x.demand, x.setup_cost, x.setup_time]), axis=0)) == 5,
    "times-only": lambda x: x.setup_time.all() and not x.setup_cost.any(),
    "money": lambda x: x.setup_cost.min() >= 1e6 and x.unit_cost.all(),
    "stocked": lambda x: x.safety_stock.all() and x.overtime_limit.all(),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_is_what_its_name_says(shape):
    instance = generate(items=20, periods=52, shape=shape)
    assert TRAITS[shape](instance)
    assert (
        instance == generate(items=20, periods=52, shape=shape) != generate(items=20, periods=52, shape=shape, seed=2)
    )


@pytest.mark.parametrize(
    ("options", "cause"), [({"shape": "lumpy"}, "intermittent"), ({"shape": "abc", "machines": 2}, "one machine")]
)
def test_a_wrong_shape_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        generate(**options)
