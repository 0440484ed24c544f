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


# search: below the nodes. Only this task takes its nodes out of the pool; the others get copies, or none.
# improve: look for a better plan.
# estimate: the effort that is left below the nodes, each of which stands for as many as its weight.
# study: learn from the nodes how a new tree could branch better.
# restart: make that tree's context from the studies' lessons.
# split: cut the problem into pieces whose bounds add up, given a node and the lessons of the last split and its pieces.
# piece: bound the one that is the lease's lesson.
Task = Literal["search", "improve", "estimate", "study", "restart", "split", "piece"]
NO_LIMIT = 2**62  # of nodes


@dataclass(frozen=True, kw_only=True)
class Lease:
    """A slice of work."""

    id: int
    task: Task
    nodes: list[Node]
    incumbent: Plan | None = None
    objective: float = math.inf  # the incumbent's cost
    # The slice, in nominal seconds. Engines count operations, not the clock, so that a seeded run repeats exactly.
    effort: float = 1.0
    seconds: float = math.inf  # wall-clock time after which the engine must return, whatever effort is left
    node_limit: int = NO_LIMIT  # the most nodes to solve
    # With this many nodes open the engine turns depth first, so a report exceeds it by one path's nodes at most.
    max_open: int = 10_000
    # A node with a bound this high is quicker to finish than to send back. The engine may overrun its slice for those.
    small_from: float = math.inf
    statistics: Floats | None = None  # the sum of all accepted reports' statistics
    context: bytes = b""  # the one that the root's report gave, or else the last restart's
    nodes_in_tree: int = 0  # solved since the last restart
    nodes_given_up: int = 0  # solved before it
    workers: int = 1  # in the whole search
    weights: tuple[float, ...] = ()
    lessons: tuple[bytes, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Report:
    """The answer to a lease. A search's open nodes and its closed ones together cover the leased nodes."""

    lease_id: int
    nodes: list[Node] = field(default_factory=list)  # still open; an unfinished node comes back, perhaps tighter
    closed_bound: float = math.inf  # the least bound of the parts closed; infinite if they hold no plan at all
    whole_bound: float = 0.0  # for the whole problem, if the engine has one that owes nothing to the tree
    plan: Plan | None = None  # cheaper than the lease's incumbent. The engine has pruned on it only if it passed check
    solved: int = 0  # nodes
    effort: float = 0.0  # spent
    root_bound: float | None = None  # the plain relaxation's value, from the report that completes it
    root_seconds: float | None = None  # how far into this lease that was
    statistics: Floats | None = None  # this lease's additions to the branching statistics; one shape per instance
    context: bytes = b""  # what the root learnt for the whole tree, such as cuts, or a restart's new one
    can_study: bool = False  # the engine takes the tasks `study` and `restart`
    can_split: bool = False  # likewise for `split` and `piece`
    lesson: bytes = b""  # of a study, a split or a piece
    pieces: tuple[bytes, ...] = ()  # of a split; none if no more splits would help
    piece_bound: float = -math.inf
    effort_left: float | None = None  # an estimate's, if its slice was enough
    proof: bytes = b""  # a search's steps, if the settings ask to certify them
    cpu_seconds: float = 0.0  # for the user's information; the search never goes by it
