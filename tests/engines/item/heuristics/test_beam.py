"""The beam search, against the check and HiGHS."""

import numpy as np
import pytest

from bnp_dist import check, generate, solve
from bnp_dist.engines.item.heuristics.beam.passes import Pass, Tuning
from bnp_dist.engines.item.heuristics.beam.state import COST, WAITING
from bnp_dist.engines.item.heuristics.overload import priced_cost
from bnp_dist.engines.item.heuristics.rounding import restricted
from bnp_dist.engines.item.heuristics.start import lot_for_lot
from bnp_dist.engines.item.network.lot_costs import stated_plan
from bnp_dist.model.net import net_problem
from tests.engines.item.small_machines import small_machines
from tests.oracle import optimum
from tests.random_instances import random_instance, random_plant


def in_batches(seed):
    plant = random_plant(seed)
    return plant.replace(batch_size=np.random.default_rng(seed).choice([0, 1, 2.5, 12], len(plant.items)))


def one_pass(instance, effort, tuning):
    """Returns the checked plan's cost, which is at most what the beam has counted for it."""
    net = restricted(net_problem(instance))
    start = lot_for_lot(net)
    beam = Pass(net, start.prices, start.capacity_value, effort, tuning, np.random.default_rng(0))
    while beam.is_running:
        beam.step()
    if (lots := beam.plan()) is None:
        return None
    states = beam._beam.states[: beam._beam.status["count"]]
    is_complete = np.abs(states[:, WAITING : WAITING + len(net.demand)]).max(axis=1) < 1e-7
    counted, cost = net.constant + states[is_complete, COST].min(), priced_cost(net, lots)
    has_crews = np.bincount(net.use_route, minlength=1).max() > 1  # a cut for one resource may free another's overtime
    assert counted == pytest.approx(cost) or (has_crews and counted > cost)
    verdict = check(instance, *stated_plan(net_problem(instance), lots, lots > 0.0))
    assert verdict.feasible and verdict.cost <= priced_cost(net, lots) * (1 + 1e-9) + 1e-9
    return verdict.cost


@pytest.mark.parametrize("draw", [random_instance, random_plant, small_machines, in_batches])
def test_every_plan_passes_the_check_at_any_width_and_tuning(draw):
    random, tuning = np.random.default_rng(1), Tuning()
    costs = [one_pass(draw(seed), random.choice([0.0, 1e-3]), tuning := tuning.varied(random)) for seed in range(150)]
    assert len([cost for cost in costs if cost is not None]) >= 50


@pytest.mark.parametrize("draw", [random_instance, random_plant, small_machines])
def test_a_wide_pass_mostly_finds_the_optimum(draw):
    pairs = [(one_pass(draw(seed), 0.01, Tuning(grain=0.01)), optimum(draw(seed))) for seed in range(30)]
    excess = [np.inf if cost is None else cost / best - 1 for cost, best in pairs if best]
    assert min(excess) > -1e-6 and np.median(excess) < 1e-6


def test_one_pass_comes_near_the_optimum_of_lumpy_demand():
    instance = generate(items=4, periods=12, shape="intermittent", time_between_orders=3, setup_time=43)
    assert one_pass(instance, 0.01, Tuning()) <= 1.01 * optimum(instance)


def test_a_long_pass_outlives_its_log():
    """Its entries are many times what the log holds, so those of dropped states must make room."""
    instance = generate(items=4, periods=300, shape="steady", capacity_use=0.8).replace(initial_stock=200)
    assert one_pass(instance, 0.05, Tuning()) <= 1.1 * solve(instance, workers=1, root_only=True).root_bound


@pytest.mark.parametrize("money", [2.0**-30, 2.0**30])
def test_the_unit_of_money_does_not_matter(money):
    instance = generate(items=6, periods=12, time_between_orders=3, capacity_use=0.9)
    other = instance.replace(setup_cost=money * instance.setup_cost, holding_cost=money * instance.holding_cost)
    assert one_pass(other, 0.01, Tuning()) == pytest.approx(money * one_pass(instance, 0.01, Tuning()), rel=1e-3)
