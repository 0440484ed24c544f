"""What the tables of a plan's workbook hold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.breakdown import Breakdown, cost_name, is_routed, runs, shortfalls
from bnp_dist.model.instance import Instance, rules_of


class Table(NamedTuple):
    corner: Sequence[str]  # the headings of the columns of names
    rows: Sequence[Sequence[str]]  # the names
    columns: Sequence[str]
    values: Floats  # [row, column]; NaN is an empty cell
    formats: Sequence[str]  # [column]


def production(instance: Instance, plan: Breakdown) -> Table:
    if not is_routed(instance):
        return table_of(["Item"], _singly(instance.items), instance.periods, plan.lots)
    routing = instance.routing
    rows = [(instance.items[i], route) for i, route in zip(routing.route_item, routing.routes, strict=True)]
    return table_of(["Item", "Route"], rows, instance.periods, plan.lots)


def what_runs_where(instance: Instance, plan: Breakdown) -> Table:
    lines, resources = runs(instance, plan), instance.routing.resources
    corner = ["Resource", "Period", "Item", "Route"] + ["Run type"] * any(run.kind for run in lines)
    rows = [(resources[x.resource], instance.periods[x.period], x.item, x.route, x.kind)[: len(corner)] for x in lines]
    values = np.array([(run.quantity, run.time) for run in lines]).reshape(-1, 2)
    return table_of(corner, rows, ["Quantity", "Time with setup"], values)


def special_runs(instance: Instance, plan: Breakdown) -> Table:
    lots, kinds = production(instance, plan), plan.run_types
    rows = [(*lots.rows[k], instance.periods[t], kinds[k, t]) for k, t in np.argwhere(kinds).tolist()]
    return table_of([*lots.corner, "Period", "Run type"], rows, ["Quantity"], plan.lots[kinds != "", None])


def stock(instance: Instance, plan: Breakdown) -> Table:
    return table_of(["Item"], _singly(instance.items), instance.periods, plan.verdict.stock)


def late_and_lost(instance: Instance, plan: Breakdown) -> Table:
    lines = shortfalls(instance, plan)
    rows = [(line.item, line.due, line.complete) for line in lines]
    values = np.array([(line.demand, line.late, line.lost) for line in lines]).reshape(-1, 3)
    return table_of(["Item", "Due", "Complete in"], rows, ["Demand", "Late", "Lost"], values)


def capacity(instance: Instance, plan: Breakdown) -> Table:
    columns = {name: times.ravel() for name, times in plan.time_columns(instance).items()}
    load, available = columns["Load"], columns["Capacity"]
    use = np.divide(load, available, out=np.zeros_like(load), where=available > 0.0)
    times = np.column_stack([*columns.values()])
    first = 0 if is_routed(instance) else 1
    return Table(
        ["Resource", "Period"][first:],
        [(resource, period)[first:] for resource in instance.routing.resources for period in instance.periods],
        [*columns, "Use"],
        np.column_stack([times, use]),
        [number_format(times)] * len(columns) + ["0%"],
    )


def costs(instance: Instance, plan: Breakdown) -> Table:
    """With plant rules, each resource has a row too, for the costs that belong to no item."""
    names, kinds, corner = list(instance.items), list(plan.costs), "Item"
    values = np.column_stack([plan.setup_counts, *plan.item_costs.values()])
    if rules_of(instance) and (shared := {kind: x.sum(axis=1) for kind, x in plan.resource_costs.items() if x.any()}):
        names, kinds, corner = [*names, *instance.routing.resources], [*kinds, *shared], "Item or resource"
        values = np.pad(values, ((0, len(plan.setup_time)), (0, len(shared))), constant_values=np.nan)
        values[len(instance.items) :, -len(shared) :] = np.column_stack([*shared.values()])
    values = np.column_stack([values, np.nansum(values[:, 1:], axis=1)])
    columns = ["Setups", *(f"{cost_name(kind)} cost" for kind in kinds), "Total cost"]
    return Table([corner], _singly(names), columns, values, ["0"] + [number_format(values[:, 1:])] * (len(kinds) + 1))


def savings(instance: Instance, amounts: Floats) -> Table:
    columns = instance.routing.resources if instance.resources else ["Saving"]
    return table_of(["Period"], _singly(instance.periods), columns, amounts.T)


def number_format(values: Floats) -> str:
    values = np.nan_to_num(values)
    is_whole = (np.abs(values - np.round(values)) <= 1e-9 * values).all()
    return "General" if is_whole or values.max() < 1.0 else "#,##0.00;-#,##0.00;0"


def table_of(corner: Sequence[str], rows: Sequence[Sequence[str]], columns: Sequence[str], values: Floats) -> Table:
    return Table(corner, rows, columns, values, [number_format(values)] * len(columns))


def _singly(names: Sequence[str]) -> list[tuple[str]]:
    return [(name,) for name in names]
