"""An instance and a result in a few lines, for a terminal and for a notebook."""

from html import escape
from typing import TYPE_CHECKING

import numpy as np

from bnp_dist.model.numbers import amount

if TYPE_CHECKING:
    from bnp_dist.model.instance import Instance
    from bnp_dist.model.result import Result

_NAMES_SHOWN = 4
_LONGEST_NAME = 24


def instance_line(instance: "Instance") -> str:
    routing = instance.routing
    parts = [f"{len(instance.items)} items x {len(instance.periods)} periods"]
    if instance.resources or instance.routes:
        parts += [_count(len(routing.resources), "resource"), _count(len(routing.routes), "route")]
    parts += [word for word, price in _shortage_prices(instance).items() if price is not None]
    parts += ["batches"] * (instance.batch_size is not None)
    return f"<Instance of {', '.join(parts)}>"


def instance_table(instance: "Instance") -> str:
    routing = instance.routing
    rows = {"items": _names(instance.items), "periods": _names(instance.periods)}
    if instance.resources or instance.routes:
        rows |= {"resources": _names(routing.resources), "routes": f"{len(routing.routes):,}"}
    rows |= {"total demand": amount(instance.demand.sum()), "total capacity": amount(routing.capacity.sum())}
    if routing.overtime_limit.any():
        rows["overtime"] = "allowed"
    for word, price in _shortage_prices(instance).items():
        if price is not None:
            rows[word] = "allowed for " + _count(np.isfinite(price).reshape(len(price), -1)[:, 0].sum(), "item")
    if instance.batch_size is not None:
        rows["batches"] = "for " + _count(int(np.count_nonzero(instance.batch_size)), "item")
    return _table("Instance", rows)


def result_line(result: "Result") -> str:
    return f"<Result {', '.join(f'{name}={value}' for name, value in _facts(result, '{:.10g}').items())}>"


def result_table(result: "Result") -> str:
    rows = _facts(result, "{:,.10g}")
    rows["size"] = f"{_count(len(result.items), 'item')} x {_count(len(result.periods), 'period')}"
    if result.setups is not None:
        rows["setups"] = f"{result.setups.sum():,}"
    totals = {"overtime": result.overtime, "backlog, in units x periods": result.backlog, "lost demand": result.lost}
    rows |= {name: amount(values.sum()) for name, values in totals.items() if values is not None and values.any()}
    return _table("Result", rows | ({"message": result.message} if result.message else {}))


def _facts(result: "Result", number: str) -> dict[str, str]:
    facts = {
        "status": result.status,
        "stop_reason": None if result.stop_reason == "finished" else result.stop_reason,
        "objective": None if result.objective is None else number.format(result.objective),
        "bound": None if result.bound is None else number.format(result.bound),
        "gap": None if result.gap is None else f"{result.gap:.2%}",
        "kept_through": result.kept_through,
        "method": result.method,
        "nodes": number.format(result.nodes),
        "seconds": amount(result.seconds),
    }
    return {name: fact for name, fact in facts.items() if fact is not None}


def _shortage_prices(instance: "Instance") -> dict[str, np.ndarray | None]:
    return {"backlog": instance.backlog_cost, "lost sales": instance.lost_sale_cost}


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _names(names: tuple[str, ...]) -> str:
    shown = names if len(names) <= _NAMES_SHOWN else (*names[: _NAMES_SHOWN - 1], "…", names[-1])
    return f"{len(names):,}: {', '.join(map(shortened, shown))}"


def _table(title: str, rows: dict[str, str]) -> str:
    left = 'style="text-align: left"'
    body = "".join(f"<tr><th {left}>{name}</th><td {left}>{escape(value)}</td></tr>" for name, value in rows.items())
    # The classes keep a notebook from taking the dollar signs of a name for mathematics.
    return f'<table class="tex2jax_ignore mathjax_ignore"><caption {left}>{title}</caption>{body}</table>'
