"""result.arrow: a row per item and period with the instance and the plan, and the rest of the result in the header."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from bnp_dist.formats.stored.arrow_file import read_table, write_table
from bnp_dist.formats.stored.provenance import hardware, versions
from bnp_dist.model.instance import ITEM_PARAMETERS, PARAMETERS, PERIOD_PARAMETERS, Instance
from bnp_dist.model.plan import Plan
from bnp_dist.model.result import Milestone, Result, plan_fields
from bnp_dist.model.settings import Settings

RESULT_FILE = "result.arrow"
_VERSION = 1
_PLAN = ("production", "setups", "stock", "overtime")
_SUMMARY = (
    *("status", "stop_reason", "method", "workers", "objective", "bound"),
    *("root_bound", "root_seconds", "nodes", "seconds", "message"),
)


class StoredResult(NamedTuple):
    instance: Instance
    settings: dict[str, Any]
    result: Result
    versions: dict[str, str]
    input_notes: tuple[str, ...] = ()  # where the instance came from, and how it was read


def write_result(
    path: Path, instance: Instance, settings: Settings, result: Result, input_notes: tuple[str, ...] = ()
) -> None:
    item, period = np.indices(instance.shape).reshape(2, -1)
    columns = {"item": _texts(instance.items).take(item), "period": _texts(instance.periods).take(period)}
    for source, names in ((result, _PLAN), (instance, PARAMETERS)):
        for name in names:
            if (values := getattr(source, name)) is not None:
                values = values[:, None] if name in ITEM_PARAMETERS else values
                columns[name] = pa.array(np.broadcast_to(values, instance.shape).ravel())
    header = {
        "result": {name: getattr(result, name) for name in (*_SUMMARY, "gap")},
        "history": result.history,
        "shape": instance.shape,
        "settings": {name: np.asarray(value).item() for name, value in asdict(settings).items()},  # no NumPy scalars
        "input_notes": input_notes,
        "versions": versions(),
        "hardware": hardware(),
    }
    write_table(path, pa.table(columns), "result", _VERSION, header)


def read_result(path: Path) -> StoredResult:
    table, header, _ = read_table(path, "result", _VERSION)
    items, periods = header["shape"]

    def stored(names: tuple[str, ...]) -> dict[str, Any]:
        present = [name for name in names if name in table.column_names]
        return {name: _own_shape(name, np.array(table[name]).reshape(items, periods)) for name in present}

    instance = Instance(
        items=table["item"].take(np.arange(items) * periods).to_pylist(),
        periods=table["period"][:periods].to_pylist(),
        **stored(PARAMETERS),
    )
    fields = stored(_PLAN)
    plan = Plan(fields["production"], fields["setups"]) if fields else None
    result = Result(
        history=tuple(Milestone(*point) for point in header["history"]),
        **{name: header["result"][name] for name in _SUMMARY},
        **plan_fields(instance, plan) | fields,
    )
    return StoredResult(instance, header["settings"], result, header["versions"], tuple(header.get("input_notes", ())))


def _texts(names: tuple[str, ...]) -> pa.Array:
    return pa.array(names, pa.large_string())


def _own_shape(name: str, matrix: np.ndarray) -> np.ndarray:
    if name in ITEM_PARAMETERS:
        return matrix[:, 0]
    return matrix[0] if name in (*PERIOD_PARAMETERS, "overtime") else matrix
