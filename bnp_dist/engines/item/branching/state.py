"""All that a tree search keeps, and the fields through which Python steers it."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.item.branching.candidates import Candidates, new_candidates
from bnp_dist.engines.item.branching.proof.journal import Journal, new_journal
from bnp_dist.engines.item.branching.pseudo_costs import Ranking, new_ranking
from bnp_dist.engines.item.branching.queue import Queue, new_queue
from bnp_dist.engines.item.lp.state import Master, Scratch, new_master, new_scratch
from bnp_dist.engines.item.network.decisions import MAX_COUNT_ROWS, new_decisions
from bnp_dist.engines.item.network.problem import Problem, new_problem
from bnp_dist.engines.item.network.shortest_paths import Pricing, new_pricing
from bnp_dist.engines.jit.arrays import Record, new_record, padded
from bnp_dist.model.net import NetProblem

CONTROL = np.dtype(
    [
        ("cutoff", "f8"),
        ("has_plan", "i8"),  # whether the cut-off comes from a plan, and so says something about gains
        ("pause_at", "f8"),  # work
        ("node_limit", "i8"),
        ("max_open", "i8"),
        ("dives", "i8"),  # go on with a node's better child rather than with the least bound
        ("top_width", "f8"),  # over the square root of the tree's nodes so far, this many branchings are tried
        ("solved_before", "i8"),  # the tree's nodes before this lease
        ("reliable", "i8"),  # the samples after which a pseudo-cost is trusted without a trial
        ("wants_root", "i8"),  # return once the first node's relaxation is solved
        ("top_rounds", "i8"),  # of cuts, at a node of depth 0
        ("node_rounds", "i8"),  # at any other
        ("first_violation", "f8"),  # in setups: each round wants half as much of a cut as the one before
        ("least_violation", "f8"),
        ("node_violation", "f8"),  # what it wants at a node below the root
        ("rounds", "i8"),  # that the node on top of the stack has had
        ("paused_attempt", "i8"),  # from 1 up if the master still holds that node, half solved, and else 0
        ("barred_families", "i8"),  # of candidates, a bit for each
        ("skips_fixing", "i8"),
        ("closed_bound", "f8"),  # the least bound of all that was dropped
        ("solved", "i8"),
        ("branched", "i8"),
        ("refresh_at", "i8"),  # the value of `branched` at which the pseudo-costs' priors are next updated
    ]
)


class Search(NamedTuple):
    control: Record  # CONTROL
    problem: Problem
    master: Master
    parent: Master  # a copy of the basis, to go back to between children; the decisions are the master's
    pricing: Pricing
    scratch: Scratch
    candidates: Candidates
    ranking: Ranking
    queue: Queue
    journal: Journal


def new_search(net: NetProblem, room: int, certify: bool) -> Search:
    problem = new_problem(net, padded(len(net.capacity) + room + MAX_COUNT_ROWS + 1), room > 0)
    decisions = new_decisions(problem, room)
    return Search(
        control=new_record(CONTROL),
        problem=problem,
        master=new_master(problem, decisions),
        parent=new_master(problem, decisions),
        pricing=new_pricing(problem),
        scratch=new_scratch(problem),
        candidates=new_candidates(problem, np.zeros((0, *net.setup_cost.shape), np.int64)),
        ranking=new_ranking(problem),
        queue=new_queue(problem, decisions.cuts, 1),
        journal=new_journal(problem, decisions, on=certify),
    )
