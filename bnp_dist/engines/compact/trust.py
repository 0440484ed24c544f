"""How far a general solver's claims can be believed on an instance's numbers."""

import numpy as np

from bnp_dist.engines.compact.units import USUAL_DEMAND
from bnp_dist.model.arrays import Floats
from bnp_dist.model.net import NetProblem
from bnp_dist.model.net_rules import NetRules
from bnp_dist.model.rules import SETUP
from bnp_dist.model.schema import NET_SCHEMA

# The solvers' tolerances are about 1e-6 by default, and 1e-9 in a careful run.
ORDINARY_SPAN = 1e6
CAREFUL_SPAN = 1e8


def widest_span(scaled: NetProblem) -> tuple[float, str]:
    """The largest ratio between numbers that must share a unit, which no scaling removes, and what they are."""
    # An item without demand has no unit to go by.
    order = np.where(scaled.demand.any(axis=1, keepdims=True), USUAL_DEMAND, 0.0)
    lot = order[scaled.route_item]
    capacity = np.minimum(scaled.capacity, scaled.whole_load).reshape(scaled.resources, -1)
    times = np.vstack([scaled.unit_time * lot[scaled.use_route], scaled.setup_time, capacity])
    resource = np.concatenate([scaled.use_resource, scaled.use_resource, np.arange(scaled.resources)])
    paid = scaled._replace(
        overtime_cost=USUAL_DEMAND * scaled.overtime_cost * (scaled.overtime_limit > 0.0),
        backlog_cost=scaled.backlog_cost[:, :-1],
    )
    costs = [
        np.nan_to_num(np.abs(getattr(paid, p.name)), posinf=0.0)
        * (paid.for_rows(p, order[:, 0]) if p.unit.quantity else 1.0)
        for p in NET_SCHEMA
        if p.unit.money
    ]
    quantities, named = [scaled.demand, scaled.remaining_demand], "one item's demands"
    if scaled.has_batches:
        quantities.append(np.maximum.reduceat(scaled.batch_size, scaled.first_routes)[:, None])
        named += " and batch size"
    side_rows = 1.0
    if rules := scaled.rules:
        costs += [rules.group_cost, rules.shortfall_cost * order]
        times, resource = np.vstack([times, rules.group_time]), np.append(resource, rules.group_resource)
        of_lots = (rules.firm, rules.min_lot, np.minimum(rules.max_lot, scaled.useful_lot))
        quantities += [rules.receipts, rules.target, *(np.maximum.reduceat(x, scaled.first_routes) for x in of_lots)]
        named += " and its rules' quantities"
        side_rows = _side_span(rules)
    return max(
        (side_rows, "the terms of one store or limit"),
        (_span(np.hstack(quantities)), named),
        (max(_span(times[resource == r].T) for r in range(scaled.resources)), "one period's times"),
        (_span(np.concatenate(costs, axis=None)[None]), "the costs"),
    )


def _side_span(rules: NetRules) -> float:
    sizes = rules.terms.coefficient * np.where(rules.terms.kind == SETUP, 1.0, USUAL_DEMAND)
    most, least = np.zeros(len(rules.most)), np.where(rules.most > 0.0, rules.most, np.inf)
    np.maximum.at(most, rules.terms.row, sizes)
    np.minimum.at(least, rules.terms.row, sizes)
    return float((most / least).max(initial=1.0))


def _span(rows: Floats) -> float:
    return float((rows.max(axis=1) / rows.min(axis=1, where=rows > 0.0, initial=np.inf)).max())
