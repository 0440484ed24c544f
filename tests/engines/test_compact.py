import importlib.util
import sys
import time

import highspy
import numpy as np
import pytest

from bnp_dist.engines.compact.cplex_peer import PeerUnavailable
from bnp_dist.engines.compact.export import write_model
from bnp_dist.engines.compact.solve import solve_compact
from bnp_dist.engines.compact.units import unavoidable_costs
from bnp_dist.model.check import check
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem
from bnp_dist.model.settings import Settings
from tests.oracle import optimum
from tests.random_instances import random_instance, random_plant
from tests.rounds import seeds

needs_cplex = pytest.mark.skipif(not importlib.util.find_spec("cplex"), reason="the optional cplex is not installed")
METHODS = ["classic", "facility-location", pytest.param("cplex", marks=needs_cplex)]


def hard_instance(items=10, periods=20):
    rng = np.random.default_rng(1)
    demand = rng.integers(60, 140, (items, periods))
    demand[: items // 2, :2] = 0
    costs = {"setup_cost": rng.integers(400, 1200, items), "holding_cost": 1}
    return Instance(demand=demand, capacity=125 * items, setup_time=rng.integers(20, 60, items), **costs)


def assert_proves(instance, method, expected):
    result = solve_compact(instance, Settings(method=method))
    if expected is None:
        assert (result.status, result.objective, result.bound) == ("infeasible", None, None)
        return
    verdict = check(instance, *result.plan)
    assert (result.status, result.stop_reason, verdict.feasible) == ("optimal", "finished", True)
    assert result.objective == verdict.cost == pytest.approx(expected, rel=1e-6)
    assert max(result.root_bound, result.bound) <= expected * (1 + 1e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", seeds(10))
def test_proves_the_optimum_at_any_scale_of_costs(method, seed):
    scale = (1.0, 1e-5, 1e6)[seed % 3]
    expected = optimum(random_instance(seed))
    assert_proves(random_instance(seed, cost_scale=scale), method, expected and expected * scale)


@pytest.mark.parametrize("method", ["classic", METHODS[-1]])
@pytest.mark.parametrize("seed", [*seeds(8), 167])  # on the last, the dual simplex method ends without a verdict
def test_proves_the_optimum_with_routes_backlog_and_lost_sales(method, seed):
    scale = (1.0, 1e-5, 1e6)[seed % 3]
    instance, expected = random_plant(seed, cost_scale=scale), optimum(random_plant(seed))
    assert_proves(instance, method, expected and expected * scale)
    net = net_problem(instance)
    assert expected is None or net.constant + unavoidable_costs(net).sum() <= expected * scale * (1 + 1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(30, 40))
def test_units_of_quantity_and_time_do_not_matter(method, seed):
    usual = random_instance(seed)
    quantity, hours = [(1e-8, 1e-9), (1e8, 1e7), (1e-6, 1e3)][seed % 3]
    factors = dict.fromkeys(("demand", "initial_stock", "safety_stock"), quantity)
    factors |= dict.fromkeys(("capacity", "setup_time", "overtime_limit"), hours)
    factors |= {"holding_cost": 1 / quantity, "unit_cost": 1 / quantity, "overtime_cost": 1 / hours}
    factors |= {"unit_time": hours / quantity}
    changes = {name: getattr(usual, name) * by for name, by in factors.items() if getattr(usual, name) is not None}
    assert_proves(usual.replace(**changes), method, optimum(usual))


@pytest.mark.parametrize("method", METHODS)
def test_a_tiny_lot_beside_a_huge_one_pays_its_setup(method):
    instance = Instance(demand=[[1, 0, 1e7]], capacity=1e8, setup_cost=100, holding_cost=1)
    assert_proves(instance, method, 200)


@pytest.mark.parametrize("method", METHODS)
def test_infeasible_although_the_relaxation_is_not(method):
    instance = Instance(demand=[[0, 6]] * 3, capacity=[13, 13], setup_time=2.5, setup_cost=1, holding_cost=1)
    assert_proves(instance, method, optimum(instance))
    instance = instance.replace(demand=[[0, 5]] * 3, setup_time=3.5)
    assert solve_compact(instance, Settings(method=method, root_only=True)).root_bound is not None
    assert_proves(instance, method, None)


@pytest.mark.parametrize("method", METHODS)
def test_limits_leave_a_valid_bound(method):
    instance = hard_instance()
    root = solve_compact(instance, Settings(method=method, root_only=True))
    assert (root.status, root.stop_reason, root.bound) == ("unknown", "root_only", root.root_bound)
    for seconds in (0.0, 0.3):
        result = solve_compact(instance, Settings(method=method, time_limit=seconds))
        assert result.stop_reason == "time_limit"
        assert result.bound is None if result.root_bound is None else result.bound < (result.objective or np.inf)
    loose = solve_compact(instance, Settings(method=method, gap=0.5))
    assert loose.status == "optimal"
    assert 1e-6 < loose.gap <= 0.5


@pytest.mark.parametrize("method", METHODS)
def test_node_limit_and_seed_repeat_a_run(method):
    settings = Settings(method=method, node_limit=1, seed=2**40)
    first, second = (solve_compact(hard_instance(6, 12), settings) for _ in range(2))
    assert (first.stop_reason, first.nodes) == ("node_limit", 1)
    assert (first.objective, first.bound) == (second.objective, second.bound)


@pytest.mark.parametrize("method", METHODS)
def test_an_interrupt_keeps_the_plan_that_progress_showed(method):
    instance, seen, deadline = hard_instance(), [], time.monotonic() + 120

    def should_stop():
        return any(progress.objective for progress in seen) or time.monotonic() > deadline

    result = solve_compact(instance, Settings(method=method), seen.append, should_stop)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")
    assert check(instance, result.production, result.setups).feasible
    assert seen[-1].bound <= result.bound < result.objective <= seen[-1].objective
    assert result.history[-1] == (result.seconds, result.objective, result.bound)


def test_a_missing_cplex_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "cplex", None)
    with pytest.raises(PeerUnavailable, match="pip install cplex"):
        solve_compact(random_instance(0), Settings(method="cplex"))


@needs_cplex
def test_a_model_past_the_free_licence_is_named():
    try:
        solve_compact(hard_instance(30, 20), Settings(method="cplex", root_only=True))
    except PeerUnavailable as error:
        assert "1,800 variables" in str(error)
    else:
        pytest.skip("this CPLEX has a full licence")


def test_a_facility_location_model_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="past the limit"):
        solve_compact(hard_instance(30, 1000), Settings(method="facility-location"))


@pytest.mark.parametrize("suffix", [".mps", ".lp", ".MPS"])
@pytest.mark.parametrize("seed", range(8))
def test_an_exported_model_has_the_same_optimum(tmp_path, suffix, seed):
    instance, path = (random_instance, random_plant)[seed % 2](seed), tmp_path / f"model{suffix}"
    write_model(instance, path)
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-9}.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(path))
    highs.run()
    if (expected := optimum(instance)) is None:
        assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    else:
        assert highs.getObjectiveValue() == pytest.approx(expected, rel=1e-6)
    assert "setup_1_1" in path.read_text()


def test_an_export_names_routes_and_resources(tmp_path):
    resources = [{"capacity": 9}, {"capacity": 9, "overtime_cost": 1}]
    instance = Instance(demand=[[1, 2, 3]], resources=resources, setup_cost=1, holding_cost=1, backlog_cost=2)
    write_model(instance, tmp_path / "model.lp")
    row = next(line for line in (tmp_path / "model.lp").read_text().splitlines() if "capacity_2_3" in line)
    assert row.split() == ["capacity_2_3:", "-1", "overtime_2_3", "+1", "make_1_2_3", "<=", "+9"]


def test_an_export_that_cannot_be_written_says_why(tmp_path):
    with pytest.raises(FileNotFoundError):
        write_model(random_instance(0), tmp_path / "missing" / "model.lp")
