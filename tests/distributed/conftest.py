from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import pytest

import bnp_dist
from bnp_dist.formats.instance.json_file import write_json
from tests.distributed.hosts import Network


class Problem(NamedTuple):
    path: Path
    optimum: float


@pytest.fixture(scope="session")
def problem(tmp_path_factory):
    """The first of ever larger instances whose tree is worth sharing out, and its optimum by one process."""
    for step in range(30):
        size = {"items": 3 + step // 3, "periods": 5 + step // 2}
        instance = bnp_dist.generate(**size, time_between_orders=3, setup_time=43, capacity_use=0.9, seed=step)
        alone = bnp_dist.solve(instance, workers=1, node_limit=20_000)
        if alone.status == "optimal" and alone.nodes >= 500:
            path = tmp_path_factory.mktemp("problem") / "problem.json"
            write_json(path, instance)
            return Problem(path, alone.objective)
    pytest.fail("none of these instances takes 500 to 20,000 nodes; choose another design")


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    with closing(Network(tmp_path_factory.mktemp("hosts"))) as made:
        yield made
