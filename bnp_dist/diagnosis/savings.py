"""What one more unit of time would save, on each resource in each period, if a plan keeps its setups.

With the setups fixed, the lots are a linear program. Its duals alone would mislead: where a lot just fills a period,
the dual may be the price of one hour less, and any dual may hold for less than a whole hour. So each row with a dual
is solved again with its extra hour. A row with none can save nothing, as the cost is convex in the capacity.

With batches it is an integer program. That has no duals, so every row is solved again, unless an extra hour in all of
them at once saves nothing.
"""

import time
from collections.abc import Callable

import numpy as np

from bnp_dist.engines.compact.formulation import classic_model
from bnp_dist.engines.compact.highs import Status, load, require, run, set_option
from bnp_dist.engines.compact.mip import Mip
from bnp_dist.engines.compact.units import Scaled, rescale
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.breakdown import Breakdown
from bnp_dist.model.errors import SolverError, UnsupportedFeature
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem

_NOISE = 1e-11  # the share of the program's cost by which two solves of it may differ
_TOLERANCE = 1e-9
_MIP_NOISE = 1e-8
_MIP_OPTIONS = {"mip_rel_gap": 1e-9, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": _TOLERANCE}
_MOST_CELLS = 300_000  # items x periods; the program has a row for each
_MOST_CELLS_IN_BATCHES = 1_000


def savings_of_an_hour(
    instance: Instance, plan: Breakdown, kept_periods: int, allowed: Callable[[], float]
) -> Floats | None:
    """[resource, period], or None for a program that is too large or that HiGHS refuses.

    The lots of the first `kept_periods` stand. `allowed` gives the seconds that may be spent in all, and may lower
    them on the way. NaN is what they left undone.
    """
    if instance.demand.size > (_MOST_CELLS if instance.batch_size is None else _MOST_CELLS_IN_BATCHES):
        return None
    try:
        return _savings(instance, plan, kept_periods, allowed)
    except (SolverError, UnsupportedFeature):  # these figures are not worth the loss of the plan's files
        return None


def _savings(instance: Instance, plan: Breakdown, kept_periods: int, allowed: Callable[[], float]) -> Floats:
    start = time.monotonic()
    capacity, used = instance.routing.capacity, plan.verdict.resource_load
    scaled = rescale(net_problem(instance))
    program = _lots_program(scaled, plan, kept_periods, used - plan.verdict.resource_overtime)
    highs = load(program, primal_feasibility_tolerance=_TOLERANCE, dual_feasibility_tolerance=_TOLERANCE)
    is_integer = program.integer.any()

    def seconds_left() -> float:
        return max(start + allowed() - time.monotonic(), 0.0)

    def least_cost() -> float:
        set_option(highs, "time_limit", (0.0 if is_integer else highs.getRunTime()) + seconds_left())
        return highs.getObjectiveValue() if run(highs) == Status.kOptimal else np.nan

    def widen(row: int, extra: float) -> None:
        require(highs.changeRowBounds(row, -np.inf, program.right_side[row] + extra), "a change of capacity")

    def saving(rows_widened: Ints) -> float:
        for n in rows_widened:
            widen(rows[n], 1.0 / scaled.time[n])
        saved = cost - least_cost()
        for n in rows_widened:
            widen(rows[n], 0.0)
        return saved

    if is_integer:
        for name, value in _MIP_OPTIONS.items():
            set_option(highs, name, value)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(not seconds_left()))
    savings, rows = np.full(capacity.size, np.nan), program.rows["capacity"]
    if not np.isnan(cost := least_cost()):
        noise = (_MIP_NOISE if is_integer else _NOISE) * cost
        if not is_integer:
            savings[np.array(highs.getSolution().row_dual)[rows] == 0.0] = 0.0
        elif saving(np.arange(len(rows))) <= noise:
            savings[:] = 0.0
        for n in np.flatnonzero(np.isnan(savings)):
            if not seconds_left():
                break
            savings[n] = saving(np.array([n]))
        savings[savings <= noise] = 0.0
    return savings.reshape(capacity.shape) * scaled.money


def _lots_program(scaled: Scaled, plan: Breakdown, kept_periods: int, regular_time: Floats) -> Mip:
    """The classic model with the plan's setups and carried runs, less the bounds on lots that more time raises."""
    model, rules, use = classic_model(scaled.net), scaled.net.rules, plan.verdict.rules
    mip, is_open = model.mip, plan.setups
    setup, make, capacity = mip.variables["setup"], mip.variables["make"], mip.rows["capacity"]
    mip.lower[setup] = mip.upper[setup] = plan.setups
    mip.right_side[mip.rows["link"]] = mip.upper[mip.variables.get("batches", [])] = np.inf
    if rules and use:
        carry, is_open = mip.variables["carry"], is_open | use.carried
        mip.lower[carry] = mip.upper[carry] = use.carried[*model.cells["carry"].T]
        mip.integer[mip.variables["family"]] = False  # they follow from the setups
        mip.upper[make] = rules.max_lot  # it has a row only where the present capacity could pass it
    mip.upper[make[~is_open]] = 0.0
    kept = make[:, :kept_periods]
    mip.lower[kept] = mip.upper[kept] = (plan.lots / scaled.lot_quantity)[:, :kept_periods]
    # The plan may pass a capacity by the check's tolerance, which is wider than the program's.
    mip.right_side[capacity] = np.maximum(scaled.net.capacity, regular_time.ravel() / scaled.time)
    return mip.without_constants()
