"""result.arrow: a row per item and period with the instance and the plan, and the rest of the result in the header."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from bnp_dist.formats.stored.arrow_file import read_table, write_table
from bnp_dist.formats.stored.provenance import hardware, versions
from bnp_dist.formats.version import VERSION, format_version
from bnp_dist.model.arrays import Ints
from bnp_dist.model.instance import Instance
from bnp_dist.model.plan import Plan
from bnp_dist.model.result import Milestone, Result, plan_fields
from bnp_dist.model.routing import CARRY_KEYS, as_json
from bnp_dist.model.rules import RULE_ARGUMENTS
from bnp_dist.model.schema import ONE_PER_ITEM, RESOURCE_PARAMETERS, SCHEMA
from bnp_dist.model.settings import Settings

RESULT_FILE = "result.arrow"
_PLAN = ("production", "setups", "stock", "overtime")
_SUMMARY = (
    *("status", "stop_reason", "method", "workers", "objective", "bound"),
    *("root_bound", "root_seconds", "nodes", "seconds", "message", "cpu_seconds_left", "kept_through"),
    *("changed_setups", "change_charge"),
)


class StoredResult(NamedTuple):
    instance: Instance
    settings: dict[str, Any]
    result: Result
    versions: dict[str, str]
    input_notes: tuple[str, ...] = ()  # where the instance came from, and how it was read


def write_result(
    path: Path, instance: Instance, settings: Settings | None, result: Result, input_notes: tuple[str, ...] = ()
) -> None:
    item, period = np.indices(instance.shape).reshape(2, -1)
    columns = {"item": _texts(instance.items).take(item), "period": _texts(instance.periods).take(period)}
    version = format_version(instance)
    plan = _PLAN if version == 1 else (*_PLAN, "backlog", "lost")
    parameters = [name for name in SCHEMA if not (instance.resources and name in RESOURCE_PARAMETERS)]
    for source, names in ((result, plan), (instance, parameters)):
        for name in names:
            if (values := getattr(source, name)) is not None:
                values = values[:, None] if name in ONE_PER_ITEM else values
                columns[name] = pa.array(np.broadcast_to(values, instance.shape).ravel())
    stated = asdict(settings) if settings else {}
    header = {
        "result": {name: getattr(result, name) for name in (*_SUMMARY, "gap")},
        "history": result.history,
        "shape": instance.shape,
        "settings": {name: np.asarray(value).tolist() for name, value in stated.items()},  # no NumPy scalars
        "input_notes": input_notes,
        "assumptions": instance.assumptions,
        "versions": versions(),
        "hardware": hardware(),
    }
    if version > 1:
        header |= {"resources": as_json(instance.resources), "routes": as_json(instance.routes)}
        header["rules"] = {name: as_json(getattr(instance, name)) for name in (*RULE_ARGUMENTS, *CARRY_KEYS)}
        if result.plan is not None:
            order, ends = _route_order(instance)
            for name, lots in (("route_production", result.plan.production), ("route_setups", result.plan.setups)):
                columns[name] = pa.LargeListArray.from_arrays(ends, lots.ravel()[order])
    write_table(path, pa.table(columns), "result", version, header)


def read_result(path: Path) -> StoredResult:
    table, header, _ = read_table(path, "result", VERSION)
    items, periods = header["shape"]

    def stored(names: tuple[str, ...]) -> dict[str, Any]:
        present = [name for name in names if name in table.column_names]
        return {name: _own_shape(name, np.array(table[name]).reshape(items, periods)) for name in present}

    instance = Instance(
        items=table["item"].take(np.arange(items) * periods).to_pylist(),
        periods=table["period"][:periods].to_pylist(),
        resources=header.get("resources"),
        routes=header.get("routes"),
        **header.get("rules", {}),
        **stored(tuple(SCHEMA)),
    )
    instance.assumptions = tuple(header.get("assumptions", ()))
    fields = stored((*_PLAN, "backlog", "lost"))
    plan = Plan(fields["production"], fields["setups"]) if fields else None
    if fields and format_version(instance) > 1:
        back = np.argsort(_route_order(instance)[0]).reshape(-1, periods)
        production, setups = (np.array(table[f"route_{name}"].combine_chunks().flatten())[back] for name in _PLAN[:2])
        plan = Plan(production, setups, fields["lost"])
    summary = {name: header["result"].get(name) for name in _SUMMARY}
    summary["cpu_seconds_left"] = summary["cpu_seconds_left"] and tuple(summary["cpu_seconds_left"])
    history = tuple(Milestone(*point) for point in header["history"])
    result = Result(history=history, **summary, **plan_fields(instance, plan) | fields)
    settings = {name: tuple(x) if isinstance(x, list) else x for name, x in header["settings"].items()}
    return StoredResult(instance, settings, result, header["versions"], tuple(header.get("input_notes", ())))


def _route_order(instance: Instance) -> tuple[Ints, Ints]:
    """Sorts the cells of a [route, period] matrix into the table's rows; and where each row's cells begin and end."""
    periods = len(instance.periods)
    row = (instance.routing.route_item[:, None] * periods + np.arange(periods)).ravel()
    return np.argsort(row, kind="stable"), np.cumsum(np.bincount(row + 1))


def _texts(names: tuple[str, ...]) -> pa.Array:
    return pa.array(names, pa.large_string())


def _own_shape(name: str, matrix: np.ndarray) -> np.ndarray:
    if name in ONE_PER_ITEM:
        return matrix[:, 0]
    return matrix[0] if name in (*RESOURCE_PARAMETERS, "overtime") else matrix
