"""What runs in a slot's process. Data comes and goes by value, so the machines need no common file system."""

import contextlib
import gc
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from bnp_dist.engines.compact.cplex_peer import PeerUnavailable
from bnp_dist.engines.registry import prepare
from bnp_dist.formats.stored.out_folder import OutFolder
from bnp_dist.generator.draw import generate
from bnp_dist.model.errors import UnsupportedFeature
from bnp_dist.model.instance import Instance, fingerprint
from bnp_dist.model.settings import Settings
from bnp_dist.solve import Solved, run
from bnp_dist.sweep import certificates
from bnp_dist.sweep.experiment import Conditions, Job, Task, Variant
from bnp_dist.sweep.row import Row, row_of, row_without_result


class Outcome(NamedTuple):
    row: Row
    files: dict[str, bytes]  # for the job's folder, by name
    has_certificate: bool = False  # which waits in the slot's process; see `certificates`


def warm_up(engines: Sequence[tuple[Variant, str]]) -> None:
    """Solves a toy by each method and engine, so that no job's time includes imports or the loading of kernels."""
    plain = generate(items=3, periods=5)
    for variant, engine in engines:
        toy = plain.replace(shelf_life=3) if engine == "rules" else plain
        settings = Conditions(time_limit=1.0).settings(variant)
        with contextlib.suppress(Exception):  # a method that cannot run fails again in its jobs, which record why
            prepare(settings, engine)
            files_of(toy, settings, run(toy, settings))
    gc.collect()
    gc.freeze()  # or some job would pay for a pass over all that was loaded


def run_job(job: Job, instance: Instance, settings: Settings) -> Outcome:
    try:
        with certificates.kept_for_collection() if settings.certify else contextlib.nullcontext() as certificate:
            solved = run(instance, settings, certificate=certificate)
            row = row_of(Task(job, instance, settings), solved.result)
            return Outcome(row, files_of(instance, settings, solved), settings.certify)
    except (PeerUnavailable, UnsupportedFeature) as error:
        row = row_without_result(job, fingerprint(instance), str(error), "skipped")
    except Exception as error:
        row = row_without_result(job, fingerprint(instance), f"{type(error).__name__}: {error}")
    return Outcome(row.made_here(settings), {})


def files_of(instance: Instance, settings: Settings, solved: Solved) -> dict[str, bytes]:
    """Written here, so that they state the versions and hardware of the machine that did the work."""
    with tempfile.TemporaryDirectory(prefix="bnp-dist-") as scratch:
        folder = OutFolder(Path(scratch), resume=False)
        folder.store(instance, settings, *solved)
        if folder.unwritten:
            raise OSError(f"cannot write to {scratch}")
        return {path.name: path.read_bytes() for path in folder.path.iterdir()}
