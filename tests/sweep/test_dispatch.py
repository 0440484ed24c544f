"""Real processes and real Ray actors, with a stand-in for the solver that does what its job's name says."""

from contextlib import closing, nullcontext
from functools import partial

import psutil
import pytest

from bnp_dist.generator.draw import generate
from bnp_dist.model.errors import SolverError
from bnp_dist.model.settings import Settings
from bnp_dist.sweep import dispatch
from bnp_dist.sweep.dispatch import Dispatcher
from bnp_dist.sweep.experiment import Job, Task, Variant
from bnp_dist.sweep.slots import OneProcess
from tests.distributed.support import wait_until
from tests.sweep.misbehaving import die, misbehave, nothing


@pytest.fixture(params=["one process", "ray"])
def site(request):
    from bnp_dist.sweep.ray_slots import ray_site

    with ray_site(None, 2, 1) if request.param == "ray" else nullcontext(OneProcess()) as site:
        yield site


def test_a_crash_or_a_hang_costs_only_its_job(site, tmp_path, monkeypatch):
    monkeypatch.setattr(dispatch, "GRACE_SECONDS", 0.0)
    limits = {"first": 100, "crash": 100, "second": 100, "hang": 0.3, "killed once": 100, "third": 100}
    instance, rows = generate(items=2, periods=2), []
    with closing(Dispatcher(site, nothing, partial(misbehave, tmp_path))) as dispatcher:
        dispatcher.start(len(limits))
        dispatcher.add(
            Task(Job(name, Variant("item"), 0), instance, Settings(time_limit=limit, workers=1))
            for name, limit in limits.items()
        )
        while dispatcher.unfinished:
            rows += [outcome.row for outcome in dispatcher.poll()]
    assert sorted(row.instance for row in rows) == sorted(limits)
    failures = {row.instance: row.message.partition(" (")[0] for row in rows if row.status == "failed"}
    assert failures == {"crash": "its process died", "hang": "it hung"}
    wait_until(lambda: not any(psutil.pid_exists(int(path.name)) for path in tmp_path.glob("[0-9]*")))


def test_workers_that_cannot_start_end_the_sweep():
    with closing(Dispatcher(OneProcess(), die)) as dispatcher, pytest.raises(SolverError, match="no worker can start"):
        dispatcher.start(1)
