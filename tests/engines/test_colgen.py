import math

import numpy as np
import pytest

import bnp_dist
from bnp_dist.engines.colgen.counts import SetupCounts
from bnp_dist.engines.colgen.engine import DECOMPOSITIONS, ColumnGenerationEngine, load_kernels
from bnp_dist.engines.compact.solve import solve_compact
from bnp_dist.engines.count_tree.decisions import DOWN, UP, decode
from bnp_dist.generator.draw import generate
from bnp_dist.model.check import check
from bnp_dist.model.columns import Columns
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem
from bnp_dist.model.settings import STRATEGIES, Settings
from bnp_dist.search.lease import ROOT, Lease
from tests.oracle import optimum
from tests.random_instances import random_instance
from tests.rounds import sample, seeds

METHODS = list(DECOMPOSITIONS)
BRANCHY = generate(items=4, periods=7, time_between_orders=3, capacity_use=0.9, seed=1)
# The period bound is weak, so its trees are small only for tiny instances.
TINY = generate(items=3, periods=3, time_between_orders=2, capacity_use=0.9, seed=1)


@pytest.fixture(scope="module", autouse=True)
def kernels():
    load_kernels(print)


def engine_for(instance, **settings):
    return ColumnGenerationEngine(instance, Settings(**settings), None)


def search(engine, nodes=(ROOT,), should_stop=lambda: False, effort=math.inf, **lease):
    return engine.work(Lease(id=0, task="search", nodes=list(nodes), effort=effort, **lease), should_stop)


def assert_search_proves(instance, expected, **settings):
    """The tree alone, with no help from the heuristics."""
    report = search(engine_for(instance, **settings))
    assert not report.nodes
    if expected is None:
        assert (report.plan, report.closed_bound) == (None, math.inf)
        return
    verdict = check(instance, *report.plan)
    assert verdict.feasible and verdict.cost == pytest.approx(expected, rel=1e-6)
    assert verdict.cost * (1 - 1e-6) <= report.closed_bound <= expected * (1 + 1e-9)


@pytest.mark.parametrize("seed", seeds(15))
def test_every_method_and_strategy_proves_the_optimum_at_any_scale_of_costs(seed):
    scale = (1.0, 1e-5, 1e6)[seed % 3]
    for method, shape in (("item-highs", ()), ("period", (1 + seed % 4, max(1, 9 // (1 + seed % 4) - seed % 3)))):
        expected = optimum(random_instance(seed, *shape))
        for strategy in STRATEGIES:
            instance = random_instance(seed, *shape, cost_scale=scale)
            assert_search_proves(instance, expected and expected * scale, method=method, strategy=strategy)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_awkward_instances(method, strategy):
    costs = {"setup_cost": 100, "holding_cost": 1}
    cases = [
        (Instance(demand=[[1, 0, 1e7]], capacity=1e8, **costs), 200),
        (Instance(demand=[[0, 0]], capacity=0, **costs), 0),
        (Instance(demand=[[5]], capacity=9, setup_time=10, **costs), None),
        (Instance(demand=[[0, 5]] * 3, capacity=13, setup_time=3.5, **costs), None),  # its relaxation is feasible
        (Instance(demand=[[10, 10]], capacity=[9, 50], overtime_cost=1e9, **costs), 1e9 + 200),
        (Instance(demand=[[0] * 69 + [60]], capacity=100, **costs), 100),
    ]
    for instance, expected in cases:
        assert_search_proves(instance, expected, method=method, strategy=strategy)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_driver_proves_the_optimum(method, strategy):
    instance = TINY if method == "period" else BRANCHY
    result = bnp_dist.solve(instance, method=method, strategy=strategy, workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(instance), rel=1e-6))
    assert result.root_bound < result.objective and result.nodes > 1


@pytest.mark.parametrize("method", ["classic", *METHODS])
def test_root_bounds_of_the_papers_instances(data, reference, method):
    paths = sorted((data / "trigeiro" / "x10").iterdir())
    assert len(paths) == 180
    for path in sample(paths):
        result = bnp_dist.solve(bnp_dist.read(path), method=method, root_only=True, workers=1)
        expected = reference[path.stem]["root_" + method.removesuffix("-highs")]
        assert result.root_bound == pytest.approx(expected, rel=1e-6), path.name


@pytest.mark.parametrize("seed", range(20))
def test_the_item_bound_is_that_of_the_facility_location_model(seed):
    instance = random_instance(seed)
    expected = solve_compact(instance, Settings(method="facility-location", root_only=True)).root_bound
    found = search(engine_for(instance, method="item-highs", root_only=True)).root_bound
    assert found is None if expected is None else found == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_an_incumbent_does_not_cut_the_root_bound_short(method):
    plain = search(engine_for(BRANCHY, method=method, root_only=True)).root_bound
    assert search(engine_for(BRANCHY, method=method, gap=0.9), objective=plain * 2).root_bound == pytest.approx(plain)


@pytest.mark.parametrize(("strategy", "first"), [("up-first", UP), ("down-first", DOWN)])
def test_the_papers_searches_are_depth_first_across_leases(monkeypatch, strategy, first):
    from bnp_dist.engines.colgen.relaxation import Relaxation

    visits, solve = [], Relaxation.solve

    def record(self, decisions, *rest, **options):
        visits.append((decode(decisions), solve(self, decisions, *rest, **options)))
        return visits[-1][1]

    monkeypatch.setattr(Relaxation, "solve", record)
    result = bnp_dist.solve(BRANCHY, method="item-highs", strategy=strategy, workers=1)
    assert len(visits) == result.nodes > 30  # no probing, and more than the first few leases hold

    paths = [[direction != first for _, direction, _ in decisions] for decisions, _ in visits]
    assert paths == sorted(paths)
    solutions = {str(decisions): relaxed.setups for decisions, relaxed in visits}
    for decisions, _ in visits[1:]:
        parent = solutions[str(decisions[:-1])].ravel()
        fractional = parent[np.abs(parent - 0.5) < 0.5 - 1e-6]
        assert parent[decisions[-1][0]] == (fractional.max() if first == UP else fractional.min())


@pytest.mark.parametrize("method", METHODS)
def test_any_engine_can_take_any_node(method):
    instance = TINY if method == "period" else BRANCHY
    engines = [engine_for(instance, method=method) for _ in range(2)]
    nodes, objective, bound, turn = [ROOT], math.inf, math.inf, 0
    while nodes:
        turn += 1
        report = search(engines[turn % 2], [nodes.pop()], node_limit=3, objective=objective)
        nodes += [node._replace(warm=b"") for node in report.nodes]
        objective = objective if report.plan is None else check(instance, *report.plan).cost
        bound = min(bound, report.closed_bound)
    assert turn > 2
    assert [objective, bound] == pytest.approx([optimum(instance)] * 2, rel=1.1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_lease_that_is_stopped_gives_its_node_back(method):
    engine = engine_for(BRANCHY, method=method)
    assert search(engine, should_stop=lambda: True).nodes == [ROOT]
    assert search(engine, seconds=0.0).nodes == [ROOT]


def test_a_large_root_is_paused_and_taken_up_again():
    instance = generate(items=150, periods=30, capacity_use=0.95)
    engine = engine_for(instance, method="item-highs", root_only=True)
    paused = search(engine, seconds=0.02)
    finished = search(engine, paused.nodes)
    expected = search(engine_for(instance, method="item-highs", root_only=True)).root_bound
    assert paused.nodes[0].bound <= finished.root_bound == pytest.approx(expected, rel=1e-9)


def test_a_failing_master_never_yields_a_proof(monkeypatch, caplog):
    monkeypatch.setattr("bnp_dist.engines.colgen.master.Master.solve", lambda *_: False)
    result = bnp_dist.solve(BRANCHY, method="item-highs", strategy="up-first", workers=1)
    assert (result.status, result.bound) == ("unknown", None)
    assert "Rounding errors" in caplog.text


def test_the_pool_stays_small_and_the_tree_repeats():
    instance = generate(items=6, periods=12, time_between_orders=4, capacity_use=0.95)
    engines = [engine_for(instance, method="item-highs") for _ in range(2)]
    first, second = (search(engine, node_limit=60) for engine in engines)
    assert first.solved == 60 and first.nodes == second.nodes
    assert len(engines[0].columns().block) < 400


@pytest.mark.parametrize("method", METHODS)
def test_branching_rows_and_their_prices_count_the_same_setups(method):
    rng = np.random.default_rng(0)
    decomposition = DECOMPOSITIONS[method](net_problem(BRANCHY))
    counts, cells = SetupCounts(decomposition.cells), decomposition.cells
    setups, prices, every = rng.random(BRANCHY.shape) < 0.5, rng.random(counts.size), np.arange(counts.size)
    slots = setups[cells.item, cells.period]
    columns = Columns(decomposition.kind, np.arange(len(slots)), slots, slots * 1.0)
    expected = [*setups.ravel(), *setups.sum(axis=0), *(setups[:, : t + 1].sum() for t in range(setups.shape[1]))]
    assert counts.of_columns(columns, every).sum(axis=0).tolist() == counts.of_solution(setups).tolist() == expected
    assert (counts.setup_prices(every, prices) * slots).sum() == pytest.approx(prices @ expected)


@pytest.mark.parametrize("name", ["X11429A", "X11419E"])
def test_the_heuristics_find_a_plan_on_the_tightest_instances(data, name):
    instance = bnp_dist.read(data / "trigeiro" / "x10" / name)
    engine = engine_for(instance, method="period")
    reports = (engine.work(Lease(id=k, task="improve", nodes=[], effort=0.1), lambda: False) for k in range(50))
    assert check(instance, *next(report.plan for report in reports if report.plan)).feasible
