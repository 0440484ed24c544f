"""A plan as CSV, with a line per item, route and period; and likewise its load, and its use of the plant rules."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bnp_dist.formats.cells.write import Row, write_csv
from bnp_dist.formats.plan.sheets import Table
from bnp_dist.model.breakdown import Breakdown, is_routed, may_fall_short
from bnp_dist.model.instance import Instance
from bnp_dist.model.rules import CARRY_OVER


def write_plan_csv(path: Path, instance: Instance, plan: Breakdown) -> None:
    write_csv(path, _plan_rows(instance, plan))


def write_load_csv(path: Path, instance: Instance, plan: Breakdown) -> None:
    write_csv(path, _load_rows(instance, plan))


def write_rules_csv(path: Path, tables: dict[str, Table]) -> None:
    lines: list[Row] = [("table", "name", "detail", "column", "value")]
    for title, table in tables.items():
        for names, values in zip(table.rows, table.values.tolist(), strict=True):
            lines += [(title, *(*names, "")[:2], *cell) for cell in zip(table.columns, values, strict=True)]
    write_csv(path, lines)


def _plan_rows(instance: Instance, plan: Breakdown) -> Iterator[Row]:
    """An item's own numbers stand only on its first route's lines, so that every column can be summed."""
    routing, verdict = instance.routing, plan.verdict
    ends = {"stock": verdict.stock}
    if may_fall_short(instance):
        ends |= {"backlog": verdict.backlog, "lost": verdict.lost}
    if instance.receipts is not None:
        ends["receipts"] = instance.receipts
    if verdict.rules and instance.shortfall_cost is not None:
        ends["below_safety"] = verdict.rules.below_safety
    runs: dict[str, np.ndarray] = {"production": plan.lots, "setup": plan.setups}
    if plan.has_special_runs or CARRY_OVER in instance.rules.features:
        runs["run_type"] = plan.run_types
    labels = 2 if is_routed(instance) else 1
    yield *("item", "route")[:labels], "period", "demand", *runs, *ends
    blank = [None] * len(instance.periods)
    for k, (i, route) in enumerate(zip(routing.route_item, routing.routes, strict=True)):
        is_first = k == 0 or routing.route_item[k - 1] != i
        demand, *at_end = (matrix[i].tolist() if is_first else blank for matrix in (instance.demand, *ends.values()))
        for line in zip(instance.periods, demand, *(x[k].tolist() for x in runs.values()), *at_end, strict=True):
            yield *(instance.items[i], route)[:labels], *line


def _load_rows(instance: Instance, plan: Breakdown) -> Iterator[Row]:
    times = plan.time_columns(instance)
    yield "resource", "period", *(heading.lower().replace(" ", "_") for heading in times)
    for r, resource in enumerate(instance.routing.resources):
        for line in zip(instance.periods, *(matrix[r].tolist() for matrix in times.values()), strict=True):
            yield resource, *line
