"""All that a tree search keeps, and the fields through which Python steers it."""

from typing import NamedTuple

import numpy as np

from bnp_dist.engines.compiled.kernels.candidates import Candidates
from bnp_dist.engines.compiled.kernels.queue import Queue
from bnp_dist.engines.compiled.kernels.ranking import Ranking
from bnp_dist.engines.compiled.kernels.state import Master, Pricing, Problem, Record, Scratch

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
    parent: Master  # a copy of the basis, to go back to between children
    pricing: Pricing
    scratch: Scratch
    candidates: Candidates
    ranking: Ranking
    queue: Queue
