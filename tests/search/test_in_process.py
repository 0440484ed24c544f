import threading

import bnp_dist
from bnp_dist.distributed import choice
from bnp_dist.engines import registry
from bnp_dist.model.settings import Settings
from bnp_dist.search.driver import Driver
from bnp_dist.search.in_process import InProcessWorker
from bnp_dist.search.lease import ROOT, Report
from bnp_dist.search.state import fresh_start
from bnp_dist.search.tree import Tree


def test_a_run_ends_while_its_engine_is_deaf_and_the_lease_stays_open():
    for settings, reason in ((Settings(time_limit=0.05), "time_limit"), (Settings(), "interrupted")):
        assert_left_behind(settings, reason)


def assert_left_behind(settings, reason):
    began, hears, told_to_stop = threading.Event(), threading.Event(), []

    class Deaf:
        def work(self, lease, should_stop):
            began.set()
            hears.wait(60)
            told_to_stop.append(should_stop())
            return Report(lease_id=lease.id)

    def should_stop():
        return settings.time_limit is None and began.is_set()

    tree, worker = Tree(fresh_start(), settings, lambda plan: None), InProcessWorker(Deaf, should_stop, in_thread=True)
    assert Driver(tree, worker, settings).run(should_stop, lambda driver: None) == reason
    assert (told_to_stop, tree.open_rows()) == ([], [ROOT])
    hears.set()
    assert len(worker.poll(60)) == 1 and told_to_stop == [True]


def test_a_thread_grows_the_same_tree(monkeypatch):
    instance, threads, make_engine = bnp_dist.generate(items=5, periods=10, capacity_use=0.9), [], registry.make_engine
    monkeypatch.setattr(
        registry, "make_engine", lambda *x: threads.append(threading.current_thread()) or make_engine(*x)
    )
    direct = bnp_dist.solve(instance, workers=1, node_limit=3000)
    monkeypatch.setattr(choice, "_THREAD_CELLS", 50)
    threaded = bnp_dist.solve(instance, workers=1, node_limit=3000)
    assert (threaded.objective, threaded.nodes) == (direct.objective, direct.nodes)
    assert [thread is threading.current_thread() for thread in threads] == [True, False]
