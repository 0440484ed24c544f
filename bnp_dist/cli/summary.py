"""A result as text: the plan, as much of it as can be read on a terminal, then its cost split and what is proved."""

import shutil

import numpy as np

from bnp_dist.cli.figures import cost, percent
from bnp_dist.cli.messages import printable
from bnp_dist.model.arrays import Floats
from bnp_dist.model.check import Verdict, check
from bnp_dist.model.instance import Instance
from bnp_dist.model.numbers import amount
from bnp_dist.model.result import Result
from bnp_dist.report.plan_words import stopped_at_gap

_MOST_ITEMS = 30
_MOST_PERIODS = 30
_EXCERPT = 12  # items or periods, where there are more than the most
_NAME_WIDTH = 24
_STOPS = {
    "finished": "finished",
    "time_limit": "stopped at the time limit",
    "node_limit": "stopped at the node limit",
    "root_only": "stopped after the root",
    "interrupted": "interrupted",
}


def summary(instance: Instance, result: Result) -> str:
    """The verdict comes last, where it stays on the screen."""
    parts = [printable(result.message)] if result.message else []
    if result.production is not None:
        verdict = check(instance, result.production, result.setups)
        parts += [*_plan(instance, result.production, verdict), _cost_split(verdict)]
    return "\n\n".join([*parts, _standing(result)])


def _plan(instance: Instance, production: Floats, verdict: Verdict) -> list[str]:
    all_items, all_periods = instance.shape
    items = all_items if all_items <= _MOST_ITEMS else _EXCERPT
    periods = all_periods if all_periods <= _MOST_PERIODS else _EXCERPT
    rows = [("Production", [_name(period) for period in instance.periods[:periods]])]
    rows += [(f"  {_name(instance.items[i])}", _numbers(production[i, :periods])) for i in range(items)]
    if items < all_items:
        rows.append((f"  {all_items - items:,} more", _numbers(production[items:, :periods].sum(axis=0))))
    rows += [("Load", _numbers(verdict.load[:periods])), ("Capacity", _numbers(instance.capacity[:periods]))]
    if verdict.overtime.any():
        rows.append(("Overtime", _numbers(verdict.overtime[:periods])))
    blocks = _blocks(rows)
    if (items, periods) != instance.shape:
        blocks.append(
            f"Shown: the first {items} of {all_items:,} items and {periods} of {all_periods:,} periods. "
            "--out and --json give the whole plan."
        )
    return blocks


def _blocks(rows: list[tuple[str, list[str]]]) -> list[str]:
    """The table, cut into as many blocks of periods as the terminal's width needs."""
    from rich.cells import cell_len

    margin = max(cell_len(label) for label, _ in rows)
    widths = [2 + max(map(cell_len, column)) for column in zip(*(cells for _, cells in rows), strict=True)]
    fit = max(1, (shutil.get_terminal_size((120, 24)).columns - margin) // max(widths))

    def line(label: str, cells: list[str], shown: np.ndarray) -> str:
        padded = (" " * (max(widths) - cell_len(cells[t])) + cells[t] for t in shown)
        return label + " " * (margin - cell_len(label)) + "".join(padded)

    groups = np.array_split(np.arange(len(widths)), -(-len(widths) // fit))
    return ["\n".join(line(label, cells, shown) for label, cells in rows) for shown in groups]


def _cost_split(verdict: Verdict) -> str:
    costs = {name: value for name, value in verdict.costs.items() if value or name in ("setup", "holding")}
    width = max(len(cost(value)) for value in (*costs.values(), verdict.cost))
    lines = [
        f"{name.capitalize() + ' cost':<17}{cost(value):>{width}}{value / (verdict.cost or 1.0):>8.1%}"
        for name, value in costs.items()
    ]
    return "\n".join([*lines, f"{'Total cost':<17}{cost(verdict.cost):>{width}}"])


def _standing(result: Result) -> str:
    figures = {"cost": result.objective, "bound": result.bound, "root bound": result.root_bound}
    known = [f"{name} {cost(value)}" for name, value in figures.items() if value is not None]
    if result.gap is not None:
        known.insert(2, f"gap {percent(result.gap)}")
    status = _status(result)
    return (
        f"{status}{': ' if known else ''}{', '.join(known)}\n"
        f"Search {_STOPS[result.stop_reason]}: {_count(result.nodes, 'node')} in {result.seconds:,.3f} s, "
        f"method {result.method}, {_count(result.workers, 'worker')}"
    )


def _status(result: Result) -> str:
    if stopped_at_gap(result):
        return "Within the gap asked for"
    return "No plan found" if result.status == "unknown" else result.status.capitalize()


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _numbers(values: Floats) -> list[str]:
    return [amount(value) if value else "." for value in values]


def _name(name: str) -> str:
    text = printable(name, keep="")
    return text if len(text) <= _NAME_WIDTH else f"{text[: _NAME_WIDTH - 11]}...{text[-8:]}"
