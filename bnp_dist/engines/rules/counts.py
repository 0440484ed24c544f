"""What the tree branches on: each integer variable, and sums of setups. Checkpoints name them by their position."""

import numpy as np

from bnp_dist.engines.compact.formulation import Model
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.net import NetProblem
from bnp_dist.model.net_rules import NetRules

WHOLE = 1e-5
MOST_ENTRIES = 3_000_000  # of the sums; no tree gets far on a problem that has more


class Counts:
    """The single variables come first, and of those the binary ones."""

    def __init__(self, net: NetProblem, rules: NetRules, model: Model, *, with_sums: bool) -> None:
        variables = model.mip.variables
        binary = np.concatenate([variables[name].ravel() for name in ("setup", "carry", "through", "family")])
        self.integers = np.append(binary, variables.get("batches", np.zeros(0, np.int64)))
        self.binaries, self.singles = len(binary), len(self.integers)
        route, t = model.cells["through"].T
        place = rules.carrier[route] * net.demand.shape[1] + t
        sums = [variables["through"][place == own] for own in np.unique(place)]
        sums = [variables["through"], *sums] if sums else []
        self._runs = len(sums)
        sums += _sums(net, rules, variables)
        self._in_use = self.singles + (len(sums) if with_sums else self._runs)
        self.variables = np.concatenate([self.integers, *sums])
        self.lengths = np.array([1] * self.singles + [len(members) for members in sums])
        self.size, self._first = len(self.lengths), self.lengths.cumsum() - self.lengths
        single = np.zeros(len(model.mip.cost), np.int64)
        single[self.integers] = np.arange(self.singles)
        self._members = single[self.variables]

    def of_solution(self, setups: Floats) -> Floats:
        """A sum that is turned off reads zero. It keeps its place, since a resumed tree may have branched on it."""
        values = np.add.reduceat(setups[self._members], self._first)
        values[self._in_use :] = 0.0
        return values

    def urgent(self, setups: Floats, decided: Ints) -> int | None:
        """A run through a whole period shuts out all other items, so few plans have one, but fractions of one abound.

        The first branch is therefore on whether there is any, and the next ones on those of each resource and period.
        """
        if not self._runs or self.singles not in decided:
            return self.singles if self._runs else None
        runs = self.of_solution(setups)[self.singles + 1 : self.singles + self._runs]
        runs[runs > 1.0 - WHOLE] = 0.0
        return self.singles + 1 + int(runs.argmax()) if runs.max() > WHOLE else None


def _sums(net: NetProblem, rules: NetRules, variables: dict[str, Ints]) -> list[Ints]:
    """The setups of items, and those of families, on each resource and on all: in each period, and so far."""
    setup, periods = variables["setup"], net.demand.shape[1]
    family = variables["family"].reshape(-1, periods)
    tables = [setup[net.use_route[net.use_resource == resource]] for resource in range(net.resources)]
    tables += [family[rules.group_resource == resource] for resource in range(net.resources)]
    tables = [table for table in tables + [setup, family] * (net.resources > 1) if len(table)]
    if sum(table.size for table in tables) * periods > 2 * MOST_ENTRIES:
        return []
    each = [table[:, t] for table in tables if len(table) > 1 for t in range(periods)]
    return each + [table[:, : t + 1].ravel() for table in tables for t in range(1, periods)]
