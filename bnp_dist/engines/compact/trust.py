"""How far a general solver's claims can be believed on an instance's numbers."""

import numpy as np

from bnp_dist.engines.compact.units import USUAL_DEMAND
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem

# The solvers' tolerances are about 1e-6 by default, and 1e-9 in a careful run.
ORDINARY_SPAN = 1e6
CAREFUL_SPAN = 1e8


def widest_span(scaled: NetProblem) -> tuple[float, str]:
    """The largest ratio between numbers that must share a unit, which no scaling removes, and what they are."""
    whole_load = scaled.unit_time * scaled.remaining_demand + scaled.setup_time
    capacity = np.minimum(scaled.capacity, whole_load.sum(axis=0))
    order = USUAL_DEMAND * scaled.demand.any(axis=1, keepdims=True)  # an item without demand has no unit to go by
    overtime_cost = USUAL_DEMAND * scaled.overtime_cost * (scaled.overtime_limit > 0.0)
    times = np.vstack([scaled.unit_time * order, scaled.setup_time, capacity])
    costs = np.vstack([scaled.setup_cost, scaled.holding_cost * order, scaled.unit_cost * order, overtime_cost])
    return max(
        (_span(np.hstack([scaled.demand, scaled.remaining_demand])), "one item's demands"),
        (_span(times.T), "one period's times"),
        (_span(costs.reshape(1, -1)), "the costs"),
    )


def _span(rows: Floats) -> float:
    return float((rows.max(axis=1) / rows.min(axis=1, where=rows > 0.0, initial=np.inf)).max())
