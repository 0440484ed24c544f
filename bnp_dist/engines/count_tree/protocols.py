"""What the tree needs of a relaxation, and of what turns its solutions into plans."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol

from bnp_dist.engines.compact.lots import CheckedPlan
from bnp_dist.engines.compact.units import Scaled
from bnp_dist.engines.count_tree.budget import Budget
from bnp_dist.model.arrays import Flags, Floats

State = Literal["solved", "cut_off", "paused", "failed"]


class Relaxed(NamedTuple):
    """How far a node's relaxation got. The bound is valid in any state, and infinite if the node holds no plan."""

    state: State
    bound: float
    setups: Floats | None = None  # when solved: all that must be whole, which are the first of the counts
    production: Floats | None = None
    value: float = -math.inf  # the solution's cost, where the bound falls short of it
    urgent: int | None = None  # a count to split into none and some, before any other

    @property
    def estimate(self) -> float:
        """Of the relaxation's optimum, for choosing a branch."""
        return max(self.bound, self.value)


class Counts(Protocol):
    size: int
    singles: int  # those that are no sums

    def of_solution(self, setups: Floats) -> Floats: ...


class Relaxation(Protocol):
    """Its costs are in the units of the sizer's `scaled`."""

    @property
    def counts(self) -> Counts: ...

    def solve(self, decisions: bytes, cutoff: float, budget: Budget, *, probing: bool = False) -> Relaxed:
        """When it is `probing`, only the estimate is wanted, and a quick guess may do."""


class Sizer(Protocol):
    scaled: Scaled

    def cleaned(self, setups: Flags, production: Floats) -> CheckedPlan | None:
        """The solution as it is, but for its noise."""

    def cheapest(self, setups: Flags, should_stop: Callable[[], bool]) -> CheckedPlan | None:
        """Another try at a plan with these setups."""
