"""What each step counts as, in nominal nanoseconds.

Effort stands in for the clock, so that a seeded search repeats exactly. The weights were fitted to measured times;
changing one moves the ends of leases, and with them the tree.
"""

from bnp_dist.engines.item.lp.state import Basis
from bnp_dist.engines.item.network.problem import Problem, line_count
from bnp_dist.engines.jit.linking import inlined

NANOSECONDS = 1e9  # in a nominal second

# A cell is a line in a period.
PRICING_PER_CELL = 6.0
FIXING_PER_CELL, FIXING_PER_ARC = 20.0, 0.2
CRASH_PER_CELL, HINT_PER_ROW, HINT_PER_ENTRY = 35.0, 10.0, 0.1
PIVOT_PER_CELL, PIVOT_PER_ROW, PIVOT_PER_ENTRY, PIVOT_PER_TERM, PIVOT_PER_CUT_TERM = 9.0, 15.0, 0.15, 4.0, 2.0
PIVOT_PER_NONZERO, FACTORISING_PER_COLUMN, FACTORISING_PER_CELL, FACTORISING_PER_NONZERO = 1.5, 300.0, 0.3, 20.0
SEPARATION_PER_CELL = 40.0
FLIP, FLIP_PER_PERIOD, FLIP_PER_ITEM = 200.0, 8.0, 0.2


@inlined
def pricing_effort(problem: Problem) -> float:
    return PRICING_PER_CELL * line_count(problem) * problem.periods


@inlined
def fixing_effort(problem: Problem) -> float:
    return line_count(problem) * problem.periods * (FIXING_PER_CELL + FIXING_PER_ARC * problem.periods)


@inlined
def crash_effort(problem: Problem, rows: int, hints: int) -> float:
    return CRASH_PER_CELL * line_count(problem) * problem.periods + hints * (
        HINT_PER_ROW * rows + HINT_PER_ENTRY * rows * rows
    )


@inlined
def factorising_effort(rows: int, columns: int, entries: int) -> float:
    return columns * (FACTORISING_PER_COLUMN + FACTORISING_PER_CELL * rows) + FACTORISING_PER_NONZERO * entries


@inlined
def pivot_effort(problem: Problem, basis: Basis) -> float:
    rows = basis.status.rows
    algebra = (
        PIVOT_PER_NONZERO * basis.factors.size.entries if basis.status.is_sparse else PIVOT_PER_ENTRY * (rows * rows)
    )
    return PIVOT_PER_CELL * line_count(problem) * problem.periods + PIVOT_PER_ROW * rows + algebra


@inlined
def separation_effort(problem: Problem) -> float:
    return SEPARATION_PER_CELL * line_count(problem) * problem.periods


@inlined
def flip_effort(problem: Problem) -> float:
    """Of passing a breakpoint in a long step."""
    return (
        FLIP + FLIP_PER_PERIOD * problem.periods * (line_count(problem) / problem.items) + FLIP_PER_ITEM * problem.items
    )
