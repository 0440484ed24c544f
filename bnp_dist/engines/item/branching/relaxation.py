"""Solving one node's relaxation: the simplex method proposes prices, and Wagner-Whitin pricing proves their bound."""

import numpy as np

from bnp_dist.engines.item.branching.proof.journal import is_on
from bnp_dist.engines.item.branching.proof.prices import note_prices
from bnp_dist.engines.item.branching.state import Search
from bnp_dist.engines.item.lp.crash import crash_basis
from bnp_dist.engines.item.lp.effort import pricing_effort
from bnp_dist.engines.item.lp.records import load_decisions, save_node
from bnp_dist.engines.item.lp.simplex import CUT_OFF, FAILED, PAUSED, SOLVED, run_simplex
from bnp_dist.engines.item.lp.state import ENTRIES, LARGE_BASIS, LOTS
from bnp_dist.engines.item.network.shortest_paths import lagrangian_bound
from bnp_dist.engines.jit.linking import inlined

PRECISION = 2e-10  # the relative distance between the simplex objective and the bound that counts as none
ATTEMPTS = 4
FINE = 1e-11  # the ratio test's two tolerances
# A large basis gathers more rounding error than that, and would pivot on it. Its first attempts are rougher.
ROUGH_ATTEMPTS, ROUGH_TIE, ROUGH_NOISE, ROUGH_PRECISION = 2, 1e-9, 1e-8, 1e-7


@inlined
def solve_node(state: Search, node: int) -> int:
    """Loads an open node and raises its bound. After SOLVED, the pricing tables are those of its optimal prices.

    If the bound does not confirm the simplex method, the basis is rebuilt from the prices, and more lots are scanned.
    """
    control, problem, master = state.control, state.problem, state.master
    pricing, scratch, queue = state.pricing, state.scratch, state.queue
    record, status, tally = queue.records[node], master.basis.status, scratch.tally
    paused = control.paused_attempt
    control.paused_attempt = 0
    for attempt in range(max(paused - 1, 0), ATTEMPTS):
        if queue.bound[node] >= control.cutoff:
            return CUT_OFF
        if attempt + 1 != paused:
            status.objective = prove_bound(state) if load_decisions(problem, master, record) else np.inf
            _raise_bound(state, node, status.objective)
            if queue.bound[node] >= control.cutoff:
                return CUT_OFF
            crash_basis(problem, master, pricing, scratch, record)
        is_rough = status.rows > LARGE_BASIS and attempt < ROUGH_ATTEMPTS
        tally.tie, tally.noise = (
            problem.cost_scale * (ROUGH_TIE if is_rough else FINE),
            ROUGH_NOISE if is_rough else FINE,
        )
        for item in range(problem.items * (attempt > 0 and attempt + 1 != paused)):
            for kind in (LOTS, ENTRIES):
                longer = 2 * scratch.longest[kind, item] + 2 if is_rough else problem.periods
                scratch.longest[kind, item] = min(longer, problem.periods)
        pivots = tally.pivots
        outcome = run_simplex(problem, master, scratch, control.cutoff * (1.0 + PRECISION), control.pause_at)
        if tally.pivots > pivots:
            _raise_bound(state, node, prove_bound(state))
        if queue.bound[node] >= control.cutoff:
            return CUT_OFF
        confirmed = tally.bound >= status.objective - (ROUGH_PRECISION if is_rough else PRECISION) * abs(
            status.objective
        )
        if outcome == PAUSED and not problem.plain_master:  # with cuts, a new basis costs more than a burst of pivots
            control.paused_attempt = attempt + 1
        if outcome == PAUSED or (outcome == SOLVED and confirmed):
            return outcome
        save_node(problem, master, record)
    return FAILED


@inlined
def _raise_bound(state: Search, node: int, bound: float) -> None:
    if bound > state.queue.bound[node]:
        state.queue.bound[node] = bound
        if is_on(state.journal):
            note_prices(state.problem, state.master, state.journal, state.journal.status.node, bound, False)


@inlined
def prove_bound(state: Search) -> float:
    problem, basis, tally = state.problem, state.master.basis, state.scratch.tally
    tally.bound = lagrangian_bound(problem, state.master.decisions, basis.price, basis.status.rows, state.pricing)
    tally.work += pricing_effort(problem)
    return tally.bound
