import numpy as np
import pytest

from bnp_dist import solve
from bnp_dist.engines.greedy import has_greedy_plan
from bnp_dist.formats.instance.read import read
from bnp_dist.generator.design import design_of
from bnp_dist.generator.draw import generate
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import fingerprint
from bnp_dist.model.net import net_problem
from tests.oracle import optimum
from tests.rounds import seeds

TIGHT = {"time_between_orders": 4, "setup_time": 43, "capacity_use": 0.95}


def capacity_use(instance):
    rate = instance.demand.mean(axis=1)
    lasts = np.sqrt(2 * instance.setup_cost[:, 0] / (instance.holding_cost[:, 0] * rate))
    return (rate + instance.setup_time[:, 0] / np.maximum(lasts, 1)).sum() / instance.capacity[0]


def test_the_same_arguments_give_the_same_instance_in_every_release():
    assert [fingerprint(generate(**TIGHT, seed=seed))[:8] for seed in range(3)] == ["757c3eff", "c539052f", "eaa83481"]


@pytest.mark.parametrize(("items", "periods"), [(10, 20), (500, 52), (5000, 52), (50, 365)])
def test_large_instances_have_the_capacity_use_asked_for_and_a_plan(items, periods):
    instance = generate(items=items, periods=periods, demand_variability=1, **(TIGHT | {"capacity_use": 0.9}))
    assert instance.shape == (items, periods)
    assert capacity_use(instance) == pytest.approx(0.9, abs=0.001)
    assert has_greedy_plan(net_problem(instance), instance.capacity)


@pytest.mark.parametrize(("items", "periods"), [(1, 1), (1, 9), (7, 1), (3, 3), (4, 8)])
@pytest.mark.parametrize("seed", seeds(1))
def test_highs_finds_a_plan_for_the_tightest_small_instances(items, periods, seed):
    instance = generate(items=items, periods=periods, seed=seed, **(TIGHT | {"capacity_use": 1}))
    assert optimum(instance) is not None


def test_raising_the_capacity_is_announced(caplog):
    generate(items=7, periods=1, **TIGHT)
    assert "no plan was found at this capacity use" in caplog.text


@pytest.mark.parametrize("family", ["X11117", "X12228", "X11429", "X12419"])
def test_matches_the_public_instances_of_the_same_design(data, family):
    public = [read(data / "trigeiro/x10" / f"{family}{replicate}") for replicate in "ABCDE"]
    ours = [generate(**design_of(f"{family}A")._asdict(), seed=seed) for seed in range(20)]
    for name in ("setup_cost", "holding_cost", "setup_time", "unit_time"):
        assert {*np.ravel([getattr(x, name) for x in ours])} == {*np.ravel([getattr(x, name) for x in public])}
    for measure in (capacity_use, lambda x: x.capacity[0], lambda x: x.demand.mean(), lambda x: x.demand.std()):
        assert np.mean([*map(measure, ours)]) == pytest.approx(np.mean([*map(measure, public)]), rel=0.05)


@pytest.mark.parametrize(
    "wrong",
    [
        {"items": 0},
        {"periods": 2.5},
        {"seed": -1},
        {"capacity_use": 90},
        {"setup_time": "high"},
        {"items": 10**9},
        {"routes": 2},
        {"machines": 0},
        {"machine_variability": 0.3},
        {"backlog_cost": -1},
    ],
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        generate(**wrong)


@pytest.mark.parametrize("seed", range(4))
def test_machines_are_feasible_and_as_asked(seed):
    size = {"items": 4, "periods": 3, "machines": 3, "capacity_use": 0.95, "seed": seed}
    alike, unlike = generate(**size), generate(**size, routes=2, machine_variability=0.5)
    assert (len(alike.routing.routes), len(unlike.routing.routes)) == (12, 8)
    assert (alike.routing.unit_time == 1).all() and 1 < unlike.routing.unit_time.max() <= 1.5
    assert optimum(alike.replace(setup_cost=0)) is not None and optimum(unlike) is not None
    assert generate(**size, backlog_cost=3, lost_sale_cost=20) == alike.replace(backlog_cost=3, lost_sale_cost=20)


def test_a_plant_and_its_fingerprint_stay_the_same_in_every_release():
    plant = generate(machines=3, routes=2, machine_variability=0.3, backlog_cost=2.5, lost_sale_cost=9)
    assert fingerprint(plant).startswith("2ee0cf57dc7a9fc7")


@pytest.mark.parametrize("plant", [{"capacity_use": 0.95}, {"shape": "dominant"}, {"machines": 3, "items": 6}])
def test_batches_keep_the_demand_and_a_plan(plant):
    loose, batched = (generate(periods=8, batch=batch, **plant) for batch in (None, 1.5))
    assert np.array_equal(batched.batch_size, np.maximum(np.round(1.5 * loose.demand.mean(axis=1)), 1))
    assert batched.replace(batch_size=None, initial_stock=loose.initial_stock) == loose
    assert solve(batched, workers=1, gap=0.5).plan is not None
