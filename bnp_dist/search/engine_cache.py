"""A worker keeps the engines of its last few trees. The driver decides which, so it knows what it must send."""

import pickle
from collections.abc import Callable
from typing import NamedTuple

from bnp_dist.model.columns import Columns
from bnp_dist.search.lease import Lease, Report
from bnp_dist.search.wire import Receiver, Sender

KEPT_ENGINES = 3


class Recipe(NamedTuple):
    """How to build a tree's engine."""

    tree: int
    build_engine: bytes  # pickled


Order = tuple[tuple[int, ...], bytes | None, bytes]  # the trees to keep, this one last; its engine, if new; the lease


class Senders:
    """The driver's end of the lines to one worker. `first` is the recipe that the worker started with."""

    def __init__(self, first: Recipe | None = None) -> None:
        self._by_tree = {first.tree: Sender()} if first else {}  # the latest is last

    def __contains__(self, tree: int) -> bool:
        return tree in self._by_tree

    def pack(self, recipe: Recipe, lease: Lease) -> Order:
        known = self._by_tree.pop(recipe.tree, None)
        sender = self._by_tree[recipe.tree] = known or Sender()
        if len(self._by_tree) > KEPT_ENGINES:
            self.forget(next(iter(self._by_tree)))
        return tuple(self._by_tree), None if known else recipe.build_engine, sender.pack(lease)

    def unpack(self, tree: int, report: bytes) -> Report:
        return self._by_tree[tree].unpack(report)

    def forget(self, tree: int) -> None:
        """The worker follows with its next lease."""
        self._by_tree.pop(tree, None)


class Receivers:
    """The worker's end."""

    def __init__(self, first: Recipe | None = None) -> None:
        self._by_tree = {first.tree: Receiver(pickle.loads(first.build_engine))} if first else {}

    def work(self, order: Order, should_stop: Callable[[], bool]) -> bytes:
        kept, build_engine, lease = order
        self._by_tree = {tree: receiver for tree, receiver in self._by_tree.items() if tree in kept}
        if build_engine is not None:
            self._by_tree[kept[-1]] = Receiver(pickle.loads(build_engine))
        return self._by_tree[kept[-1]].work(lease, should_stop)

    def columns(self, tree: int) -> Columns:
        return self._by_tree[tree].columns()
