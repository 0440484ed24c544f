"""`load` and `write`: the commands' files, from Python."""

import json
import os
from pathlib import Path

from bnp_dist.formats.atomic import replacing
from bnp_dist.formats.stored.checkpoint import CHECKPOINT_FILE
from bnp_dist.formats.stored.result import RESULT_FILE, read_result, write_result
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from bnp_dist.model.result import Result
from bnp_dist.sweep.results import SweepResults
from bnp_dist.sweep.store import RESULTS

_MODELS = (".mps", ".lp")
_PLAN_FILES = (".xlsx", ".csv", ".html")
_SUFFIXES = {Instance: (".json", ".csv", ".xlsx", *_MODELS), Result: (".json", ".arrow", *_PLAN_FILES)}


def load(path: str | os.PathLike[str]) -> Result | SweepResults:
    """The result in the `out` folder of a solve, or in a result.arrow. Its `instance` is the one that was solved.

    The folder of a sweep, finished or running, gives its rows and its jobs' results.
    """
    path = Path(path)
    if (path / RESULTS).exists():
        return SweepResults(path)
    if path.is_dir() and not (path / RESULT_FILE).exists():
        raise InputError(f"{path}: has no {RESULT_FILE} or {RESULTS}; give the out folder of a solve or a sweep")
    return read_result(path / RESULT_FILE if path.is_dir() else path).result


def write(instance_or_result: Instance | Result, path: str | os.PathLike[str]) -> None:
    """Writes the format that the suffix names, in the place of any file of that name. No suffix means a folder.

    An instance goes to .json, .csv, .xlsx or a new folder of CSV files, or as the classic model to .mps or .lp.
    A result goes to .json, .arrow, the plan's .xlsx, .csv or .html, or a folder with the last four.
    """
    content, path = instance_or_result, Path(path)
    if not isinstance(content, Instance | Result):
        raise InputError(f"write takes an Instance or a Result, and then the path, not a {type(content).__name__}")
    known = _SUFFIXES[Instance if isinstance(content, Instance) else Result]
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix and suffix not in known:
        raise InputError(f"{path}: cannot write {suffix}; use {', '.join(known)}, or a folder's name")
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, Instance):
        _write_instance(content, path, suffix)
    else:
        _write_result(content, path, suffix)


def _write_instance(instance: Instance, path: Path, suffix: str) -> None:
    from bnp_dist.formats.instance.write import write_instance

    if suffix in _MODELS:
        from bnp_dist.engines.compact.export import write_model

        with replacing(path) as temporary:
            write_model(instance, temporary)
    elif not suffix and path.exists() and (path.suffix or not path.is_dir() or any(path.iterdir())):
        raise InputError(f"{path}: exists; the CSV files need a new folder")
    else:
        write_instance(path, instance)


def _write_result(result: Result, path: Path, suffix: str) -> None:
    from bnp_dist.report.plan.files import write_plan_file, write_plan_files

    if suffix == ".json":
        with replacing(path) as temporary:
            temporary.write_text(json.dumps(result.to_dict(), allow_nan=False) + "\n", encoding="utf-8")
    elif result.instance is None:
        raise InputError(f"{path}: the result has no instance; only one from solve or load can be written so")
    elif suffix == ".arrow":
        write_result(path, result.instance, None, result)
    elif suffix:
        write_plan_file(path, result.instance, result)
    elif (path / CHECKPOINT_FILE).exists():
        raise InputError(f"{path}: is the out folder of a solve; choose another, so that its files stay together")
    else:
        write_plan_files(path, result.instance, result)
        write_result(path / RESULT_FILE, result.instance, None, result)
