import numpy as np
import pytest

from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.formats.plan.read import read_plan
from bnp_dist.model.instance import Instance
from bnp_dist.report.plan.files import write_plan_files
from tests.solved_shop import result_of

NAMES = [
    ["only"],
    ["Total", "Item", "1", "01", "1.0", "a", "A"],
    [" padded ", "'quoted", '"', "two\nlines", "a;b;c;d;e;f", "-5", "@x", '="7"', ""],
    ["塗料", "\x1b[31m", "e\u0301", "#N/A", "x" * 300, "2027-01-01", "2027-01"],
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("names", NAMES)
def test_any_names_and_any_scale_come_back_from_the_tables(names, tmp_path):
    rng = np.random.default_rng(len(names))
    demand = rng.random((len(names),) * 2) * 10.0 ** rng.integers(-9, 12, (len(names), 1))
    instance = Instance(demand=demand, capacity=1e15, setup_cost=0, holding_cost=0, items=names, periods=names[::-1])
    *tables, _ = write_plan_files(tmp_path, instance, result_of(instance, demand))
    assert len(tables) == 2
    for path in tables:
        assert read_plan(path, instance, ReadOptions()).production == pytest.approx(demand, rel=1e-15, abs=0)
