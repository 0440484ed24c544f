import numpy as np
import pytest

from bnp_dist.diagnosis.shortage import quick_proof
from bnp_dist.engines.greedy import has_greedy_plan
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem
from tests import rule_plants
from tests.oracle import optimum
from tests.random_instances import random_instance, random_plant

SHORT = Instance(
    demand=[[50, 100, 0, 500], [0, 80, 0, 0]],
    capacity=100,
    setup_cost=1,
    holding_cost=1,
    periods=["Jan", "Feb", "Mar", "Apr"],
)
TWO_PERIODS = SHORT.replace(demand=[[50, 100, 0, 0], [0, 80, 0, 0]])


def test_names_the_first_short_period_and_the_shortfall():
    assert quick_proof(SHORT) == (
        "by the end of period 'Feb', demand takes at least 230 units of time, but capacity adds up to 200: "
        "a shortfall of 30"
    )


@pytest.mark.parametrize(
    ("changes", "shortfall"),
    [
        ({"setup_time": [[9, 1, 1, 1], [7, 4, 1, 1]]}, 43),
        ({"safety_stock": [5, 0]}, 35),
        ({"initial_stock": [10, 0]}, 20),
        ({"initial_stock": [0, 1000], "unit_time": 1.5}, 25),
        ({"overtime_cost": 1, "overtime_limit": 10}, 10),
        ({"unit_time": [[1, 5, 5, 5]]}, 30),
    ],
)
def test_counts_the_whole_model(changes, shortfall):
    assert quick_proof(TWO_PERIODS.replace(**changes)).endswith(f"a shortfall of {shortfall}")


@pytest.mark.parametrize(
    "changes",
    [
        {"capacity": 115},
        {"initial_stock": [30, 0]},
        {"overtime_cost": 1},
        {"overtime_cost": 1, "overtime_limit": 15},
        {"unit_time": [[0.4, 9, 9, 9]]},
        {"demand": [[0, 0.1, 0, 0], [0, 0.2, 0, 0]], "capacity": [0, 0.3, 0, 0]},
    ],
)
def test_is_silent_where_a_plan_exists(changes):
    assert quick_proof(TWO_PERIODS.replace(**changes)) is None


def test_the_quick_answers_either_way_agree_with_highs():
    proofs = plans = 0
    for seed in range(200):
        instance = random_instance(seed)
        net = net_problem(instance)
        if quick_proof(instance):
            proofs += 1
            assert optimum(instance) is None, seed
        if has_greedy_plan(net, net.capacity + net.overtime_limit):
            plans += 1
            assert optimum(instance.replace(setup_cost=0, holding_cost=0)) is not None, seed
    assert proofs >= 20 and plans >= 80


def test_the_quick_answers_hold_with_routes_backlog_and_lost_sales():
    proofs = plans = 0
    for seed in range(150):
        instance = random_plant(seed).replace(holding_cost=0)
        net = net_problem(instance)
        if quick_proof(instance):
            proofs += 1
            assert optimum(instance) is None, seed
        if seed < 20 and has_greedy_plan(net, net.capacity + net.overtime_limit):
            plans += 1
            assert optimum(instance) is not None, seed
    assert proofs >= 10 and plans >= 8


def test_the_short_resources_are_named():
    def plant(oven=50, crew=500, **more):
        resources = [{"name": name, "capacity": hours} for name, hours in {"A": oven, "B": 20, "crew": crew}.items()]
        routes = [[{"uses": {oven: {}, "crew": {}}} for oven in "AB"]]
        return Instance(demand=[[100, 0]], setup_cost=1, holding_cost=1, resources=resources, routes=routes, **more)

    assert "100 units of time on 'A' and 'B' together, but capacity adds up to 70" in quick_proof(plant())
    assert "period '1', demand takes at least 100 units of time on 'crew'" in quick_proof(plant(90, crew=99))
    assert quick_proof(plant(backlog_cost=1)) is quick_proof(plant(0, lost_sale_cost=1)) is None
    assert "by the end of period '2'" in quick_proof(plant(29, backlog_cost=1))


def test_receipts_that_meet_late_demand_take_no_time():
    late = Instance(demand=[[0.1, 0.2]], capacity=0, setup_cost=1, holding_cost=1, setup_time=1, backlog_cost=1)
    assert quick_proof(late.replace(receipts=[[0, 0.3]])) is None
    assert "(0.1 to produce, 1 to set up)" in quick_proof(late.replace(receipts=[[0, 0.2]]))


def test_a_carried_run_needs_no_time_for_a_setup():
    line = Instance(demand=[[0, 20]], capacity=[5, 20], setup_cost=1, holding_cost=1, setup_time=5, batch_size=20)
    assert quick_proof(line) and quick_proof(line.replace(carry_over=True)) is None
    assert quick_proof(line.replace(carry_over=True, capacity=[0, 20]))
    assert quick_proof(line.replace(carry_over=True, capacity=[0, 20], initial_setup="1")) is None


def test_no_plant_with_rules_and_a_plan_is_called_infeasible(tmp_path):
    proofs = 0
    for seed in range(150):
        top = rule_plants.plant(seed, ("receipts", "shortfall_cost", "carry_over"))
        for resource in top["resources"]:
            resource["capacity"] = (0.4 * np.array(resource["capacity"])).tolist()
        if quick_proof(rule_plants.instance_of(top, tmp_path)):
            assert rule_plants.optimum(top) == np.inf, seed
            proofs += 1
    assert proofs >= 20
