import numpy as np
import pytest
from pyarrow import feather

import bnp_dist
from bnp_dist.engines.colgen.engine import ColumnGenerationEngine
from bnp_dist.formats.stored.column_pool import read_columns, write_columns
from bnp_dist.formats.stored.warm_start import read_warm_start
from bnp_dist.generator.draw import generate
from bnp_dist.model.columns import Columns
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from bnp_dist.model.settings import DECOMPOSITIONS, HIGHS_MASTERS, Settings
from bnp_dist.search.lease import ROOT, Lease
from tests.oracle import optimum
from tests.random_instances import random_instance
from tests.rounds import seeds

SMALL = generate(items=3, periods=3, capacity_use=0.9, seed=1)


def solve(instance, method="item-highs", **options):
    return bnp_dist.solve(instance, method=method, workers=1, **options)


@pytest.mark.parametrize("method", DECOMPOSITIONS)
def test_a_stored_pool_has_the_documented_schema(tmp_path, method):
    solve(SMALL, method, out=tmp_path)
    table = feather.read_table(tmp_path / "columns.arrow")
    assert table.column_names == ["block", "name", "setups", "production"]
    assert table.schema.metadata[b"format_version"] == b"1"
    columns, items, periods, _ = read_columns(tmp_path / "columns.arrow")
    assert (columns.kind, tuple(items), tuple(periods)) == (method.removesuffix("-highs"), SMALL.items, SMALL.periods)
    assert columns.production.tolist() == table["production"].to_pylist() != []
    if columns.kind == "item":
        assert columns.production.sum(axis=1) == pytest.approx(SMALL.demand.sum(axis=1)[columns.block])


@pytest.mark.parametrize("method", DECOMPOSITIONS)
@pytest.mark.parametrize("seed", seeds(4))
def test_a_pool_of_nonsense_cannot_change_the_answer(tmp_path, method, seed):
    rng, instance = np.random.default_rng(seed), random_instance(seed, 2, 4)
    kind, (blocks, slots) = ("period", (4, 2)) if method == "period" else ("item", (2, 4))
    production = rng.uniform(-50, 400, (40, slots)) * (rng.random((40, slots)) < 0.7)
    columns = Columns(kind, rng.integers(blocks, size=40), rng.random((40, slots)) < 0.6, production)
    write_columns(tmp_path / "columns.arrow", instance, columns)
    cold, warm, expected = solve(instance, method), solve(instance, method, warm_start=tmp_path), optimum(instance)
    if expected is None:
        assert warm.status == "infeasible"
    else:
        assert (warm.status, warm.objective) == ("optimal", pytest.approx(expected, rel=1e-6))
        assert warm.root_bound == pytest.approx(cold.root_bound, rel=1e-8)


@pytest.mark.parametrize("method", DECOMPOSITIONS)
def test_a_warm_start_after_the_data_changed(tmp_path, method):
    solve(SMALL, method, out=tmp_path)
    for change in ({"demand": SMALL.demand * 1.05}, {"capacity": SMALL.capacity * 0.9}, {"holding_cost": 0.1}):
        changed = SMALL.replace(overtime_cost=50, **change)
        result = solve(changed, method, warm_start=tmp_path)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(changed), rel=1e-6))


@pytest.mark.parametrize("method", HIGHS_MASTERS)
def test_the_earlier_plan_and_columns_are_used(tmp_path, method):
    earlier = solve(SMALL, method, strategy="up-first", out=tmp_path)
    assert solve(SMALL, method, strategy="up-first", node_limit=1).objective is None
    warm = solve(SMALL, method, strategy="up-first", node_limit=1, warm_start=tmp_path)
    assert warm.objective == pytest.approx(earlier.objective)

    settings, lease = Settings(method=method, root_only=True), Lease(id=0, task="search", nodes=[ROOT])
    engines = [
        ColumnGenerationEngine(SMALL, settings, hints) for hints in (read_warm_start(tmp_path, SMALL, method), None)
    ]
    warm_effort, cold_effort = (engine.work(lease, lambda: False).effort for engine in engines)
    assert warm_effort < cold_effort


def test_items_and_periods_are_matched_by_name(tmp_path):
    data = {"capacity": 100, "setup_cost": 50, "holding_cost": 1}
    earlier = Instance(demand=[[5, 6, 0], [0, 7, 8]], items=["a", "b"], periods=["jan", "feb", "mar"], **data)
    later = Instance(demand=[[1, 0, 2], [7, 8, 9]], items=["c", "b"], periods=["feb", "mar", "apr"], **data)
    solve(earlier, strategy="up-first", out=tmp_path)
    setups, columns = read_warm_start(tmp_path, later, "item-highs")
    assert setups.tolist() == [[True, False, True], [True, False, True]]
    assert set(columns.block) == {1} and [15, 0, 9] in columns.production.tolist()

    patterns = Columns("period", np.array([0, 2]), np.ones((2, 2), bool), np.array([[1.0, 2.0], [3.0, 4.0]]))
    write_columns(tmp_path / "columns.arrow", earlier, patterns)
    columns = read_warm_start(tmp_path, later, "period").columns
    assert [field.tolist() for field in columns[1:]] == [[1], [[False, True]], [[0, 4]]]


def test_what_does_not_fit_is_reported_and_left_unused(tmp_path, caplog):
    solve(SMALL, strategy="up-first", out=tmp_path)
    setups, columns = read_warm_start(tmp_path, SMALL, "period")
    assert setups is not None and columns is None and "are by item and period needs them by period" in caplog.text

    assert read_warm_start(tmp_path, SMALL.replace(items=["x", "y", "z"]), "item") == (None, None)
    assert "columns.arrow: does not fit, as it shares no item name" in caplog.text

    pool = tmp_path / "columns.arrow"
    pool.write_bytes(pool.read_bytes()[:-20])
    assert read_warm_start(tmp_path, SMALL, "item").columns is None and "cut off" in caplog.text


def test_a_folder_with_no_solve_in_it_is_refused(tmp_path):
    with pytest.raises(InputError, match="give the --out folder of an earlier solve"):
        solve(SMALL, warm_start=tmp_path / "mistyped")
