"""The engine's compiled entries, in the parts that are compiled together, each with a call that uses all of them."""

from pathlib import Path

import numpy as np

from bnp_dist.engines.item.batches.exact.replanner import exercise_exact_pricing
from bnp_dist.engines.item.batches.fixing import exercise_fixing
from bnp_dist.engines.item.branching.branch import branch
from bnp_dist.engines.item.branching.node_loop import tighten
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.branching.sums.study import study
from bnp_dist.engines.item.heuristics.beam.passes import Pass, Tuning
from bnp_dist.engines.item.heuristics.first_plans import repaired
from bnp_dist.engines.jit.compiling import Part
from bnp_dist.engines.jit.linking import translate_ahead
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem
from bnp_dist.search.lease import ROOT, Lease

_HERE = Path(__file__).parent


def _toy() -> Instance:
    return Instance(demand=[[1.0]], capacity=1.0, setup_cost=1.0, holding_cost=1.0)


def exercise_tree() -> None:
    """A study solves its node first."""
    study(net_problem(_toy()), Lease(id=0, task="study", nodes=[ROOT]), 0, lambda: 1.0)


def translate_last_steps() -> None:
    """Of a node. The first process is meanwhile busy with the simplex method."""
    state = Subtree(net_problem(_toy())).state
    for step in (tighten, branch):
        translate_ahead(step, state, 0)


def exercise_heuristics() -> None:
    net = net_problem(_toy())
    repaired(net, net.demand, net.demand, net.capacity)
    beam = Pass(net, net.capacity, net.capacity, 0.0, Tuning(), np.random.default_rng(0))
    beam.step()
    beam.plan()


def exercise_batches() -> None:
    exercise_fixing(_toy())
    exercise_exact_pricing(_toy())


TREE = Part(str(_HERE / "branching"), exercise_tree, translate_last_steps)
HEURISTICS = Part(str(_HERE / "heuristics"), exercise_heuristics)
BATCHES = Part(str(_HERE / "batches"), exercise_batches)
