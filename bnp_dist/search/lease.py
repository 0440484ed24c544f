"""What passes between the driver and a worker. Costs and bounds are the instance's own, constant included."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from bnp_dist.model.arrays import Floats
from bnp_dist.model.plan import Plan


class Node(NamedTuple):
    """An open part of the tree. It describes itself, so any worker of the same method can take it."""

    bound: float
    depth: int
    decisions: bytes  # in the engine's versioned encoding; empty at the root
    warm: bytes = b""  # a starting basis; dropping it costs only time


ROOT = Node(bound=0.0, depth=0, decisions=b"")


@dataclass(frozen=True, kw_only=True)
class Lease:
    """A slice of work: search below some nodes, or improve the incumbent (then there are no nodes)."""

    id: int
    task: Literal["search", "improve"]
    nodes: list[Node]
    incumbent: Plan | None = None
    objective: float = math.inf  # the incumbent's cost
    # The slice, in nominal seconds. Engines count operations, not the clock, so that a seeded run repeats exactly.
    effort: float = 1.0
    seconds: float = math.inf  # wall-clock time after which the engine must return, whatever effort is left
    node_limit: int = 2**62  # the most nodes to solve
    # With this many nodes open the engine turns depth first, so a report exceeds it by one path's nodes at most.
    max_open: int = 10_000
    statistics: Floats | None = None  # the sum of all accepted reports' statistics
    context: bytes = b""  # the one that the root's report gave, or else the last restart's
    nodes_in_tree: int = 0  # solved since the last restart
    nodes_given_up: int = 0  # solved before it
    may_restart: bool = False  # the engine may study the nodes instead of searching, and ask for a new tree


@dataclass(frozen=True, kw_only=True)
class Report:
    """The answer to a lease. Its open nodes and its closed ones together cover the leased nodes."""

    lease_id: int
    nodes: list[Node] = field(default_factory=list)  # still open; an unfinished node comes back, perhaps tighter
    closed_bound: float = math.inf  # the least bound of the parts closed; infinite if they hold no plan at all
    plan: Plan | None = None  # cheaper than the lease's incumbent. The engine has pruned on it only if it passed check
    solved: int = 0  # nodes
    effort: float = 0.0  # spent
    root_bound: float | None = None  # the plain relaxation's value, from the report that completes it
    root_seconds: float | None = None  # how far into this lease that was
    statistics: Floats | None = None  # this lease's additions to the branching statistics; one shape per instance
    context: bytes = b""  # what the root learnt for the whole tree, such as cuts; given once
    restart: bool = False  # asks for a new tree, with this report's context
