"""The bound of one node, by column generation. Every bound is a Lagrangian one, so none rests on the simplex method."""

import math

import numpy as np

from bnp_dist.engines.compact.formulation import Model
from bnp_dist.engines.count_tree.budget import Budget
from bnp_dist.engines.count_tree.decisions import as_array
from bnp_dist.engines.count_tree.protocols import Relaxed
from bnp_dist.engines.jit.arrays import Records
from bnp_dist.engines.rules.ascent import Ascent
from bnp_dist.engines.rules.bases import Bases, Basis
from bnp_dist.engines.rules.counts import Counts
from bnp_dist.engines.rules.decomposition import links_of
from bnp_dist.engines.rules.master.columns import ALL, KEYS, NO_COLUMNS
from bnp_dist.engines.rules.master.generate import CUT_OFF, NO_PIECE, NO_SLOT, SOLVED, evaluate, generate, probe
from bnp_dist.engines.rules.master.moving import move_to, packed_basis
from bnp_dist.engines.rules.master.state import NEVER, new_master, with_rows, with_slots
from bnp_dist.engines.rules.pricing.items import LOOSE_LOTS, first_levels, new_items
from bnp_dist.engines.rules.scale import usual_lot_cost
from bnp_dist.model.net import NetProblem
from bnp_dist.model.net_rules import NetRules

WORK_EFFORT, CALL_EFFORT = 1e-9, 1e-4
BURST = 20_000_000  # the work between two looks at the clock
TURN = 2.0  # the simplex method's effort after a cycle, in that of the whole ascent
QUICK_CYCLE = 0.1  # it gets no turn after a first cycle of more effort
STANDING_OUT = 0.0, 0.1, 0.5  # shares of the highest price
PENALTY, RAISE, MOST_RAISES = 3.0, 8.0, 14  # a row's highest price is at first this many times the root's
PASSED = 1e-8  # a row's load beyond its edge
TOLERANCE = 0.002  # the share of the root's gap that a node's bound may leave unclaimed
MOST_SLOTS, MOST_LEVELS = 4000, LOOSE_LOTS + 10
PROBE_PIVOTS = 25
WHOLE = 1e-6


class ColumnRelaxation:
    def __init__(self, net: NetProblem, rules: NetRules, model: Model, counts: Counts) -> None:
        self.counts, self._problem, self._usual_price = counts, (net, rules, model), usual_lot_cost(net, rules)
        self._levels, self._upper = first_levels(net), np.append(model.mip.upper, 0.0)
        self._build()

    def _build(self) -> None:
        net, rules, model = self._problem
        self._items = items = new_items(net, rules, model, self._levels)
        links, mip = links_of(net, rules, model, self.counts, self._levels), model.mip
        width = items.periods * (4 * int(np.diff(items.first_route).max()) + 2)
        self._master = new_master(links, mip.cost, mip.upper, self.counts.binaries, len(net.demand), width)
        self.ascent = Ascent(len(links.most), self._usual_price)
        self._turn, self._penalty, self._has_keys = 0.0, 0.0, False
        self._root = -math.inf  # its bound, once it is solved
        self._bases, self._at, self._raises = Bases(), b"", 0

    def solve(self, decisions: bytes, cutoff: float, budget: Budget, *, probing: bool = False) -> Relaxed:
        """A worker solves the root before its first node, whichever that is."""
        try:
            if self._root == -math.inf:
                relaxed = self._solve_root(cutoff, budget)
                if relaxed.state != "solved" or not decisions:
                    return relaxed
            if probing:
                return self._probe(decisions, budget)
            tolerance = TOLERANCE * (cutoff - self._root) if cutoff < math.inf else 0.0
            return self._solve_node(decisions, cutoff, max(tolerance, 0.0), budget, math.inf)
        except _TooManyPieces:
            self._levels[self._master.status["overflowed"]] += 1
            if self._levels.max() > MOST_LEVELS:
                return Relaxed("failed", -math.inf)
            self._build()
            return self.solve(decisions, cutoff, budget, probing=probing)

    def _solve_root(self, cutoff: float, budget: Budget) -> Relaxed:
        """The ascent and the simplex method take turns, for on a large problem only the first gets anywhere."""
        ascent, rounds = self.ascent, 0
        while budget.allows_round(rounds) and ascent.bound < cutoff:
            rounds, before = rounds + 1, budget.spent
            if self._turn <= 0.0:
                self._ascend(budget)
                continue
            if not self._has_keys:
                self._rows["price"], self._has_keys = ascent.best, True
                self._rows["needed_at"][ascent.best == 0.0] = NEVER
                self._evaluate(1.0, KEYS, budget)
            self._penalty = PENALTY * (ascent.best.max(initial=0.0) + self._usual_price)
            relaxed = self._solve_node(b"", cutoff, 0.0, budget, self._turn)
            self._turn -= budget.spent - before
            if relaxed.state != "paused":
                self._root = relaxed.bound if relaxed.state == "solved" else -math.inf
                return relaxed
            ascent.bound = max(ascent.bound, relaxed.bound)
        return Relaxed("paused" if ascent.bound < cutoff else "cut_off", ascent.bound)

    def _ascend(self, budget: Budget) -> None:
        """One round. At the end of a cycle, the prices that stand out may show that there is no plan."""
        ascent, before, cycles = self.ascent, budget.spent, self.ascent.cycles
        self._rows["price"] = ascent.prices
        ascent.step(self._evaluate(1.0, ALL, budget), self._rows["rate"])
        if ascent.cycles > cycles:
            effort = ascent.rounds * (budget.spent - before)
            self._turn = TURN * effort * (cycles > 0 or effort < QUICK_CYCLE)
            for share in STANDING_OUT:
                self._rows["price"] = ascent.best * (ascent.best >= share * ascent.best.max(initial=0.0))
                ascent.bound = math.inf if self._evaluate(0.0, NO_COLUMNS, budget) > 0.0 else ascent.bound

    @property
    def _rows(self) -> Records:
        """The linking ones."""
        return self._master.rows[: self._master.status["links"]]

    def _solve_node(self, decisions: bytes, cutoff: float, tolerance: float, budget: Budget, effort: float) -> Relaxed:
        """The penalty rises until the solution passes no row, or the prices show that every solution must."""
        table, status, end, rounds = as_array(decisions), self._master.status, budget.spent + effort, 0
        status["bound"] = self.ascent.bound
        if decisions != self._at:
            self._move_to(decisions)
        while budget.allows_round(rounds) and budget.spent <= end:
            master, rounds = self._master, rounds + 1
            outcome = generate(master, self._items, self._penalty * RAISE**self._raises, cutoff, tolerance, BURST)
            budget.spent += CALL_EFFORT + WORK_EFFORT * status["work"]
            if outcome == NO_PIECE:
                raise _TooManyPieces
            if outcome == CUT_OFF:
                return Relaxed("cut_off", status["bound"])
            if self._raises > MOST_RAISES or (outcome == NO_SLOT and len(master.slots) >= MOST_SLOTS):
                return Relaxed("failed", status["bound"])
            if outcome == NO_SLOT:
                self._master = with_slots(master, len(master.slots) // 16 * 8)
            elif outcome == SOLVED and status["excess"] > PASSED:
                if (self._raises or cutoff == math.inf) and self._evaluate(0.0, NO_COLUMNS, budget) > 0.0:
                    return Relaxed("cut_off", math.inf)
                self._raises += 1
            elif outcome == SOLVED:
                integers = np.clip(master.solution, 0.0, self._upper)[self.counts.integers]
                if tolerance == 0.0 or np.abs(integers - integers.round()).max() > WHOLE:
                    self._bases.keep(decisions, Basis(packed_basis(master), self._raises))
                    values, urgent = master.solution[:-1].copy(), self.counts.urgent(integers, table[:, 0])
                    return Relaxed("solved", status["bound"], integers, values, status["value"], urgent)
                tolerance = 0.0
        return Relaxed("paused", status["bound"])

    def _probe(self, decisions: bytes, budget: Budget) -> Relaxed:
        self._move_to(decisions)
        value = probe(self._master, self._penalty * RAISE**self._raises, PROBE_PIVOTS)
        budget.spent += CALL_EFFORT + WORK_EFFORT * self._master.status["work"]
        return Relaxed(
            "paused" if budget.interrupted() else "solved", -math.inf, value=value if value < math.inf else 0.0
        )

    def _move_to(self, decisions: bytes) -> None:
        """From the basis of the nearest ancestor that has one."""
        table, (start, basis) = as_array(decisions), self._bases.nearest(decisions)
        self._master, self._raises = with_rows(self._master, len(table)), basis.raises
        move_to(self._master, table, len(as_array(start)), basis.packed, start == self._at)
        self._at = decisions

    def _evaluate(self, cost_weight: float, wanted: int, budget: Budget) -> float:
        bound = evaluate(self._master, self._items, cost_weight, wanted)
        budget.spent += CALL_EFFORT + WORK_EFFORT * self._master.status["work"]
        if bound == -math.inf:
            raise _TooManyPieces
        return bound


class _TooManyPieces(Exception):
    """An item's rules must be loosened, which changes the master's rows."""
