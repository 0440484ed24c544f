import pytest

from bnp_dist.engines.item.branching import subtree, tree_search
from bnp_dist.engines.item.lp import state
from bnp_dist.search import in_process
from bnp_dist.search.improving import Improving
from tests.early_restarts import restart_early


@pytest.fixture(
    params=["with heuristics", "tree alone", "tree without cuts", "tree with restarts", "tree with a sparse basis"]
)
def either_search(request, monkeypatch):
    """A heuristic that finds the optimum would hide a tree that cuts it off."""
    if request.param != "with heuristics":
        monkeypatch.setattr(Improving, "is_wanted", lambda *args, **options: False)
    if request.param == "tree without cuts":
        monkeypatch.setattr(subtree, "needs_cuts", lambda net: False)
    if request.param == "tree with a sparse basis":
        monkeypatch.setattr(state, "MOST_DENSE", 0)
    if request.param == "tree with restarts":
        restart_early(monkeypatch)


@pytest.fixture
def no_fallback(monkeypatch):
    def refuse(*args):
        pytest.fail("the compiled master gave up on an ordinary node")

    monkeypatch.setattr(tree_search.TreeSearch, "_fall_back", refuse)


@pytest.fixture(autouse=True)
def no_failures(monkeypatch):
    """The driver would outlive an error in the engine, and hide it."""

    def fail(*args, **options):
        raise

    monkeypatch.setattr(in_process.log, "debug", fail)
