"""A head start for the root of a long horizon with large lots.

There stock is built up over hundreds of periods, and the master needs far more pivots than the classic model does on
HiGHS. Only its prices are used, so no bound rests on HiGHS.
"""

from collections.abc import Callable

from bnp_dist.engines.item.branching.subtree import Subtree
from bnp_dist.engines.item.cuts.room import has_large_lots
from bnp_dist.engines.item.highs.compact_prices import compact_prices
from bnp_dist.model.net import NetProblem
from bnp_dist.search.lease import ROOT, Node

LEAST_PERIODS = 150  # with fewer, the master is as quick
MOST_CELLS = 4000  # items × periods; beyond that HiGHS would hold up the search for plans for many seconds
SLOW_ROOT = 0.1  # effort


class HeadStart:
    """A slow root gets one for its bound before cuts, and one for its cuts."""

    def __init__(self, net: NetProblem, subtree: Subtree, root_only: bool) -> None:
        self._net, self._subtree, self._root_only = net, subtree, root_only
        is_long = net.demand.shape[1] >= LEAST_PERIODS and net.demand.size <= MOST_CELLS
        self._suits = is_long and net.is_plain and subtree.room > 0 and has_large_lots(net)
        self._given: set[bool] = set()  # by whether they have cuts, as are these:
        self._warm_starts: dict[bool, bytes] = {}

    @property
    def cut_prices(self) -> bytes:
        """A warm start, once it has been worked out."""
        return self._warm_starts.get(True, b"")

    def give_if_due(self, seconds_left: Callable[[], float]) -> None:
        """The subtree must have paused."""
        subtree, with_cuts = self._subtree, not self._subtree.control["wants_root"]
        if not self._suits or subtree.effort <= SLOW_ROOT or with_cuts in self._given:
            return
        self._given.add(with_cuts)
        root, *others = subtree.open_nodes()
        if root.depth > 0 or others:
            return
        if not self._root_only:  # the cuts' bound need not wait for the root's, and can be several times as high
            root = root._replace(bound=max(root.bound, self._root(True, seconds_left).bound))
        if (priced := self._root(with_cuts, seconds_left)).bound > subtree.bound_at_prices:
            root = root._replace(warm=priced.warm)
        subtree.replace_open_node(root)

    def _root(self, with_cuts: bool, seconds_left: Callable[[], float]) -> Node:
        if with_cuts not in self._warm_starts:
            prices = compact_prices(self._net, with_cuts * self._subtree.room, seconds_left)
            self._subtree.charge(prices.effort)
            self._warm_starts[with_cuts] = prices.warm
        root = ROOT._replace(warm=self._warm_starts[with_cuts])
        return root._replace(bound=Subtree(self._net, steps=self._subtree.steps).bound_of(root))
