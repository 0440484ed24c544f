import math

import numpy as np

from bnp_dist import Instance
from bnp_dist.formats.stored.checkpoint import read_checkpoint, write_checkpoint
from bnp_dist.model.plan import Plan
from bnp_dist.search.lease import ROOT
from bnp_dist.search.state import SearchState, Snapshot

INSTANCE = Instance(demand=[[1, 2]], capacity=9, setup_cost=10, holding_cost=1)


def stored(path, snapshot):
    write_checkpoint(path, snapshot, INSTANCE, "item", 1)
    return read_checkpoint(path, INSTANCE, "item", 1)


def test_a_checkpoint_comes_back_exactly(tmp_path):
    plan = Plan(np.array([[3.0, 0.0]]), np.array([[True, False]]))
    counters = {"objective": 12.0, "bound": 1 / 3, "closed_bound": 11.9, "root_bound": 0.1, "nodes": 7}
    found = SearchState(incumbent=plan, statistics=np.eye(2), context=b"\xff\0", **counters)
    rows = [ROOT, (1 / 3, 2, b"\0a\0", b"\0")]
    back, rows_back = stored(tmp_path / "checkpoint.arrow", Snapshot(found, rows))
    assert rows_back == rows
    assert {name: getattr(back, name) for name in counters} == counters
    assert back.context == found.context
    assert np.array_equal(back.statistics, found.statistics)
    assert all(map(np.array_equal, back.incumbent, plan))


def test_a_proof_of_infeasibility_comes_back(tmp_path):
    snapshot = Snapshot(SearchState(bound=math.inf), [])
    assert stored(tmp_path / "checkpoint.arrow", snapshot) == snapshot


def test_a_large_checkpoint_keeps_every_node_but_not_every_warm_start(tmp_path):
    warm = bytes(2000)
    rows = [(float(k), k, k.to_bytes(4), warm) for k in range(20_000)]
    _, back = stored(tmp_path / "checkpoint.arrow", Snapshot(SearchState(), rows))
    assert [row[:3] for row in back] == [row[:3] for row in rows]
    assert (back[0][3], back[-1][3]) == (warm, b"")
