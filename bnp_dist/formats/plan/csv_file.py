"""A plan as CSV, with a line per item, route and period; and its load, with a line per resource and period."""

from collections.abc import Iterator
from pathlib import Path

from bnp_dist.formats.cells.write import Row, write_csv
from bnp_dist.model.breakdown import Breakdown, is_routed, may_fall_short
from bnp_dist.model.instance import Instance


def write_plan_csv(path: Path, instance: Instance, plan: Breakdown) -> None:
    write_csv(path, _plan_rows(instance, plan))


def write_load_csv(path: Path, instance: Instance, plan: Breakdown) -> None:
    write_csv(path, _load_rows(instance, plan))


def _plan_rows(instance: Instance, plan: Breakdown) -> Iterator[Row]:
    """An item's own numbers stand only on its first route's lines, so that every column can be summed."""
    routing, verdict = instance.routing, plan.verdict
    ends = {"stock": verdict.stock}
    if may_fall_short(instance):
        ends |= {"backlog": verdict.backlog, "lost": verdict.lost}
    labels = 2 if is_routed(instance) else 1
    yield *("item", "route")[:labels], "period", "demand", "production", "setup", *ends
    blank = [None] * len(instance.periods)
    for k, (i, route) in enumerate(zip(routing.route_item, routing.routes, strict=True)):
        is_first = k == 0 or routing.route_item[k - 1] != i
        demand, *at_end = (matrix[i].tolist() if is_first else blank for matrix in (instance.demand, *ends.values()))
        for line in zip(instance.periods, demand, plan.lots[k].tolist(), plan.setups[k].tolist(), *at_end, strict=True):
            yield *(instance.items[i], route)[:labels], *line


def _load_rows(instance: Instance, plan: Breakdown) -> Iterator[Row]:
    yield "resource", "period", "production_time", "setup_time", "load", "capacity", "overtime"
    times = plan.time_columns(instance).values()
    for r, resource in enumerate(instance.routing.resources):
        for line in zip(instance.periods, *(matrix[r].tolist() for matrix in times), strict=True):
            yield resource, *line
