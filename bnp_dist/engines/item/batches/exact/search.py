"""Search and improve leases for a problem that is priced exactly. Its nodes are marked by how they begin."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from bnp_dist.engines.compact.lots import CheckedPlan, LotSizer
from bnp_dist.engines.count_tree.budget import Budget
from bnp_dist.engines.count_tree.subtree import Subtree, Tools
from bnp_dist.engines.item.batches.exact.levels import pricing_steps
from bnp_dist.engines.item.batches.exact.relaxation import ExactRelaxation
from bnp_dist.engines.item.network.lot_costs import network_problem, stated_routes
from bnp_dist.engines.item.network.whole_demand import item_batches
from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import NetProblem
from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import Lease, Node, Report

MARK = b"\xfe\xff\xff\xff"  # see `batches.nodes`
MOST_STEPS = 2e7  # of pricing all items once
LARGE_BATCH = 0.1  # of a period's mean demand; with smaller ones the tree on lots of any size loses next to nothing


def is_priced_exactly(net: NetProblem) -> bool:
    """Where lots of any size are a poor guide: they miss the stock that batches force on a late or lost item."""
    is_large = item_batches(net) > LARGE_BATCH * net.demand.mean(axis=1)
    is_poor = bool((is_large & (net.may_be_late | net.may_be_lost)).any())
    return is_poor and float(pricing_steps(network_problem(net)).sum()) <= MOST_STEPS


def is_exact_node(node: Node) -> bool:
    return node.decisions.startswith(MARK)


class ExactSearch:
    def __init__(self, instance: Instance, settings: Settings) -> None:
        self._sizer, self._settings = _Sizer(instance), settings

    def work(self, lease: Lease, seconds_left: Callable[[], float]) -> Report:
        """The lease's nodes are all this search's own, or else one that stands for the whole problem."""
        nodes = [
            node._replace(decisions=node.decisions.removeprefix(MARK))
            if is_exact_node(node)
            else Node(node.bound, 0, b"")
            for node in lease.nodes
        ]
        statistics, relaxation = lease.statistics, self._relaxation
        is_ours = statistics is not None and statistics.shape == (2, 2, relaxation.counts.size)
        lease = replace(lease, nodes=nodes, statistics=statistics if is_ours else None)
        tools, budget = Tools(self._settings, relaxation, self._sizer), Budget(lease, lambda: seconds_left() <= 0.0)
        report = Subtree(tools, lease, budget).search()
        return replace(report, nodes=[node._replace(decisions=MARK + node.decisions) for node in report.nodes])

    @cached_property
    def _relaxation(self) -> ExactRelaxation:
        return ExactRelaxation(network_problem(self._sizer.scaled.net))


class _Sizer:
    """For the relaxation's solutions, which have losses as routes, and batches beside the setups."""

    def __init__(self, instance: Instance) -> None:
        self._sizer = LotSizer(instance)
        self.scaled, self._is_stated = self._sizer.scaled, stated_routes(self._sizer.scaled.net)
        self._lots = np.zeros(0)

    def cleaned(self, setups: Flags, production: Floats) -> CheckedPlan | None:
        self._lots = production[self._is_stated]
        return self._sizer.cleaned(setups[0, self._is_stated], self._lots)

    def cheapest(self, setups: Flags, should_stop: Callable[[], bool]) -> CheckedPlan | None:
        """With the batches of the solution that was cleaned last."""
        size = self.scaled.net.batch_size
        return self._sizer.cheapest(
            setups[0, self._is_stated], should_stop, self._lots[size > 0.0] / size[size > 0.0, None]
        )
