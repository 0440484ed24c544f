"""A node of the compiled tree as a program on HiGHS."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np

from bnp_dist.engines.compact.formulation import Model
from bnp_dist.engines.compact.highs import load, require
from bnp_dist.engines.compact.units import Scaled
from bnp_dist.engines.item.lp.codec import Restrictions, decode
from bnp_dist.engines.item.network.groups import groups_of
from bnp_dist.engines.item.network.lot_costs import network_problem, stated_routes
from bnp_dist.engines.item.network.twins import machines_of
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem
from bnp_dist.model.plan import Plan
from bnp_dist.search.lease import Node

TOLERANCE = 1e-9


class Limit(NamedTuple):
    """On one integer variable of the model."""

    variable: int
    least: int
    most: int


class Step(NamedTuple):
    """What HiGHS has made of a node."""

    bound: float
    children: list[Node]  # they cover the node; with none, the node is closed at `bound`
    plan: Plan | None = None  # unchecked
    effort: float = 0.0


class NodeProgram:
    """A model of `net`, in the units of `scaled`, which a node's decisions and further limits restrict."""

    def __init__(self, net: NetProblem, scaled: Scaled, model: Model) -> None:
        self.scaled, self.model, tree_net = scaled, model, network_problem(net)
        self._groups, self._is_stated = groups_of(tree_net, machines_of(tree_net)), stated_routes(net)
        self._setup = model.mip.variables["setup"]

    def restrictions(self, decisions: bytes) -> Restrictions:
        return decode(decisions, len(self._is_stated), self._setup.shape[1])

    def ranges(self, decisions: bytes, limits: Sequence[Limit] = ()) -> tuple[Floats, Floats]:
        """The lower and upper bounds of the variables."""
        lower, upper = self.model.mip.lower.copy(), self.model.mip.upper.copy()
        off, on, _ = self.restrictions(decisions)
        lower[self._setup[on[self._is_stated]]], upper[self._setup[off[self._is_stated]]] = 1.0, 0.0
        for variable, least, most in limits:
            lower[variable], upper[variable] = max(lower[variable], least), min(upper[variable], most)
        return lower, upper

    def load(
        self, decisions: bytes, limits: Sequence[Limit] = (), *, integer: bool, **options: Any
    ) -> highspy.Highs | None:
        """Its objective is in units of `scaled.money`. None if the node's restrictions contradict each other."""
        lower, upper = self.ranges(decisions, limits)
        if (lower > upper).any():
            return None
        mip = self.model.mip._replace(lower=lower, upper=upper, offset=self.scaled.constant / self.scaled.money)
        highs = load(mip if integer else mip.relaxed(), primal_feasibility_tolerance=TOLERANCE, **options)
        _, on, rows = self.restrictions(decisions)
        for row in rows:
            factors = row.factors(self._groups, on.shape[1])
            limit = row.limit - (factors * on)[~self._is_stated].sum()  # the root fixes all of those
            factors = factors[self._is_stated]
            columns = self._setup[factors != 0.0].astype(np.int32)
            least, most = (limit, np.inf) if row.at_least else (-np.inf, limit)
            require(highs.addRow(least, most, len(columns), columns, factors[factors != 0.0]), "a branching row")
        return highs

    def lots(self, values: Floats, least_setup: float) -> Plan:
        """In the problem's own units, and with HiGHS's noise."""
        lost, lots = self.model.mip.variables.get("lost"), self.model.production(values) * self.scaled.lot_quantity
        return Plan(
            lots, values[self._setup] > least_setup, None if lost is None else values[lost] * self.scaled.quantity
        )
