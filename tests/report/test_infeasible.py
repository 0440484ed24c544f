import re

import numpy as np
import pytest

from bnp_dist.model.generator import generate
from bnp_dist.model.greedy import has_greedy_plan
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem
from bnp_dist.model.settings import Settings
from bnp_dist.model.shortage import most_time
from bnp_dist.report.infeasible import explain
from tests.oracle import optimum
from tests.random_instances import random_instance

SHORT = Instance(
    demand=[[50, 180, 0, 240]], capacity=100, setup_cost=1, holding_cost=1, periods=["Jan", "Feb", "Mar", "Apr"]
)


def with_printed_extra(instance, text):
    printed = dict(re.findall(r"period '(\w+)': (\S+) more", text))
    extra = np.array([float(printed.get(period, "0").replace(",", "")) for period in instance.periods])
    return instance.replace(capacity=most_time(instance) + extra, overtime_cost=None, overtime_limit=None), extra


def test_names_every_short_period_and_offers_overtime():
    assert explain(SHORT, Settings()).splitlines()[1:] == [
        "Counted from the start, time is also short at the end of 'Apr' (70).",
        "With this extra capacity, there is one:",
        "  period 'Feb': 30 more",
        "  period 'Apr': 40 more",
        "That is 70 in all: the least that will do.",
        "To plan with overtime, solve again with --set overtime_cost=COST, the price of one unit of extra time.",
    ]


def test_offers_a_higher_limit_where_overtime_is_limited():
    limited = SHORT.replace(overtime_cost=2, overtime_limit=5)
    assert explain(limited, Settings()).endswith("--set overtime_limit=35")
    assert optimum(limited.replace(overtime_limit=35)) is not None


def test_names_an_item_whose_setup_never_fits():
    text = explain(SHORT.replace(demand=[[0, 0, 5, 0]], setup_time=120, items=["slow"]), Settings())
    assert "item 'slow' is needed in period 'Mar'" in text


@pytest.mark.parametrize("time_limit", [None, 0])
def test_the_extra_capacity_as_printed_is_enough(time_limit):
    instances = [random_instance(seed).replace(setup_cost=0, holding_cost=0) for seed in range(80)]
    infeasible = [instance for instance in instances if optimum(instance) is None]
    assert len(infeasible) >= 15
    for instance in infeasible:
        text = explain(instance, Settings(time_limit=time_limit))
        widened, extra = with_printed_extra(instance, text)
        assert optimum(widened) is not None, text
        if "the least that will do" in text:
            plain = widened.replace(capacity=most_time(instance), unit_cost=0, overtime_cost=1)
            assert extra.sum() == pytest.approx(optimum(plain), rel=0.002, abs=0.05), text


def test_a_large_instance_is_short_only_up_to_its_rush_order():
    instance = generate(items=500, periods=52, time_between_orders=4, setup_time=43, capacity_use=0.9)
    demand = instance.demand.copy()
    demand[0, 10] += 400_000
    instance = instance.replace(demand=demand)
    widened, extra = with_printed_extra(instance, explain(instance, Settings()))
    assert has_greedy_plan(net_problem(widened), widened.capacity)
    assert extra.argmax() == 10 and extra.sum() < 400_000
