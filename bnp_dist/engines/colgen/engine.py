"""The engine of the methods item-highs and period."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from bnp_dist.engines.colgen.by_item import ByItem
from bnp_dist.engines.colgen.by_period import ByPeriod
from bnp_dist.engines.colgen.decomposition import Decomposition
from bnp_dist.engines.colgen.relaxation import Relaxation
from bnp_dist.engines.compact.lots import LotSizer
from bnp_dist.engines.count_tree.budget import Budget
from bnp_dist.engines.count_tree.subtree import Subtree, Tools
from bnp_dist.engines.pricing.load import load_kernels
from bnp_dist.engines.pricing.priced import Blocks, Pricer
from bnp_dist.model.arrays import Floats
from bnp_dist.model.columns import Columns, WarmStart
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import NetProblem
from bnp_dist.model.settings import Settings
from bnp_dist.search.lease import Lease, Report

if TYPE_CHECKING:
    from bnp_dist.engines.colgen.heuristics import Heuristics

__all__ = ["ColumnGenerationEngine", "load_kernels"]

DECOMPOSITIONS: dict[str, Callable[[NetProblem], Decomposition]] = {"item-highs": ByItem, "period": ByPeriod}


class ColumnGenerationEngine:
    """Keeps one restricted master warm across nodes and leases. `pricer_factory` moves pricing elsewhere."""

    NODE_FORMAT = 1  # of `Node.decisions`; see count_tree/decisions.py

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        warm_start: WarmStart | None,
        pricer_factory: Callable[[Blocks], Pricer] | None = None,
    ) -> None:
        self._instance, self._warm_start = instance, warm_start or WarmStart(None, None)
        self._untried_setups = self._warm_start.setups
        sizer = LotSizer(instance)
        self._decomposition = DECOMPOSITIONS[settings.method](sizer.scaled.net)
        blocks = self._decomposition.blocks
        pricer = blocks if pricer_factory is None else pricer_factory(blocks)
        relaxation = Relaxation(self._decomposition, pricer, sizer.scaled.net.cost_ceiling, settings.strategy == "auto")
        self._tools, self._master = Tools(settings, relaxation, sizer), relaxation.master

        earlier = self._warm_start.columns
        if earlier is not None and earlier.kind == self._decomposition.kind:
            scaled = earlier._replace(production=earlier.production / self._quantity(earlier))
            relaxation.master.add(self._decomposition.rebuild(scaled))

    def work(self, lease: Lease, should_stop: Callable[[], bool]) -> Report:
        if lease.task == "improve":
            return self._heuristics.work(lease, should_stop)
        budget = Budget(lease, should_stop)
        subtree = Subtree(self._tools, lease, budget)
        if self._untried_setups is not None and lease.incumbent is None:
            subtree.offer(self._tools.sizer.cheapest(self._untried_setups, budget.interrupted))
        self._untried_setups = None
        return subtree.search()

    def columns(self) -> Columns:
        pool = self._master.columns
        return pool._replace(production=pool.production * self._quantity(pool))

    def _quantity(self, columns: Columns) -> Floats:
        """The master's unit of quantity in each slot."""
        return np.take(self._tools.sizer.scaled.quantity, self._decomposition.cells.item[columns.block])

    @functools.cached_property
    def _heuristics(self) -> "Heuristics":
        from bnp_dist.engines.colgen.heuristics import Heuristics  # the paper's searches never load its kernels

        return Heuristics(self._instance, self._tools.settings.seed, self._warm_start)
