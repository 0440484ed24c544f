"""A sparse basis gives what the explicit inverse does."""

import pytest

from bnp_dist import generate
from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.lp import state
from bnp_dist.engines.item.lp.factors import MOST_UPDATES
from bnp_dist.model.net import net_problem
from bnp_dist.search.lease import ROOT

TIGHT = {"time_between_orders": 3, "setup_time": 43, "capacity_use": 0.95}


@pytest.mark.parametrize(
    "options",
    [
        {"items": 12, "periods": 60, "shape": "seasonal"},
        {"items": 4, "periods": 130, "shape": "stocked"},
        {"items": 12, "periods": 40, "machines": 3, "machine_variability": 0.3, "backlog_cost": 3, "lost_sale_cost": 9},
    ],
)
def test_the_same_relaxation_over_many_factorisations(options, monkeypatch):
    net, bounds = net_problem(generate(**TIGHT, **options)), []
    for most_dense in (1000, 0):
        monkeypatch.setattr(state, "MOST_DENSE", most_dense)
        subtree = Subtree(net)
        subtree.control["top_rounds"] = 0
        assert subtree.relax(ROOT, lambda: True) == node_loop.ROOT_SOLVED
        assert subtree.state.master.basis.status["is_sparse"] == (most_dense == 0)
        bounds.append(subtree.current_node().bound)
        assert subtree.production().sum() == pytest.approx(net.demand.sum())
    assert subtree.state.scratch.tally["pivots"] > MOST_UPDATES
    assert bounds[1] == pytest.approx(bounds[0], rel=1e-7)
