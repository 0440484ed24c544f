import argparse
import re
import shlex
from itertools import filterfalse

import numpy as np
import pytest

from bnp_dist.cli.inputs import add_input_arguments, read_input
from bnp_dist.diagnosis.extra_capacity import greedy_extra
from bnp_dist.diagnosis.infeasible import explain, explain_kept
from bnp_dist.diagnosis.shortage import most_time
from bnp_dist.engines.greedy import has_greedy_plan
from bnp_dist.formats.instance.write import write_instance
from bnp_dist.generator.draw import generate
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem
from bnp_dist.model.settings import Settings
from tests.oracle import optimum
from tests.random_instances import random_instance, random_plant, with_batches

SHORT = Instance(
    demand=[[50, 180, 0, 240]], capacity=100, setup_cost=1, holding_cost=1, periods=["Jan", "Feb", "Mar", "Apr"]
)


def with_printed_extra(instance, text):
    printed = dict(re.findall(r"period '(\w+)': (\S+) more", text))
    extra = np.array([float(printed.get(period, "0").replace(",", "")) for period in instance.periods])
    return instance.replace(capacity=most_time(instance)[0] + extra, overtime_cost=None, overtime_limit=None), extra


def test_names_every_short_period_and_offers_overtime():
    assert explain(SHORT, Settings()).splitlines()[1:] == [
        "Counted from the start, time is also short at the end of 'Apr' (70).",
        "With this extra capacity, there is one:",
        "  period 'Feb': 30 more",
        "  period 'Apr': 40 more",
        "That is 70 in all: the least that will do.",
        "To get a plan, solve again with one of these lines. The prices are examples: put in your own.",
        "  with demand met late, and lost where even that is too late:",
        "    --set backlog_cost=10 --set lost_sale_cost=40",
        "  with overtime:",
        "    --set overtime_cost=10",
    ]


def test_offers_a_higher_limit_where_overtime_is_limited():
    limited = SHORT.replace(overtime_cost=2, overtime_limit=5)
    assert explain(limited, Settings()).endswith("--set overtime_limit+=30")
    assert optimum(limited.replace(overtime_limit=35)) is not None


def test_offers_backlog_alone_where_that_will_do():
    text = explain(SHORT.replace(demand=[[50, 180, 0, 0]]), Settings())
    assert "  with demand met late:\n    --set backlog_cost=10\n" in text


def test_names_the_resource_that_is_short():
    resources = [{"name": "line", "capacity": 500}, {"name": "Bo's crew, nights", "capacity": 100}]
    plant = SHORT.replace(resources=resources, routes=[[{"uses": {"line": {}, "Bo's crew, nights": {}}}]])
    cause, *lines = explain(plant, Settings()).splitlines()
    assert "Bo's crew, nights" in cause and "'line'" not in cause
    assert """  resource "Bo's crew, nights", period 'Feb': 30 more""" in lines
    assert shlex.split(lines[-1]) == ["--set", "overtime_cost[resource:Bo's crew, nights]=10"]


def batched_plant(seed, **size):
    return with_batches(random_plant(seed, **size), seed)


@pytest.mark.parametrize(
    ("draw", "time_limit"), [(random_instance, 0), (random_plant, 0), (random_plant, None), (batched_plant, 0)]
)
def test_every_remedy_works_when_pasted(draw, time_limit, tmp_path):
    def has_plan(instance):
        return optimum(instance.replace(setup_cost=0, holding_cost=0)) is not None

    parser, pasted = argparse.ArgumentParser(), 0
    add_input_arguments(parser)
    for instance in filterfalse(has_plan, (draw(seed, items=3, periods=4) for seed in range(30))):
        write_instance(tmp_path / "plant.json", instance)
        text = explain(instance, Settings(time_limit=time_limit))
        for line in (line for line in text.splitlines() if "--set" in line):
            assert has_plan(read_input(parser.parse_args([str(tmp_path / "plant.json"), *shlex.split(line)]))), text
            pasted += 1
    assert pasted >= 8


def test_every_remedy_works_with_kept_lots(tmp_path):
    parser, pasted = argparse.ArgumentParser(), []
    add_input_arguments(parser)
    for seed in range(24):
        instance = (random_instance, random_plant, batched_plant)[seed % 3](seed, items=3, periods=4)
        size = np.where(instance.routing.batch_size > 0, instance.routing.batch_size, 1)[:, None]
        kept = size * np.ceil((seed % 4) * 0.6 * instance.demand[instance.routing.route_item, : 1 + seed % 2] / size)
        if optimum(instance, kept) is None:
            write_instance(tmp_path / "plant.json", instance)
            text = explain_kept(instance, Settings(), kept, "so it is")
            for line in (line for line in text.splitlines() if "--set" in line):
                changed = read_input(parser.parse_args([str(tmp_path / "plant.json"), *shlex.split(line)]))
                assert optimum(changed, kept) is not None, text
                pasted.append("overtime" in line)
    assert 3 <= sum(pasted) <= len(pasted) - 3


def test_with_kept_lots_the_extra_capacity_is_in_the_later_periods():
    instance = SHORT.replace(demand=[[50, 150, 0, 0]])
    lines = explain_kept(instance, Settings(), np.array([[60.0]]), "so it is").splitlines()
    assert lines[1:3] == ["With this extra capacity, there is one:", "  period 'Feb': 40 more"]
    assert "    --set backlog_cost=10" in lines and lines[-1].endswith("with no --keep.")


def test_the_greedy_extra_time_of_a_plant_is_enough():
    for instance in (random_plant(seed, items=3, periods=4) for seed in range(30)):
        available = instance.routing.capacity / 3
        capacities = available + greedy_extra(net_problem(instance), available)
        resources = [
            {"name": name, "capacity": c} for name, c in zip(instance.routing.resources, capacities, strict=True)
        ]
        assert optimum(instance.replace(resources=resources, setup_cost=0, holding_cost=0)) is not None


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
            plain = widened.replace(capacity=most_time(instance)[0], unit_cost=0, overtime_cost=1)
            assert extra.sum() == pytest.approx(optimum(plain), rel=0.002, abs=0.05), text


def test_a_large_instance_is_short_only_up_to_its_rush_order():
    instance = generate(items=500, periods=52, time_between_orders=4, setup_time=43, capacity_use=0.9)
    demand = instance.demand.copy()
    demand[0, 10] += 400_000
    instance = instance.replace(demand=demand)
    widened, extra = with_printed_extra(instance, explain(instance, Settings()))
    assert has_greedy_plan(net_problem(widened), widened.capacity)
    assert extra.argmax() == 10 and extra.sum() < 400_000
