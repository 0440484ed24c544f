"""Reading a plan from any file that a solve writes, in the order of the instance's items and periods."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.formats.instance.tables.files import is_workbook, parse_grids
from bnp_dist.formats.plan.tables import production_from
from bnp_dist.formats.text_file import decode, read_bytes
from bnp_dist.model.arrays import Floats
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance


class StatedPlan(NamedTuple):
    production: Floats  # [item, period]
    setups: Floats | None = None  # None where they follow from production
    objective: float | None = None  # the cost that the file claims


def read_plan(path: Path, instance: Instance, options: ReadOptions) -> StatedPlan:
    """Takes result.arrow, the JSON result, plan.xlsx or plan.csv."""
    content = read_bytes(path)
    if content.startswith(b"ARROW1") or path.suffix.lower() == ".arrow":
        from bnp_dist.formats.stored.result import read_result

        return _from_result(path, read_result(path).result.to_dict(), instance)
    if not is_workbook(content):
        text = decode(path, content, options.encoding, None)
        if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
            return _from_result(path, _parse_json(path, text), instance)
    grids = parse_grids(path, content, options.encoding, None)
    return StatedPlan(production_from(grids, instance, options.mark))


def _parse_json(path: Path, text: str) -> dict[str, Any]:
    try:
        result = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    if not isinstance(result, dict) or "production" not in result:
        raise InputError(f'{path}: has no "production", so it is not a plan; `solve --json` prints one')
    return result


def _from_result(path: Path, result: dict[str, Any], instance: Instance) -> StatedPlan:
    if result["production"] is None:
        raise InputError(f"{path}: holds no plan; the solve's status is {result.get('status')!r}")
    try:
        order = np.ix_(_order(result, "items", instance.items), _order(result, "periods", instance.periods))
        production = _matrix(result, "production", instance.shape)[order]
        setups = None if result.get("setups") is None else _matrix(result, "setups", instance.shape)[order]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    objective = result.get("objective")
    return StatedPlan(production, setups, objective if isinstance(objective, int | float) else None)


def _order(result: dict[str, Any], key: str, names: tuple[str, ...]) -> list[int]:
    """Where the result has each of the instance's names. A result without names is in the instance's order."""
    stated = names if result.get(key) is None else result[key]
    if not isinstance(stated, list | tuple) or len(stated) != len(names):
        raise InputError(
            f'"{key}" must list {len(names)} names, as the instance does; is this another instance\'s plan?'
        )
    positions = {str(name): position for position, name in enumerate(stated)}
    for name in names:
        if name not in positions:
            raise InputError(f'"{key}" lacks {name!r}; is this another instance\'s plan?')
    return [positions[name] for name in names]


def _matrix(result: dict[str, Any], key: str, shape: tuple[int, int]) -> Floats:
    with suppress(TypeError, ValueError, OverflowError):
        if (values := np.array(result[key], dtype=np.float64)).shape == shape:
            return values
    raise InputError(f'"{key}" must be {shape[0]} rows of {shape[1]} numbers, a row per item')
