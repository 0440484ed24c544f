"""The size of the costs that matter, which sets the annealer's temperatures and the first prices of rows."""

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem
from bnp_dist.model.net_rules import NetRules


def usual_demands(net: NetProblem) -> Floats:
    return np.maximum(net.demand.mean(axis=1), 1.0)


def usual_lot_cost(net: NetProblem, rules: NetRules) -> float:
    """The geometric mean of a setup's cost and of holding a period's demand, as in the economic order quantity."""
    per_setup = np.abs(net.setup_cost).mean() + (rules.group_cost.mean() / 4.0 if rules.group_cost.size else 0.0)
    per_period = (net.holding_cost.mean(axis=1) * usual_demands(net)).mean()
    return float(np.sqrt(per_setup * per_period) or per_setup + per_period or 1.0)
