"""What the tests run in slots. It is a module of its own so that their processes can import it."""

import os
import signal
import time

from bnp_dist.sweep.job import Outcome
from bnp_dist.sweep.row import Row


def nothing():
    pass


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def misbehave(folder, job, instance, settings):
    (folder / str(os.getpid())).touch()
    if job.instance == "hang":
        time.sleep(600)
    if job.instance == "crash":
        die()
    if job.instance == "killed once" and not (folder / "killed").exists():
        (folder / "killed").touch()
        die()
    return Outcome(Row(job.instance, *job.variant, job.seed, "optimal"), {})
