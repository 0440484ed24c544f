import numpy as np
import pytest
from pyarrow import feather

import bnp_dist
from bnp_dist.formats.stored.column_pool import write_columns
from bnp_dist.formats.stored.result import read_result
from bnp_dist.formats.stored.warm_start import read_warm_start
from bnp_dist.model.columns import Columns
from tests.oracle import optimum
from tests.random_instances import random_instance, random_plant


def shop(machines, items=("a", "b")):
    resources = [{"name": name, "capacity": 100 * (name == "big")} for name in machines]
    demand = [[5, 5]] * len(items)
    return bnp_dist.Instance(items=items, demand=demand, resources=resources, setup_cost=9, holding_cost=1)


@pytest.mark.parametrize("seed", range(12))
def test_a_result_comes_back_whole(tmp_path, seed):
    instance = random_plant(seed)
    result = bnp_dist.solve(instance, method="classic", out=tmp_path)
    back = read_result(tmp_path / "result.arrow")
    assert back.instance == instance
    assert back.instance.replace(unit_time=3) == instance.replace(unit_time=3)  # what the routes left out stays so
    assert back.result.to_dict() == result.to_dict()
    assert all(map(np.array_equal, back.result.plan or (), result.plan or ()))


def test_only_the_extensions_need_version_2(tmp_path):
    for instance, version in ((random_instance(1), b"1"), (shop(["small", "big"]), b"2")):
        bnp_dist.solve(instance, method="classic", out=tmp_path)
        table = feather.read_table(tmp_path / "result.arrow")
        assert table.schema.metadata[b"format_version"] == version
    assert table["route_production"].to_pylist() == [[0, 10], [0, 0]] * 2


@pytest.mark.parametrize("seed", range(4))
def test_a_stored_solve_warms_that_of_changed_data(tmp_path, seed, caplog):
    instance = random_plant(seed).replace(lost_sale_cost=20)
    bnp_dist.solve(instance, workers=1, out=tmp_path)
    changed = instance.replace(demand=instance.demand[:, ::-1])
    assert bnp_dist.solve(changed, workers=1, warm_start=tmp_path).objective == pytest.approx(optimum(changed))
    assert "unused" not in caplog.text


def test_a_warm_start_matches_routes_by_name(tmp_path):
    earlier = shop(["small", "big"])
    bnp_dist.solve(earlier, method="classic", out=tmp_path)
    lots = np.array([[10.0, 0.0], [5.0, 5.0]])
    write_columns(tmp_path / "columns.arrow", earlier, Columns("item", np.array([1, 3]), lots > 0, lots))
    setups, columns = read_warm_start(tmp_path, shop(["new", "small", "big"], items=("c", "b")), "item")
    assert setups.tolist() == [[1, 1], [0, 0], [0, 0], [0, 0], [0, 0], [1, 0]]
    assert (columns.block.tolist(), columns.production.tolist()) == ([5], [[5, 5]])
