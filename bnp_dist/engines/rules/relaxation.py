"""The bound of one node: the formulation's linear program, with the cuts that its solutions violate."""

import math

import numpy as np

from bnp_dist.engines.compact.formulation import Model
from bnp_dist.engines.count_tree.budget import Budget
from bnp_dist.engines.count_tree.decisions import DOWN, UP, as_array, encode_all
from bnp_dist.engines.count_tree.protocols import Relaxed
from bnp_dist.engines.rules.program import Program, Solution
from bnp_dist.engines.rules.separation import Separator
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem

ROOT_VIOLATION, NODE_VIOLATION = 1e-4, 0.02
NODE_ROUNDS = 2
ROOT_AGE, NODE_AGE = 2, 100  # in solves
TAILING = 2e-6  # the share of the bound that a round must gain at the root
SEPARATION_EFFORT = 3e-7  # for each route and period


class Integers:
    """The variables that must be whole. The counts are among them."""

    def __init__(self, model: Model) -> None:
        self.variables = np.flatnonzero(model.mip.integer)
        self.size = self.singles = len(self.variables)

    def of_solution(self, setups: Floats) -> Floats:
        return setups


class CutRelaxation:
    """Every cut holds for the whole problem, so a node names none, and each worker finds its own."""

    def __init__(self, net: NetProblem, model: Model, *, cuts: bool, fixing: bool) -> None:
        self.counts, self._mip, self._cells = Integers(model), model.mip, net.setup_cost.size
        self._program, self._separator = Program(model.mip), Separator(net, model) if cuts else None
        self._fixing, self._is_warm, self._root_bound = fixing, False, -math.inf

    def solve(self, decisions: bytes, cutoff: float, budget: Budget, *, probing: bool = False) -> Relaxed:
        lower, upper = self.ranges(decisions)
        if (lower > upper).any():
            return Relaxed("cut_off", math.inf)
        self._program.restrict(lower, upper)
        solution = self._with_cuts(cutoff, budget, 0 if probing else NODE_ROUNDS if self._is_warm else math.inf)
        if solution.state != "solved":
            return Relaxed(solution.state, solution.bound)
        values = np.clip(solution.values, lower, upper)
        fixings = self._fixings(solution, lower, upper, cutoff) if self._fixing and not probing else b""
        return Relaxed("solved", solution.bound, values[self.counts.variables], values, fixings)

    def ranges(self, decisions: bytes) -> tuple[Floats, Floats]:
        lower, upper = self._mip.lower.copy(), self._mip.upper.copy()
        count, direction, limit = as_array(decisions).T
        variable, is_up = self.counts.variables[count], direction == UP
        np.maximum.at(lower, variable[is_up], limit[is_up])
        np.minimum.at(upper, variable[~is_up], limit[~is_up])
        return lower, upper

    def _with_cuts(self, cutoff: float, budget: Budget, most_rounds: float) -> Solution:
        """A worker's first node gets as many rounds as pay, since they serve all its later ones."""
        program, rounds = self._program, 0
        while True:
            before = program.effort
            solution = program.solve(cutoff, budget.left_for_node, budget.seconds_left)
            budget.spent += program.effort - before
            if solution.state != "solved" or self._separator is None or rounds >= most_rounds:
                return solution
            cuts = self._separator.cuts(solution.values, NODE_VIOLATION if self._is_warm else ROOT_VIOLATION)
            budget.spent += SEPARATION_EFFORT * self._cells
            is_tailing = not self._is_warm and solution.bound - self._root_bound < TAILING * abs(solution.bound)
            self._root_bound, rounds = solution.bound, rounds + 1
            if not len(cuts.most) or is_tailing:
                self._is_warm = True
                return solution
            program.shed(solution.values, NODE_AGE if self._is_warm else ROOT_AGE, program.cuts // 8 + 1)
            program.add(cuts)
            if not budget.allows_round(rounds):
                return solution if self._is_warm else solution._replace(state="paused")

    def _fixings(self, solution: Solution, lower: Floats, upper: Floats, cutoff: float) -> bytes:
        """A variable stays at its bound if one step from there would raise the node's bound to the cut-off."""
        variables, room = self.counts.variables, cutoff - solution.bound
        reduced = solution.reduced_costs[variables]
        fixed = np.flatnonzero((np.abs(reduced) * (1.0 - 1e-9) > room) & (lower[variables] < upper[variables]))
        is_low = reduced[fixed] > 0.0
        limit = np.where(is_low, lower[variables[fixed]], upper[variables[fixed]])
        return encode_all(fixed, np.where(is_low, DOWN, UP), limit.astype(np.int64))
