"""A search problem small enough to enumerate, and workers that run it on a simulated clock and misbehave."""

import heapq
import itertools
import math
import random
from types import SimpleNamespace

import numpy as np

from bnp_dist.model.plan import Plan
from bnp_dist.model.settings import Settings
from bnp_dist.model.tolerances import cutoff
from bnp_dist.search.driver import Driver
from bnp_dist.search.lease import Node, Report
from bnp_dist.search.protocols import Lost
from bnp_dist.search.state import fresh_start
from bnp_dist.search.tasks import perform
from bnp_dist.search.tree import Tree

NODE_EFFORT = 0.002
FAULTS = ("die", "vanish", "stall", "twice", "late", "lie")


class Toy:
    """The cheapest path from the root of a binary tree to one of its feasible leaves."""

    def __init__(self, seed, depth=7, feasible=0.5, gap=1e-6, can_split=False):
        rng = random.Random(seed)
        self.depth, self.gap, self.can_split = depth, gap, can_split
        self.cost = {b"": 100.0}
        for level in range(1, depth + 1):
            for path in map(bytes, itertools.product((0, 1), repeat=level)):
                self.cost[path] = self.cost[path[:-1]] + rng.random() * (20 if level == depth else 1)
        self.leaves = {path: cost for path, cost in self.cost.items() if len(path) == depth and rng.random() < feasible}
        self.optimum = min(self.leaves.values(), default=math.inf)

    def judge(self, plan):
        return self.leaves.get(plan.setups.tobytes())

    def work(self, lease, should_stop=lambda: False, poison=None):
        if lease.task == "improve":
            path = bytes(random.Random(lease.id).choices((0, 1), k=self.depth))
            better = self.leaves.get(path, math.inf) < lease.objective
            return Report(lease_id=lease.id, plan=plan_of(path) if better else None, effort=lease.effort)
        if lease.task == "study":
            return Report(lease_id=lease.id, lesson=b"lesson" * bool(lease.id % 4), effort=NODE_EFFORT)
        if lease.task == "restart":
            return Report(lease_id=lease.id, context=b"%d" % lease.id)
        if lease.task == "split":  # shares that fall just short of 1, so that a piece counted twice shows
            return Report(lease_id=lease.id, pieces=(b"0.5", b"0.3", b"0.199"), lesson=b"memo", effort=NODE_EFFORT)
        if lease.task == "piece":
            bound = float(lease.lessons[0]) * min(self.optimum, 100.0)
            return Report(lease_id=lease.id, piece_bound=bound, lesson=b"outcome", effort=NODE_EFFORT)
        nodes, objective, plan, closed, solved = list(lease.nodes), lease.objective, None, math.inf, 0
        while nodes and solved < min(lease.node_limit, lease.effort / NODE_EFFORT):
            nodes.sort(key=(lambda node: node.depth) if len(nodes) >= lease.max_open else (lambda node: -node.bound))
            path = nodes.pop().decisions
            if path == poison:
                raise MemoryError("poison")
            solved += 1
            if self.cost[path] >= cutoff(objective, self.gap):
                closed = min(closed, self.cost[path])
            elif len(path) < self.depth:
                nodes += [Node(self.cost[path], len(path) + 1, path + side, b"warm") for side in (b"\0", b"\1")]
            elif path in self.leaves:
                objective, plan, closed = self.cost[path], plan_of(path), min(closed, self.cost[path])
        return Report(
            lease_id=lease.id,
            nodes=nodes,
            closed_bound=closed,
            plan=plan,
            solved=solved,
            effort=solved * NODE_EFFORT,
            root_bound=self.cost[b""] if lease.nodes[0].depth == 0 else None,
            statistics=np.array([float(solved)]),
            can_study=True,
            can_split=self.can_split,
        )

    def assert_whole(self, snapshot):
        """Each feasible leaf is below exactly one open node, or the closed bound answers for it."""
        state = snapshot.state
        open_paths = {row[2]: row[0] for row in snapshot.open_nodes}
        assert len(open_paths) == len(snapshot.open_nodes)
        for path, cost in self.leaves.items():
            above = [open_paths[path[:k]] for k in range(self.depth + 1) if path[:k] in open_paths]
            assert len(above) <= 1
            assert cost >= (above[0] if above else state.closed_bound)
        assert state.bound <= self.optimum <= state.objective


def plan_of(path):
    setups = np.frombuffer(path, dtype=bool)[None, :]
    return Plan(setups.astype(float), setups)


class SimulatedWorkers:
    """With probability `trouble` a lease meets one of the FAULTS. Workers also join and leave."""

    def __init__(self, work, size=1, seed=0, trouble=0.0):
        self.now, self.size, self.leases, self.troubles = 0.0, size, [], []
        self._work, self._rng, self._trouble = work, random.Random(seed), trouble
        self._busy, self._events, self._order = set(), [], itertools.count()

    @property
    def idle(self):
        return self.size - len(self._busy)

    def submit(self, lease):
        assert self.idle > 0
        self._busy.add(lease.id)
        self.leases.append(lease)
        delay = min(
            lease.effort, 0.02 if lease.task in ("study", "restart", "split", "piece") else math.inf
        ) * self._rng.uniform(0.5, 3.0)
        try:
            report = perform(SimpleNamespace(work=lambda lease, _: self._work(lease)), lease, lambda: False)
        except MemoryError as error:
            return self._post(delay, Lost(lease.id, str(error), suspect=True))
        fault = self._rng.choice(FAULTS) if self._rng.random() < self._trouble else None
        self.troubles += [(fault, lease.task)] if fault else []
        if fault in ("die", "vanish", "late"):
            self._post(delay, Lost(lease.id, fault, suspect=fault == "die"))
        if fault in (None, "twice"):
            self._post(delay, report)
        if fault in ("twice", "late"):
            self._post(delay * self._rng.uniform(1.0, 20.0), report)
        if fault == "stall":
            self._post(self._rng.uniform(5.0, 90.0), report)
        if fault == "lie":  # claims to have closed everything, on the strength of a plan that is none
            self._post(delay, Report(lease_id=lease.id, plan=plan_of(b"\0"), closed_bound=1e9))

    def poll(self, timeout):
        # Nothing happens between events, so a long silence passes in larger steps than the driver asks for.
        due = self._events[0][0] if self._events else math.inf
        self.now = min(due, self.now + (timeout if due < self.now + 5.0 else 3.0))
        news = []
        while self._events and self._events[0][0] <= self.now:
            news.append(heapq.heappop(self._events)[2])
            self._busy.discard(news[-1].lease_id)
        if self._rng.random() < self._trouble / 4:
            self.size = max(len(self._busy), self.size + self._rng.choice((-1, 1, 1)))
        return news

    def abandon(self, lease_id):
        self._busy.remove(lease_id)

    def interrupt(self):
        pass

    def _post(self, delay, event):
        heapq.heappush(self._events, (self.now + delay, next(self._order), event))


def toy_driver(toy, workers, start=None, **options):
    settings = Settings(gap=toy.gap, **options)
    return Driver(Tree(start or fresh_start(), settings, toy.judge), workers, settings, clock=lambda: workers.now)
