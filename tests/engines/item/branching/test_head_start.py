"""Prices from HiGHS for the root of a long horizon."""

import numpy as np
import pytest

from bnp_dist import generate, solve
from bnp_dist.engines.compact.highs import run
from bnp_dist.engines.compact.units import rescale
from bnp_dist.engines.item.branching import head_start, tree_search
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.highs.compact_prices import compact_prices
from bnp_dist.model.net import net_problem
from bnp_dist.search.lease import ROOT
from tests.oracle import optimum

TIGHT = {"time_between_orders": 3, "setup_time": 43, "capacity_use": 0.95}
SHAPES = "intermittent", "dominant", "money", "stocked", "shutdown"


def root_bound_from(net, warm):
    return Subtree(net).bound_of(ROOT._replace(warm=warm))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("with_cuts", [False, True])
def test_its_prices_prove_the_value_of_its_relaxation(shape, with_cuts, monkeypatch):
    net = net_problem(generate(items=3, periods=60, shape=shape, **TIGHT))
    values = []

    def run_and_note(highs):
        status = run(highs)
        values.append(rescale(net).cost(highs.getObjectiveValue()))
        return status

    monkeypatch.setattr("bnp_dist.engines.item.highs.compact_prices.run", run_and_note)
    start = compact_prices(net, with_cuts * Subtree(net).room, lambda: 1.0)
    assert root_bound_from(net, start.warm) >= values[-1] * (1.0 - 1e-7) > root_bound_from(net, b"")


def test_it_names_no_more_cuts_than_there_is_room_for():
    net = net_problem(generate(items=3, periods=60, shape="dominant", **TIGHT))
    prices, pairs = np.frombuffer(compact_prices(net, 5, lambda: 1.0).warm, "<u4", 2)
    assert (prices, pairs) == (60 + 5, 1 + 5)


def test_out_of_time_it_offers_nothing():
    net = net_problem(generate(items=3, periods=60, shape="dominant", **TIGHT))
    assert root_bound_from(net, compact_prices(net, 100, lambda: 0.0).warm) == root_bound_from(net, b"")


@pytest.mark.parametrize("shape", SHAPES)
def test_it_changes_neither_the_optimum_nor_the_root_bound(shape, monkeypatch):
    instance = generate(items=3, periods=12, shape=shape, **TIGHT)
    without, asked = solve(instance, workers=1), []
    monkeypatch.setattr(head_start, "LEAST_PERIODS", 1)
    monkeypatch.setattr(head_start, "SLOW_ROOT", 0.0)
    monkeypatch.setattr(tree_search, "BURST", 3e-6)
    monkeypatch.setattr(head_start, "compact_prices", lambda *args: asked.append(args[1]) or compact_prices(*args))
    result = solve(instance, workers=1)
    assert asked[0] > 0 == asked[1] and len(asked) == 2
    assert result.status == "optimal" and result.objective == pytest.approx(optimum(instance), rel=1e-6)
    assert result.root_bound == pytest.approx(without.root_bound, rel=1e-7)
