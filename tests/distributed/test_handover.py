import signal
import threading
import time
from pathlib import Path

import psutil
import pytest

from bnp_dist import read, solve
from bnp_dist.distributed import handover
from bnp_dist.distributed.handover import Handover
from bnp_dist.distributed.node import usable_cpus
from bnp_dist.search.lease import ROOT, Lease, Node
from tests.toy_search import SimulatedWorkers, Toy, toy_driver

BRANCHED = Node(0.0, 1, b"\0")


class Closable(SimulatedWorkers):
    closed = False

    def close(self):
        self.closed = True


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(handover, "RAY_START_SECONDS", 0.0)


def one_lease(workers, node):
    workers.submit(Lease(id=0, task="search", nodes=[node], effort=0.001))
    workers.poll(1.0)


def join_starter():
    for thread in threading.enumerate():
        if thread.name == "ray-start":
            thread.join()


@pytest.mark.parametrize("fails", [False, True])
def test_the_proof_moves_to_the_others_or_stays_if_they_do_not_start(eager, caplog, fails):
    toy = Toy(1, depth=9)
    first, others = Closable(toy.work), Closable(toy.work, 4)
    workers = Handover(first, lambda _: 1 / 0 if fails else others, None)
    workers.now = 0.0
    driver = toy_driver(toy, workers)
    driver.run(lambda: False, lambda _: join_starter())
    workers.close()
    assert (driver.tree.proved, driver.tree.state.objective) == (True, toy.optimum)
    assert driver.most_workers == (1 if fails else 4)
    assert ("Ray did not start" in caplog.text) == fails
    assert fails or (others.closed and first.leases[-1].id < others.leases[0].id)


@pytest.mark.parametrize(("wait", "node", "limit"), [(3600.0, BRANCHED, None), (0.0, ROOT, None), (0.0, BRANCHED, 5.0)])
def test_nothing_starts_for_a_young_solve_a_root_or_a_short_limit(eager, monkeypatch, wait, node, limit):
    monkeypatch.setattr(handover, "RAY_START_SECONDS", wait)
    starts = []
    one_lease(Handover(Closable(Toy(1).work), starts.append, limit), node)
    join_starter()
    assert not starts


def test_workers_that_come_up_after_the_end_are_closed(eager):
    others = Closable(Toy(1).work, 4)

    def start(cancelled):
        while not cancelled():
            time.sleep(0.001)
        return others

    workers = Handover(Closable(Toy(1).work), start, None)
    one_lease(workers, BRANCHED)
    workers.close()
    assert others.closed


@pytest.mark.parametrize("moment", ["starting", "on Ray"])
def test_a_default_solve_that_brings_in_ray_leaves_no_process(eager, moment):
    if usable_cpus() < 2:
        pytest.skip("with one core a solve never brings in Ray")
    before, started = set(psutil.Process().children(recursive=True)), set()

    def interrupt(progress):
        started.update(set(psutil.Process().children(recursive=True)) - before)
        if len(started) > 1 if moment == "starting" else progress.workers > 1:
            signal.raise_signal(signal.SIGINT)

    result = solve(read(Path(__file__).parents[2] / "instances/hard.json"), time_limit=120, on_progress=interrupt)
    assert (result.stop_reason, result.workers > 1) == ("interrupted", moment == "on Ray")
    assert not [process for process in started if process.is_running() and process.status() != psutil.STATUS_ZOMBIE]
