import heapq
import math
from dataclasses import replace
from functools import partial

import pytest

from bnp_dist.model.errors import SolverError
from bnp_dist.model.settings import Settings
from bnp_dist.search.driver import MAX_STRIKES, PATIENCE_SECONDS
from bnp_dist.search.improving import HIGH_SHARE, LOW_SHARES
from bnp_dist.search.in_process import InProcessWorker
from bnp_dist.search.lease import ROOT, Lease, Node, Report
from bnp_dist.search.pool import ROW_OVERHEAD, pool_cap
from bnp_dist.search.selection import MOST_TO_FILL
from bnp_dist.search.state import fresh_start
from bnp_dist.search.tree import Tree
from tests.toy_search import SimulatedWorkers, Toy, plan_of, toy_driver


def run(driver, watch=lambda driver: None):
    return driver.run(lambda: False, watch)


def test_one_workers_leases_do_not_depend_on_the_clock():
    toy = Toy(1, depth=10)
    runs = [SimulatedWorkers(toy.work, seed=seed) for seed in (1, 2)]
    for workers in runs:
        assert run(toy_driver(toy, workers)) == "finished"
    first, second = ([(x.nodes, x.effort, x.seconds, x.max_open) for x in workers.leases] for workers in runs)
    assert runs[0].now != runs[1].now
    assert first == second


@pytest.mark.parametrize("size", [1, 3, 16])
def test_the_node_limit_is_exact(size):
    toy = Toy(2, depth=9)
    driver = toy_driver(toy, SimulatedWorkers(toy.work, size), node_limit=101)
    assert (run(driver), driver.tree.state.nodes) == ("node_limit", 101)


def test_root_only_stops_with_the_root_bound_and_never_improves():
    toy = Toy(3)
    workers = SimulatedWorkers(toy.work, 4)
    driver = toy_driver(toy, workers, root_only=True)
    assert (run(driver), driver.tree.state.root_bound, len(workers.leases)) == ("root_only", 100.0, 1)


@pytest.mark.parametrize("size", [1, 4])
def test_a_poison_node_ends_the_run_and_stays_open(size):
    toy = Toy(4, depth=8, feasible=0.0)
    toy.leaves = {b"\1\0\1\1\0\0\0\0": toy.cost[b"\1\0\1\1\0\0\0\0"]}
    toy.optimum = min(toy.leaves.values())
    driver = toy_driver(toy, SimulatedWorkers(partial(toy.work, poison=b"\1\0\1\1\0"), size), strategy="up-first")
    with pytest.raises(SolverError, match=f"made {MAX_STRIKES} workers fail in a row: poison"):
        run(driver)
    toy.assert_whole(driver.tree.snapshot())
    assert not driver.tree.finished


def test_a_hung_worker_is_abandoned_and_its_node_retried_with_more_patience():
    toy = Toy(5)
    workers = SimulatedWorkers(toy.work)
    workers._post = lambda delay, event: None
    driver = toy_driver(toy, workers)
    with pytest.raises(SolverError, match="no answer"):
        run(driver)
    assert [lease.nodes for lease in workers.leases] == [[ROOT]] * MAX_STRIKES
    assert workers.now >= PATIENCE_SECONDS * (2**MAX_STRIKES - 1)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"plan": plan_of(b"\0"), "closed_bound": 1e9}, "failed the check"),
        ({"closed_bound": math.nan}, "not a number"),
        ({"nodes": [Node(math.nan, 1, b"\0")]}, "not a number"),
    ],
)
def test_nothing_of_a_faulty_report_is_trusted(wrong, cause):
    driver = toy_driver(Toy(6), SimulatedWorkers(lambda lease: Report(lease_id=lease.id, **wrong)))
    with pytest.raises(SolverError, match=cause):
        run(driver)
    found, open_nodes = driver.tree.snapshot()
    assert (found.incumbent, found.bound, open_nodes) == (None, 0.0, [ROOT])


def test_a_tree_closed_with_a_finite_bound_and_no_plan_proves_nothing():
    driver = toy_driver(Toy(7), SimulatedWorkers(lambda lease: Report(lease_id=lease.id, closed_bound=50.0)))
    assert (run(driver), driver.tree.proved, driver.tree.state.bound) == ("finished", False, 50.0)


def test_the_pool_levels_off_at_its_cap_and_the_proof_still_ends():
    toy = Toy(8, depth=11, feasible=0.01)
    size = 50_000

    def heavy(lease):
        report = toy.work(lease)
        return replace(report, nodes=[node._replace(warm=bytes(size)) for node in report.nodes])

    peaks = {}
    for limit in (1024, 20):  # of a small limit the pool gets a tenth
        memory = []
        driver = toy_driver(toy, SimulatedWorkers(heavy), memory_limit=limit)
        run(driver, lambda driver, memory=memory: memory.append(driver.tree.pool.memory))
        assert (driver.tree.proved, driver.tree.state.objective) == (True, toy.optimum)
        peaks[limit] = max(memory)
    assert peaks[20] <= 2 * 2**20 + 3 * toy.depth * (size + ROW_OVERHEAD) < peaks[1024] / 3


def endless_search(lease, plan=None):
    """Never closes anything, and never finds a better plan than the given one."""
    return Report(lease_id=lease.id, nodes=lease.nodes, plan=plan, solved=10, effort=lease.effort, root_bound=1.0)


@pytest.mark.parametrize(("gap", "share"), [(None, HIGH_SHARE), (0.5, LOW_SHARES[1]), (1e-5, LOW_SHARES[0])])
def test_improving_gets_less_effort_when_it_does_not_pay_and_least_when_a_proof_is_near(gap, share):
    toy, plan = Toy(9, feasible=1.0), None if gap is None else plan_of(bytes(7))

    def work(lease):
        report = endless_search(lease, plan)
        bound = 0.0 if lease.incumbent is None else lease.objective * (1.0 - gap)
        return replace(report, nodes=[node._replace(bound=bound) for node in report.nodes])

    workers = SimulatedWorkers(work)
    run(toy_driver(toy, workers, time_limit=100.0))
    improving = sum(lease.effort for lease in workers.leases if lease.task == "improve")
    assert workers.leases[0].task == "search"
    assert improving / sum(lease.effort for lease in workers.leases) == pytest.approx(share, abs=0.02)


def test_a_finished_proof_does_not_wait_for_the_improvers():
    toy = Toy(10)
    workers = SimulatedWorkers(toy.work, 12)
    post = workers._post
    workers._post = lambda delay, event: post(delay if workers.leases[-1].task != "improve" else 20.0, event)
    assert run(toy_driver(toy, workers)) == "finished"
    assert workers.idle < workers.size
    assert workers.now < 20.0


def test_an_engine_that_raises_in_process_is_replaced():
    toy, built = Toy(11), []

    class Flaky:
        def __init__(self):
            built.append(self)

        def work(self, lease, should_stop):
            return toy.work(lease, poison=b"" if self is built[0] else None)

    worker = InProcessWorker(Flaky, lambda: False)
    answers = []
    for lease_id in range(3):
        worker.submit(Lease(id=lease_id, task="search", nodes=[ROOT]))
        answers += worker.poll(0.0)
    assert answers[0] == (0, "MemoryError: poison", True)
    assert [type(answer) for answer in answers[1:]] == [Report, Report]
    assert len(built) == 2


@pytest.mark.parametrize("claim", [1e9, math.inf])
@pytest.mark.parametrize("plan_first", [False, True])
def test_a_plan_below_the_proven_bound_is_an_error_and_never_an_optimum(claim, plan_first):
    toy = Toy(12, feasible=1.0)
    tree = Tree(fresh_start(), Settings(), toy.judge)
    tree.lend(0, 1)
    steps = [partial(tree.settle, Report(lease_id=0, closed_bound=claim)), partial(tree.offer, plan_of(bytes(7)))]
    with pytest.raises(SolverError, match="bounds are wrong"):
        for step in steps[:: -1 if plan_first else 1]:
            step()
            tree.update_bound()
    assert not tree.proved


def endless_tree(lease):
    """A search of a binary tree in which nothing closes before depth 40, with nodes that differ in bound."""
    if lease.task != "search":
        return Report(lease_id=lease.id, effort=lease.effort)
    heap, stack, solved = sorted(lease.nodes), [], 0
    if len(heap) >= lease.max_open:
        heap, stack = [], sorted(heap, key=lambda node: node.depth)
    while (heap or stack) and solved < min(lease.node_limit, lease.effort / 2e-3):
        node, solved = stack.pop() if stack else heapq.heappop(heap), solved + 2
        for rise in (1.0, 1.3) if node.depth < 40 else ():
            child = Node(node.bound + rise, node.depth + 1, b"x", bytes(1000))
            stack.append(child) if len(heap) + len(stack) >= lease.max_open else heapq.heappush(heap, child)
    return Report(lease_id=lease.id, nodes=heap + stack, solved=solved, effort=solved * 2e-3, root_bound=0.0)


@pytest.mark.parametrize("size", [1, 16])
def test_at_the_memory_cap_the_pace_the_pool_and_the_traffic_stay_level(size):
    workers, memory = SimulatedWorkers(endless_tree, size), []
    driver = toy_driver(Toy(0, depth=1), workers, memory_limit=10, node_limit=150_000)
    run(driver, lambda driver: memory.append(driver.tree.pool.memory))
    searches = [lease for lease in workers.leases if lease.task == "search"]
    late = searches[len(searches) // 2 : -2 * size]
    largest_report = (MOST_TO_FILL + 40) * (1001 + ROW_OVERHEAD)  # a batch and a path
    assert max(memory) <= pool_cap(10) + (size + 1) * largest_report
    assert {lease.max_open for lease in late} == {1}
    assert max(len(lease.nodes) for lease in late) <= MOST_TO_FILL
    assert sum(endless_tree(lease).effort for lease in late) >= sum(lease.effort for lease in late) / 2


def test_a_young_tree_gets_only_some_of_the_workers():
    workers, searching = SimulatedWorkers(lambda lease: endless_tree(replace(lease, max_open=100)), 64), []
    driver = toy_driver(Toy(0, depth=1), workers, strategy="up-first", node_limit=100_000)
    run(driver, lambda driver: searching.append((driver.tree.state.nodes, workers.size - workers.idle)))
    assert max(busy for nodes, busy in searching if nodes < 100) <= 16
    assert max(busy for _, busy in searching) >= 60


@pytest.mark.parametrize(("share", "proved"), [(0.5, False), (1.0, True)])
def test_a_restart_keeps_what_the_last_reports_proved(share, proved):
    toy = Toy(13, feasible=1.0)
    tree = Tree(fresh_start(), Settings(), toy.judge)
    tree.offer(plan_of(bytes(7)))
    tree.lend(0, 1)
    tree.settle(Report(lease_id=0, closed_bound=share * tree.state.objective))
    tree.restart(b"new")
    tree.update_bound()
    assert (tree.state.bound, tree.proved, tree.waiting) == (share * tree.state.objective, proved, not proved)
