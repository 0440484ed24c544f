import pytest

from bnp_dist import generate, solve
from bnp_dist.model.columns import WarmStart
from tests.engines.item.heuristics.test_local_search import improved
from tests.engines.item.small_machines import small_machines
from tests.oracle import optimum
from tests.random_instances import random_plant
from tests.rounds import seeds


@pytest.mark.parametrize("draw", [random_plant, small_machines])
def test_the_search_for_plans_alone_comes_near_the_optimum(draw):
    for seed in seeds(4):
        expected, verdict = optimum(draw(seed)), improved(draw(seed), 0.06)
        assert (verdict is None) == (expected is None)
        assert verdict is None or expected * (1 - 1e-6) <= verdict.cost <= expected * 1.02


def test_a_large_plant_gets_a_plan_near_its_bound():
    plant = generate(items=100, periods=26, machines=5, routes=3, machine_variability=0.3, backlog_cost=3)
    assert solve(plant, workers=1, gap=0.01, node_limit=400).status == "optimal"


def test_a_warm_start_is_solved_before_any_search():
    checked = 0
    for seed in range(10):
        plant = random_plant(seed, items=4, periods=6)
        if (best := solve(plant, workers=1)).plan is not None:
            verdict = improved(plant, 0.002, WarmStart(best.plan.setups, None))
            assert verdict.cost == pytest.approx(best.objective)
            checked += 1
    assert checked >= 5


def test_plans_do_not_wait_for_a_slow_root():
    for seed in range(10):
        plant = random_plant(seed)
        assert (improved(plant, 0.02, with_root=False) is None) == (optimum(plant) is None)
