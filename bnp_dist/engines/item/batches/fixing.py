"""Lagrangian fixing for a node that goes to HiGHS, whose classic model would be slow to rule the same setups out."""

from collections.abc import Callable

from bnp_dist.engines.item.batches.fix_setups import fix_setups
from bnp_dist.engines.item.branching import node_loop
from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem
from bnp_dist.search.lease import Node

_SETS_START = 4  # in a node's decisions: see `lp.records`


def with_fixings(subtree: Subtree, node: Node, cutoff: float, go_on: Callable[[], bool]) -> bytes:
    """Decisions that leave out none of the node's plans below the cut-off."""
    if subtree.relax(node, go_on) != node_loop.ROOT_SOLVED:
        subtree.control["wants_root"] = False
        return node.decisions
    state = subtree.state
    room = cutoff - float(state.scratch.tally["bound"])
    if room > 0.0:
        fix_setups(state.problem, state.master.decisions, state.pricing, room)
    sets = state.master.decisions.sets.tobytes()
    return node.decisions[:_SETS_START] + sets + node.decisions[_SETS_START + len(sets) :]


def exercise_fixing(instance: Instance) -> None:
    """Calls its kernel, so that it is compiled or loaded."""
    state = Subtree(net_problem(instance)).state
    fix_setups(state.problem, state.master.decisions, state.pricing, 1.0)
