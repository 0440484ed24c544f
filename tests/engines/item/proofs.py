"""What the tests of whole solves share."""

import pytest

from bnp_dist import check, solve
from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.search.improving import Improving


def assert_proves(instance, expected, **options):
    result = solve(instance, workers=1, **options)
    if expected is None:
        assert (result.status, result.objective) == ("infeasible", None)
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(expected, rel=1e-6, abs=0.0)
        assert result.bound <= expected * (1 + 1e-9)
        assert check(instance, *result.plan).feasible
    return result


def give_up_on_nodes(monkeypatch, healthy_calls):
    search, calls = Subtree.search, []

    def failing(subtree, until):
        calls.append(until)
        size, queue = subtree.state.queue.size, subtree.state.queue
        if len(calls) % (healthy_calls + 1) or size["heap"] + size["stack"] == 0:
            return search(subtree, until)
        if size["stack"] == 0:
            size["heap"] -= 1
            queue.stack[0], size["stack"] = queue.heap[size["heap"]], 1
        return node_loop.STUCK

    monkeypatch.setattr(Subtree, "search", failing)
    monkeypatch.setattr(Improving, "is_wanted", lambda *args, **options: False)
