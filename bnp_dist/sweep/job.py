"""What runs in a slot's process. Data comes and goes by value, so the machines need no common file system."""

import contextlib
import dataclasses
import gc
import json
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from bnp_dist.engines.compact.cplex_peer import PeerUnavailable
from bnp_dist.engines.registry import prepare
from bnp_dist.formats.stored.out_folder import OutFolder
from bnp_dist.formats.stored.provenance import hardware, versions
from bnp_dist.generator.draw import generate
from bnp_dist.model.errors import UnsupportedFeature
from bnp_dist.model.instance import Instance, fingerprint
from bnp_dist.model.settings import Settings
from bnp_dist.solve import Solved, run
from bnp_dist.sweep.experiment import Job, Variant
from bnp_dist.sweep.row import Row, row_without_result

_FROM_RESULT = ("stop_reason", "objective", "bound", "gap", "root_bound", "root_seconds", "nodes", "seconds", "workers")


class Outcome(NamedTuple):
    row: Row
    files: dict[str, bytes]  # for the job's folder, by name


def warm_up(variants: Sequence[Variant]) -> None:
    """Solves a toy by each method, so that no job's time includes imports or the loading of kernels."""
    toy = generate(items=3, periods=5)
    for variant in variants:
        settings = Settings(method=variant.method, strategy=variant.strategy, workers=1, time_limit=1.0)
        with contextlib.suppress(Exception):  # a method that cannot run fails again in its jobs, which record why
            prepare(settings)
            _files(toy, settings, run(toy, settings))
    gc.collect()
    gc.freeze()  # or some job would pay for a pass over all that was loaded


def run_job(job: Job, instance: Instance, settings: Settings) -> Outcome:
    try:
        solved = run(instance, settings)
        fields = {name: getattr(solved.result, name) for name in (*_FROM_RESULT, "status", "message")}
        row = Row(job.instance, *job.variant, job.seed, fingerprint=fingerprint(instance), **fields)
        files = _files(instance, settings, solved)
    except (PeerUnavailable, UnsupportedFeature) as error:
        row, files = row_without_result(job, fingerprint(instance), str(error), "skipped"), {}
    except Exception as error:
        row, files = row_without_result(job, fingerprint(instance), f"{type(error).__name__}: {error}"), {}
    row = row._replace(
        settings=json.dumps(dataclasses.asdict(settings)),
        versions=json.dumps(versions()),
        hardware=json.dumps(hardware()),
    )
    return Outcome(row, files)


def _files(instance: Instance, settings: Settings, solved: Solved) -> dict[str, bytes]:
    """Written here, so that they state the versions and hardware of the machine that did the work."""
    with tempfile.TemporaryDirectory(prefix="bnp-dist-") as scratch:
        folder = OutFolder(Path(scratch), resume=False)
        folder.store(instance, settings, *solved)
        if folder.unwritten:
            raise OSError(f"cannot write to {scratch}")
        return {path.name: path.read_bytes() for path in folder.path.iterdir()}
