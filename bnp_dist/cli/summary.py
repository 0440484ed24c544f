"""A result as text: the plan, as much of it as can be read on a terminal, then its cost split and what is proved."""

from collections.abc import Iterator

import numpy as np

from bnp_dist.cli.figures import SMALL_COST, cost, percent
from bnp_dist.cli.messages import printable
from bnp_dist.cli.text_table import in_blocks, short_name, shown_of
from bnp_dist.formats.plan.rule_tables import LIMITS, rule_tables
from bnp_dist.formats.plan.sheets import Table
from bnp_dist.model.arrays import Floats
from bnp_dist.model.breakdown import CARRIED, SETUP_ONLY, Breakdown, break_down, cost_name, is_routed
from bnp_dist.model.check import Verdict
from bnp_dist.model.instance import Instance
from bnp_dist.model.numbers import amount
from bnp_dist.model.result import Result
from bnp_dist.model.words import counted
from bnp_dist.report.plan.words import about_changes, conditions, proof_needs, stopped_at_gap

_STOPS = {
    "finished": "finished",
    "time_limit": "stopped at the time limit",
    "node_limit": "stopped at the node limit",
    "root_only": "stopped after the root",
    "interrupted": "interrupted",
}

_RUN_MARKS = {"": "{}", CARRIED: ">{}", SETUP_ONLY: "setup"}
_ABOUT_RUNS = {
    CARRIED: "> marks a lot whose run is carried over from the period before, with no setup.",
    SETUP_ONLY: "'setup' marks a setup that makes nothing.",
}

_Row = tuple[str, Floats | list[str] | None]  # a label and its numbers or texts by period, or a heading


def summary(instance: Instance, result: Result) -> str:
    """The verdict comes last, where it stays on the screen."""
    parts = [printable(result.message)] if result.message else []
    if plan := break_down(instance, result):
        parts += [*_plan(instance, plan), _cost_split(plan.verdict), *about_changes(result)]
    return "\n\n".join([*parts, _standing(result)])


def _plan(instance: Instance, plan: Breakdown) -> list[str]:
    sizes = {"items": len(instance.items), "periods": len(instance.periods), "resources": len(plan.setup_time)}
    shown = {noun: shown_of(size) for noun, size in sizes.items()}
    rows = [*_production(instance, plan, shown["items"]), *_load(instance, plan, shown["resources"])]
    for heading, amounts in (("Backlog", plan.verdict.backlog), ("Lost", plan.verdict.lost)):
        rows += _shortages(heading, instance, amounts)
    tables = rule_tables(instance, plan)
    limits = tables.pop(LIMITS, None)
    rows += [row for title, of_rule in tables.items() for row in _rule_rows(title, of_rule)]
    periods = shown["periods"]
    table = [("Production", [short_name(period) for period in instance.periods[:periods]])]
    blocks = in_blocks(table + [(label, _numbers(values, periods)) for label, values in rows])
    if limits:
        _, *lines = _rule_rows(LIMITS, limits)
        blocks += in_blocks([(LIMITS, limits.columns), *((label, _numbers(values, 2)) for label, values in lines)])
    if plan.has_special_runs:
        blocks.append(" ".join(text for kind, text in _ABOUT_RUNS.items() if (plan.run_types == kind).any()))
    if shown != sizes:
        parts = [f"{shown[n]} of {sizes[n]:,} {n}" for n in sizes if n != "resources" or shown[n] < sizes[n]]
        blocks.append(f"Shown: the first {' and '.join(parts)}. --out and --json give the whole plan.")
    return blocks


def _production(instance: Instance, plan: Breakdown, items: int) -> Iterator[_Row]:
    """Where routes have names, an item gets a row for each that it uses."""
    routing, kinds = instance.routing, plan.run_types

    def lots(k: int) -> list[str]:
        cells = zip(kinds[k], _numbers(plan.lots[k], len(instance.periods)), strict=True)
        return [_RUN_MARKS[kind].format(lot) for kind, lot in cells]

    for i, item in enumerate(instance.items[:items]):
        routes = np.flatnonzero(routing.route_item == i)
        used = routes[(plan.lots[routes] + plan.setups[routes]).any(axis=1)]
        if not (is_routed(instance) and len(used)):
            yield f"  {short_name(item)}", lots(routes[0])
        else:
            yield from ((f"  {short_name(item)}: {short_name(routing.routes[k])}", lots(k)) for k in used)
    if items < len(instance.items):
        yield f"  {len(instance.items) - items:,} more", plan.production[items:].sum(axis=0)


def _load(instance: Instance, plan: Breakdown, resources: int) -> Iterator[_Row]:
    routing, verdict = instance.routing, plan.verdict
    for r, resource in enumerate(routing.resources[:resources]):
        rows = {"Load": verdict.resource_load[r], "Capacity": routing.capacity[r]}
        if verdict.resource_overtime[r].any():
            rows["Overtime"] = verdict.resource_overtime[r]
        if instance.resources is None:
            yield from rows.items()
        else:
            yield short_name(resource), None
            yield from ((f"  {label.lower()}", values) for label, values in rows.items())


def _shortages(heading: str, instance: Instance, amounts: Floats) -> Iterator[_Row]:
    short = np.flatnonzero(amounts.any(axis=1))
    if shown := shown_of(len(short)):
        yield heading, None
        yield from ((f"  {short_name(instance.items[i])}", amounts[i]) for i in short[:shown])
    if len(short) > shown:
        yield f"  {len(short) - shown:,} more", amounts[short[shown:]].sum(axis=0)


def _rule_rows(title: str, table: Table) -> Iterator[_Row]:
    yield title, None
    shown = shown_of(len(table.rows))
    for names, values in zip(table.rows[:shown], table.values, strict=False):
        yield f"  {': '.join(map(short_name, names))}", values
    if len(table.rows) > shown:
        yield f"  and {len(table.rows) - shown:,} more", None


def _cost_split(verdict: Verdict) -> str:
    costs = {name: value for name, value in verdict.costs.items() if value or name in ("setup", "holding")}
    shown = cost if verdict.cost < SMALL_COST else amount
    width = max(len(shown(value)) for value in (*costs.values(), verdict.cost))
    margin = max(17, *(len(f"{name} cost ") for name in costs))
    lines = [
        f"{cost_name(name) + ' cost':<{margin}}{shown(value):>{width}}{value / (verdict.cost or 1.0):>8.1%}"
        for name, value in costs.items()
    ]
    return "\n".join([*lines, f"{'Total cost':<{margin}}{cost(verdict.cost):>{width}}"])


def _standing(result: Result) -> str:
    figures = {"cost": result.objective, "bound": result.bound, "root bound": result.root_bound}
    known = [f"{name} {cost(value)}" for name, value in figures.items() if value is not None]
    if result.gap is not None:
        known.insert(2, f"gap {percent(result.gap)}")
    kept = conditions(result, result.kept_through and short_name(result.kept_through))
    needs = f"\n{proof_needs(result.cpu_seconds_left)}" if result.cpu_seconds_left else ""
    return (
        f"{_status(result)}{kept}{': ' if known else ''}{', '.join(known)}\n"
        f"Search {_STOPS[result.stop_reason]}: {counted(result.nodes, 'node')} in {result.seconds:,.3f} s, "
        f"method {result.method}, {counted(result.workers, 'worker')}{needs}"
    )


def _status(result: Result) -> str:
    if stopped_at_gap(result):
        return "Within the gap asked for"
    return "No plan found" if result.status == "unknown" else result.status.capitalize()


def _numbers(values: Floats | list[str] | None, periods: int) -> list[str]:
    if isinstance(values, list):
        return values[:periods]
    return [""] * periods if values is None else [amount(value) if value else "." for value in values[:periods]]
