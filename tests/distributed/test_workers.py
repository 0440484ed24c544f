import os
import secrets
import shutil
import time
from contextlib import closing
from functools import partial

import psutil
import pytest
import ray

from bnp_dist.distributed import actor_pool, head
from bnp_dist.distributed.session import ray_session
from bnp_dist.distributed.workers import RayPool, RayWorkers
from bnp_dist.engines.jit.cache import cache_root
from bnp_dist.model.errors import SolverError
from bnp_dist.search.protocols import Lost
from bnp_dist.search.sharing import Share
from tests.distributed.puppet import Puppet, nothing, order
from tests.distributed.support import assert_all_end, wait_until


@pytest.fixture(scope="module", autouse=True)
def local_ray():
    with ray_session(None, 2):
        yield


def start(build_engine=Puppet, prepare=nothing, count=2):
    wait_until(lambda: ray.available_resources().get("CPU") == 2)
    return closing(RayWorkers(build_engine, prepare, count=count, address=None))


@pytest.fixture
def workers():
    with start() as started:
        started.wait_ready()
        yield started


def news(workers, count=1):
    events = []
    wait_until(lambda: events.extend(workers.poll(1.0)) or len(events) >= count)
    return events


def answer(workers, lease):
    workers.submit(lease)
    (event,) = news(workers)
    return event


def wait_for_two_idle(workers):
    wait_until(lambda: workers.poll(0.1) == [] and workers.idle == 2)
    assert workers.size == 2


def test_the_last_worker_freed_takes_the_next_lease_with_its_engine_warm(workers):
    reports = [answer(workers, order(number)) for number in range(5)]
    assert [report.lease_id for report in reports] == [0, 1, 2, 3, 4]
    assert len({report.solved for report in reports} - {os.getpid()}) == 1
    assert [report.effort for report in reports] == [1, 2, 3, 4, 5]


def test_interrupt_reaches_the_running_leases_and_no_later_one(workers):
    for round_ in range(20):  # at once after submit, so that it sometimes overtakes the lease
        workers.submit(order(2 * round_, "wait"))
        workers.submit(order(2 * round_ + 1, "wait"))
        assert (workers.size, workers.idle) == (2, 0)
        workers.interrupt()
        assert [report.context for report in news(workers, 2)] == [b"stopped", b"stopped"]
        assert answer(workers, order(100)).context == b""


def test_columns_are_pooled_once_each_and_close_ends_the_actors(workers, monkeypatch):
    monkeypatch.setattr("bnp_dist.distributed.workers._COLUMN_SECONDS", 60)
    columns = workers.columns()
    assert (columns.kind, columns.block.tolist()) == ("item", [0, 1, 1])
    actors = [psutil.Process(int(pid)) for pid in columns.production[1:, 0]]
    workers.submit(order(0, "hang"))
    workers.close()
    assert_all_end(actors)
    assert (workers.size, workers.idle, workers.poll(0.0), workers.columns()) == (0, 0, [], None)


def test_waiting_does_not_spin(workers):
    workers.submit(order(0, "wait"))
    clock, cpu = time.monotonic(), time.thread_time()
    assert workers.poll(1.5) == []
    assert time.monotonic() - clock >= 1.5
    assert time.thread_time() - cpu < 0.3


@pytest.mark.parametrize(
    ("deed", "cause", "suspect"),
    [("die", "died", True), ("raise", "ZeroDivisionError: as told", True), ("freeze", "stopped answering", False)],
)
def test_a_failed_worker_loses_its_lease_and_is_replaced(workers, monkeypatch, deed, cause, suspect):
    failing = psutil.Process(answer(workers, order(0)).solved)
    with monkeypatch.context() as patch:
        patch.setattr(actor_pool, "SILENT_ROUNDS", actor_pool.PING_AFTER_ROUNDS + 4)
        lost = answer(workers, order(1, deed))
    assert isinstance(lost, Lost)
    assert (lost.lease_id, lost.suspect) == (1, suspect)
    assert cause in lost.cause
    wait_for_two_idle(workers)
    assert_all_end([failing])


def test_an_abandoned_worker_is_ended_and_replaced(workers):
    hung = psutil.Process(answer(workers, order(0)).solved)
    workers.submit(order(1, "hang"))
    workers.abandon(1)
    workers.abandon(1)
    wait_for_two_idle(workers)
    assert_all_end([hung])


def test_a_worker_that_dies_while_idle_is_replaced(workers):
    pid = answer(workers, order(0)).solved
    psutil.Process(pid).kill()
    wait_until(lambda: workers.poll(0.1) == [] and workers.size == 1)
    wait_for_two_idle(workers)
    assert answer(workers, order(1)).solved != pid


def test_large_instances_and_reports_get_through_and_no_more_workers_start_than_cpus(caplog):
    load = secrets.token_bytes(3_000_000)
    with start(partial(Puppet, load), count=5) as workers:
        workers.wait_ready()
        assert workers.size == 2
        assert answer(workers, order(0)).context == load
    assert "only 2 of the 5 workers" in caplog.text


def test_a_machine_compiles_once_into_the_drivers_cache(tmp_path):
    name = f"kernels{secrets.token_hex(4)}"  # the cache goes by a file's name and text, and outlives the test
    source = tmp_path / name / f"{name}.py"
    source.parent.mkdir()
    source.write_text("from bnp_dist.engines.jit.entry import entry\n@entry\ndef double(x):\n    return 2 * x\n")

    def prepare():
        import importlib
        import sys

        from bnp_dist.engines.jit.cache import compile_once

        sys.path.append(str(source.parent))
        double = importlib.import_module(name).double
        compile_once(str(source), lambda: double(1))
        (tmp_path / f"{os.getpid()}.compiled").write_text(str(len(double.stats.cache_misses)))

    with start(prepare=prepare) as workers:
        workers.wait_ready()
    (cached,) = cache_root().glob(f"{name}-*")
    shutil.rmtree(cached)
    assert sorted(path.read_text() for path in tmp_path.glob("*.compiled")) == ["0", "1"]


@pytest.mark.parametrize(
    ("prepare", "message"),
    [(partial(int, "x"), "no machine .* ValueError: invalid literal"), (partial(os._exit, 1), "keep failing")],
)
def test_workers_that_cannot_start_end_the_run(prepare, message):
    with start(prepare=prepare, count=1) as workers, pytest.raises(SolverError, match=message):
        workers.wait_ready()


def test_a_cluster_with_no_free_cpu_is_refused(workers, monkeypatch):
    monkeypatch.setattr(head, "_FREE_CPU_SECONDS", 0.2)
    wait_until(lambda: "CPU" not in ray.available_resources())
    with pytest.raises(SolverError, match="no free CPU: other programs hold all 2"):
        RayWorkers(Puppet, nothing, count=None, address=None)


def test_trees_that_share_a_pool_keep_their_engines_and_their_troubles_apart():
    wait_until(lambda: ray.available_resources().get("CPU") == 2)
    with closing(RayPool(nothing, count=2, address=None)) as pool:
        pool.wait_ready()
        ours, theirs = (Share(pool, partial(Puppet, name), allotted=1) for name in (b"ours", b"theirs"))
        for number in range(3):
            reports = [answer(share, order(number)) for share in (ours, theirs)]
            assert [(each.context, each.effort) for each in reports] == [(b"ours", number + 1), (b"theirs", number + 1)]
        ours.submit(order(3, "wait"))
        assert (ours.idle, theirs.idle) == (0, 1)
        theirs.interrupt()
        assert isinstance(answer(theirs, order(3, "die")), Lost)
        assert (ours.leases, ours.news) == ({3}, [])
        ours.interrupt()
        assert [report.context for report in news(ours)] == [b"stopped"]
