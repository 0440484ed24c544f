"""A plan that keeps all limits but some, and passes those by as little as possible.

The classic model gets a slack variable on each row of the loosened families, and their sum is all that it minimises.
The change that is reported is what `check` finds wrong with the plan, so it owes nothing to the model.
"""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np

from bnp_dist.diagnosis.shortage import most_time
from bnp_dist.engines.compact.formulation import classic_model
from bnp_dist.engines.compact.highs import Status, load, require, run, set_option
from bnp_dist.engines.compact.mip import Mip
from bnp_dist.engines.compact.units import rescale
from bnp_dist.model.arrays import Floats, Ints
from bnp_dist.model.check import Verdict, check
from bnp_dist.model.errors import SolverError
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem
from bnp_dist.model.net_rules import net_rules
from bnp_dist.model.plan import Plan
from bnp_dist.model.rule_plans import clean_rule_plan

_LIMITS = "firm", "min_lot", "max_lot", "shelf_life", "store", "limit", "capacity"
_POLISH_SECONDS = 1.0
_NOISE = 1e-6  # of a slack, in scaled units


class Loosened(NamedTuple):
    verdict: Verdict  # its violations are the change that gives a plan
    is_least: bool  # in total, to within a thousandth


class Need(NamedTuple):
    """What the linear relaxation asks of a family. If no other is loosened, no plan does with less in total."""

    family: str
    total: float
    owner: int  # of the row that it passes by the most
    period: int


class _Slacks(NamedTuple):
    rows: Ints
    cells: Ints  # each row's owner and period
    unit: Floats  # in the instance's units


def loosenable(instance: Instance) -> list[str]:
    """The instance's kinds of limit, by the name that both their rows and their violations have."""
    routing = instance.routing
    has = {
        "firm": routing.firm.any(),
        "min_lot": routing.min_lot.any(),
        "max_lot": np.isfinite(routing.max_lot).any(),
        "shelf_life": instance.shelf_life is not None,
        "store": instance.stores,
        "limit": instance.limits,
        "capacity": np.isfinite(most_time(instance)).any(),
    }
    return [name for name in has if has[name]]


class Loosening:
    """With no families, it looks for any plan. `kept` lots stand. An answer of None proves nothing."""

    def __init__(self, instance: Instance, families: Sequence[str], kept: Floats | None) -> None:
        self._instance, self._families, self._through = instance, families, 0 if kept is None else kept.shape[1]
        net, zeros = net_problem(instance), np.zeros(instance.shape)
        rules = net.rules or net_rules(instance, net.demand, zeros, zeros)
        if kept is not None:
            firm, max_lot = (np.hstack([kept, sizes[:, self._through :]]) for sizes in (rules.firm, rules.max_lot))
            rules = rules._replace(firm=firm, max_lot=max_lot)
        self._rules, net = rules, net._replace(plant_rules=rules)
        # Allowed overtime counts as capacity. More time must also raise the model's largest lots, as overtime does.
        capacity = np.minimum(most_time(instance).ravel(), 2.0 * net.whole_load)
        self._net = net._replace(capacity=capacity, overtime_limit=net.whole_load * ("capacity" in families))
        self._scaled = rescale(self._net)
        self._model = classic_model(self._scaled.net)
        self._model.mip.upper[self._model.mip.variables.get("overtime", [])] = 0.0
        self._slacks = [self._slacks_of(family) for family in families]

    def needs(self, seconds: float) -> list[Need] | None:
        """Of the families that the linear relaxation passes. Without the rows on setups it is ten times as fast."""
        mip, needs = self._model.mip, []
        most = np.full(len(mip.right_side), np.inf)
        for rows in (mip.rows[name] for name in ("balance", "whole", *_LIMITS) if name in mip.rows):
            most[rows] = mip.right_side[rows]
        highs = self._loaded(mip._replace(right_side=most).relaxed(), seconds)
        if highs is None or run(highs) != Status.kOptimal:
            return None
        ends = np.cumsum([len(self._model.mip.cost), *(len(slacks.rows) for slacks in self._slacks)])
        values = np.split(np.array(highs.getSolution().col_value), ends)[1:-1]
        for family, (_, cells, unit), slack in zip(self._families, self._slacks, values, strict=True):
            if (slack > _NOISE).any():
                needs.append(Need(family, float(slack @ unit), *cells[np.argmax(slack * unit)].tolist()))
        return needs

    def plan(self, seconds: float) -> Loosened | None:
        mip = self._model.mip
        if (highs := self._loaded(mip, seconds, 1.0009)) is None:
            return None
        is_least = run(highs) == Status.kOptimal
        if highs.getInfo().primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
            return None
        # With its integers fixed, the program's answer is free of the slack and the noise that a heuristic leaves.
        whole = np.flatnonzero(mip.integer).astype(np.int32)
        fixed = np.round(np.array(highs.getSolution().col_value)[whole])
        require(highs.changeColsBounds(len(whole), whole, fixed, fixed), "fixed setups")
        require(highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), np.uint8)), "a linear program")
        set_option(highs, "time_limit", highs.getRunTime() + _POLISH_SECONDS)
        set_option(highs, "primal_feasibility_tolerance", 1e-9)
        if run(highs) != Status.kOptimal:
            return None
        verdict = check(self._instance, *self._read_off(np.array(highs.getSolution().col_value)))
        return Loosened(verdict, is_least) if all(x.limit in self._families for x in verdict.violations) else None

    def _slacks_of(self, family: str) -> _Slacks:
        scaled, rows, periods = self._scaled, self._model.mip.rows[family], len(self._instance.periods)
        rules = scaled.net.rules or self._rules
        if family == "capacity":
            return _Slacks(rows, np.column_stack(np.divmod(np.arange(len(rows)), periods)), scaled.time)
        cells = self._model.cells[family]
        if family in ("store", "limit"):
            return _Slacks(rows, cells, np.split(rules.row_unit, [rules.stores * periods])[family == "limit"])
        unit = (scaled.quantity if family == "shelf_life" else scaled.lot_quantity)[cells[:, 0], 0]
        is_free = cells[:, 1] >= (self._through if family in ("firm", "max_lot") else 0)
        return _Slacks(rows[is_free], cells[is_free], unit[is_free])

    def _loaded(self, mip: Mip, seconds: float, first_price: float = 1.0) -> highspy.Highs | None:
        """Within a family, a unit of the instance costs the same; or more at first, so that it falls where needed."""
        start, prices = time.monotonic(), np.linspace(first_price, 1.0, len(self._instance.periods))
        try:
            highs = load(mip._replace(cost=np.zeros_like(mip.cost)), mip_feasibility_tolerance=1e-8)
        except SolverError:
            return None
        for rows, cells, unit in self._slacks:
            if count := len(rows):
                cost, ones = unit / np.median(unit) * prices[cells[:, 1]], np.ones(count)
                entries = count, np.arange(count, dtype=np.int32), rows.astype(np.int32), -ones
                require(highs.addCols(count, cost, 0.0 * ones, np.inf * ones, *entries), "slack variables")
        set_option(highs, "time_limit", max(start + seconds - time.monotonic(), 0.0))
        return highs

    def _read_off(self, values: Floats) -> Plan:
        model, scaled, is_kept = self._model, self._scaled, np.arange(len(self._instance.periods)) < self._through
        lifted: dict[str, Any] = {
            name: np.where(is_kept & (name != "min_lot"), getattr(self._rules, name), no_rule)
            for name, no_rule in {"firm": 0.0, "min_lot": 0.0, "max_lot": np.inf}.items()
            if name in self._families
        }
        setups, lost = values[model.mip.variables["setup"]] > 0.5, model.mip.variables.get("lost")
        lots = model.production(values) * scaled.lot_quantity
        answer = Plan(lots, setups, None if lost is None else values[lost] * scaled.quantity)
        is_open = setups | (np.append(values, 0.0)[model.matrix("carry", setups.shape)] > 0.5)
        return clean_rule_plan(self._net, self._rules._replace(**lifted), answer, is_open)
