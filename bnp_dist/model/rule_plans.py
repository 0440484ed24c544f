"""Rids an LP's answer of its noise, where plant rules may force a surplus or an empty setup."""

import numpy as np

from bnp_dist.model.arrays import Flags, Floats
from bnp_dist.model.batches import rounded
from bnp_dist.model.net import NetProblem
from bnp_dist.model.net_rules import NetRules
from bnp_dist.model.plan import Plan

_NOISE = 1e-11  # of an item's whole demand


def clean_rule_plan(net: NetProblem, rules: NetRules, answer: Plan, is_open: Flags) -> Plan:
    """`is_open` has the setups and the carried runs. Whether the result is feasible is for `check` to say."""
    scale = net.demand.sum(axis=1, keepdims=True)
    lots = _without_noise(np.where(is_open, answer.production, 0.0), scale[net.route_item])
    lots = np.minimum(np.maximum(lots, np.maximum(rules.firm, rules.min_lot * answer.setups)), rules.max_lot)
    lots = rounded(lots, net.batch_size[:, None])
    lost = None if answer.lost is None else np.minimum(_without_noise(answer.lost, scale), rules.most_lost)
    setups, goes_on = answer.setups.copy(), np.zeros(len(lots), bool)
    for t in reversed(range(lots.shape[1])):
        is_needed = (lots[:, t] > 0.0) | goes_on
        setups[:, t] &= is_needed | (net.setup_cost[:, t] < 0.0)
        goes_on = is_needed & ~setups[:, t]
    return Plan(lots, setups, lost)


def _without_noise(quantities: Floats, scale: Floats) -> Floats:
    """Round numbers get their digits back, and specks go."""
    near = np.round(quantities, 6)
    noise = _NOISE * np.where(near == 0.0, scale, np.abs(quantities))
    return np.maximum(
        np.where(np.abs(quantities - near) <= noise * np.where(near == 0.0, 0.01, 1.0), near, quantities), 0.0
    )
