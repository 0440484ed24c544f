"""Reading a plan from any file that a solve writes, in the order of the instance's routes and periods."""

import json
from pathlib import Path
from typing import Any

from bnp_dist.formats.cells.files import is_workbook, parse_grids
from bnp_dist.formats.instance.read_options import ReadOptions
from bnp_dist.formats.plan.choices import lost_from, setups_from
from bnp_dist.formats.plan.names import PlanNames
from bnp_dist.formats.plan.results import StatedPlan, fields_of, plan_from
from bnp_dist.formats.plan.tables import production_from
from bnp_dist.formats.text_file import decode, read_bytes
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance


def read_plan(path: Path, instance: Instance, options: ReadOptions) -> StatedPlan:
    """Takes result.arrow, the JSON result, plan.xlsx or plan.csv."""
    return read_by_names(path, PlanNames(instance), options)


def read_by_names(path: Path, names: PlanNames, options: ReadOptions) -> StatedPlan:
    content = read_bytes(path)
    if content.startswith(b"ARROW1") or path.suffix.lower() == ".arrow":
        from bnp_dist.formats.stored.result import read_result

        return _from_result(path, fields_of(read_result(path).result), names)
    if not is_workbook(content):
        text = decode(path, content, options.encoding, None)
        if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
            return _from_result(path, _parse_json(path, text), names)
    grids = parse_grids(path, content, options.encoding, None)
    production = production_from(grids, names, options.mark)
    if not names.items.strict:  # only the lots are kept
        return StatedPlan(production)
    lost = lost_from(grids, names, options.mark) if names.has_rules else None
    return StatedPlan(production, setups_from(grids, names, production), lost=lost)


def _parse_json(path: Path, text: str) -> dict[str, Any]:
    try:
        result = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    if not isinstance(result, dict) or not {"production", "lots"} & result.keys():
        raise InputError(f'{path}: has no "production" or "lots", so it is not a plan; `solve --json` prints one')
    return result


def _from_result(path: Path, result: dict[str, Any], names: PlanNames) -> StatedPlan:
    try:
        return plan_from(result, names)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
