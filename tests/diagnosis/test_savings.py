import numpy as np
import pytest

from bnp_dist import Instance, solve
from bnp_dist.diagnosis.savings import savings_of_an_hour
from bnp_dist.model.breakdown import break_down
from bnp_dist.report.plan.files import write_plan_files
from tests.oracle import optimum
from tests.random_instances import random_plant
from tests.solved_shop import result_of


def savings(instance, lots, kept_periods=0, seconds=60):
    return savings_of_an_hour(instance, break_down(instance, result_of(instance, lots)), kept_periods, lambda: seconds)


def line(demand, capacity):
    return Instance(demand=[demand], capacity=capacity, setup_cost=5, holding_cost=3)


def test_a_lot_that_just_fills_its_period_gains_nothing_from_more():
    """One hour less would cost 3, which is a dual of this row too."""
    assert savings(line([10, 50], [100, 50]), [[10, 50]]).tolist() == [[0, 0]]


def test_a_saving_that_ends_within_the_hour_counts_only_that_far():
    assert savings(line([10, 50.25], [100, 50]), [[10.25, 50]])[0] == pytest.approx([0, 0.75])


def test_kept_lots_do_not_shrink():
    instance, lots = line([10, 60], [100, 50]), [[20, 50]]
    assert savings(instance, lots)[0] == pytest.approx([0, 3])
    assert savings(instance, lots, kept_periods=1).tolist() == [[0, 0]]


def test_with_batches_an_hour_saves_only_what_a_whole_batch_can():
    instance, lots = line([10, 60], [100, 58]).replace(batch_size=10), [[20, 50]]
    assert savings(instance, lots).tolist() == [[0, 0]]
    assert savings(instance.replace(capacity=[100, 59]), lots)[0] == pytest.approx([0, 30])


def test_without_time_nothing_is_claimed():
    assert np.isnan(savings(line([10, 60], [100, 50]), [[20, 50]], seconds=0)[0, 1])


def test_a_plan_that_makes_nothing_gains_nothing():
    assert savings(line([0, 0], 0), [[0, 0]]).tolist() == [[0, 0]]


def test_numbers_that_highs_refuses_cost_only_these_figures(tmp_path):
    instance = Instance(
        demand=[[1e15, 1e-9]], capacity=[1e15, 1e-9], unit_time=[[1e-3, 1]], setup_cost=1, holding_cost=1
    )
    assert savings(instance, instance.demand) is None
    page = write_plan_files(tmp_path, instance, result_of(instance, instance.demand))[-1].read_text()
    assert "not worked out" in page and "save nothing" not in page


def test_in_a_hurry_no_earlier_workbook_or_page_is_left(tmp_path):
    result = result_of(instance := line([10, 50], 100), [[10, 50]])
    for name in ("plan.xlsx", "plan.html"):
        (tmp_path / name).write_text("of an earlier plan")
    assert write_plan_files(tmp_path, instance, result, only_csv=True) == [tmp_path / "plan.csv"]
    assert sorted(path.name for path in tmp_path.glob("plan*")) == ["plan-edited-1.xlsx", "plan.csv"]


def test_it_is_what_solving_again_with_the_same_setups_saves():
    positive = 0
    for seed in range(25):
        instance = random_plant(seed, items=3, periods=4, cost_scale=10.0 ** (seed % 5 - 2))
        if (plan := solve(instance, method="classic", gap=0.05).plan) is None:
            continue
        cost = optimum(instance, setups=plan.setups)
        for (r, t), saving in np.ndenumerate(savings(instance, plan.production)):
            resources = [dict(resource) for resource in instance.resources]
            resources[r]["capacity"] = resources[r]["capacity"] + (np.arange(4) == t)
            cheaper = optimum(instance.replace(resources=resources), setups=plan.setups)
            assert saving == pytest.approx(cost - cheaper, abs=1e-7 * cost), (seed, r, t)
            positive += saving > 0
    assert positive > 15
