"""The driver's ceiling: how many workers one driver keeps busy. This is a simulation.

The driver, its pool and the pickling of leases and reports are real, and their measured CPU time moves the clock.
The workers are not: each takes exactly its slice, consumes all its nodes, and answers with the largest report that
the lease allows, made of nodes, statistics and a plan recorded from the real engine. Ray's own cost to the driver
is charged as --call-ms for each lease.

    python scripts/benchmark_driver.py                     # 16 to 1,024 workers
    python scripts/benchmark_driver.py --workers 16 256    # a small sample
"""

import argparse
import heapq
import itertools
import pickle
import random
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import mean

from bnp_dist import Instance, read
from bnp_dist.engines import registry
from bnp_dist.formats.stored.provenance import hardware
from bnp_dist.model.settings import DECOMPOSITIONS, Settings
from bnp_dist.search.driver import Driver
from bnp_dist.search.in_process import InProcessWorker
from bnp_dist.search.lease import Lease, Node, Report
from bnp_dist.search.outcome import judge
from bnp_dist.search.state import Snapshot, fresh_start
from bnp_dist.search.tree import Tree

WARM_UP_SECONDS = 6.0  # simulated; the tree spreads and the slices grow
NODES_PER_SECOND = 30_000


class ReplayWorkers:
    def __init__(self, size: int, sample: Snapshot, call_seconds: float) -> None:
        self.size = self.idle = size
        self.worked = self.waited = 0.0  # after the warm-up: seconds of all workers' slices, and of the driver's rest
        self.report_bytes: list[int] = []
        self._sample, self._call_seconds = sample, call_seconds
        self._offset = -time.process_time()
        self._due: list[tuple[float, bytes]] = []
        self._serial = itertools.count()
        self._random = random.Random(0)

    def now(self) -> float:
        return time.process_time() + self._offset

    def submit(self, lease: Lease) -> None:
        pickle.dumps(lease)
        self._offset += self._call_seconds
        self.idle -= 1
        with self._off_the_clock():
            report = pickle.dumps(self._answer(lease))
        start, seconds = self.now(), min(lease.effort, lease.seconds)
        heapq.heappush(self._due, (start + seconds, report))
        self.worked += max(0.0, start + seconds - max(start, WARM_UP_SECONDS))
        if lease.nodes and start > WARM_UP_SECONDS:
            self.report_bytes.append(len(report))

    def poll(self, timeout: float) -> list[Report]:
        wait = max(0.0, min(timeout, self._due[0][0] - self.now())) if self._due else timeout
        self._offset += wait
        now, reports = self.now(), []
        self.waited += wait if now > WARM_UP_SECONDS else 0.0
        while self._due and self._due[0][0] <= now:
            reports.append(pickle.loads(heapq.heappop(self._due)[1]))
        self.idle += len(reports)
        return reports

    def interrupt(self) -> None:
        pass

    def _answer(self, lease: Lease) -> Report:
        solved, nodes = int(lease.effort * NODES_PER_SECOND), []
        if lease.nodes:
            rows = self._random.choices(self._sample.open_nodes, k=min(solved, lease.max_open))
            rows += self._random.choices(self._sample.open_nodes, k=rows[0][1])  # and one path's nodes
            least = lease.nodes[0].bound
            for _, depth, decisions, warm in rows:
                bound = least + 1e-3 * self._random.random() * (lease.objective - least)
                nodes.append(Node(bound, depth, decisions + next(self._serial).to_bytes(4), bytes(bytearray(warm))))
        statistics = self._sample.state.statistics
        return Report(lease_id=lease.id, nodes=nodes, solved=solved, effort=lease.effort, statistics=statistics)

    @contextmanager
    def _off_the_clock(self) -> Iterator[None]:
        start = time.process_time()
        yield
        self._offset -= time.process_time() - start


def record(instance: Instance, method: str) -> Snapshot:
    """The state of a real search once it has a plan and a thousand open nodes."""
    settings = Settings(method=method, time_limit=60.0)
    registry.prepare(settings, print)
    tree = Tree(fresh_start(), settings, partial(judge, instance))
    worker = InProcessWorker(partial(registry.make_engine, instance, settings, None), lambda: False)
    Driver(tree, worker, settings).run(
        lambda: tree.state.incumbent is not None and tree.open_nodes >= 1000, lambda _: None
    )
    if tree.finished or tree.state.incumbent is None:
        raise SystemExit("Choose an instance on which a plan comes within a minute, and long before the proof.")
    return tree.snapshot()


def simulate(instance: Instance, sample: Snapshot, size: int, seconds: float, call_seconds: float) -> str:
    settings = Settings(time_limit=WARM_UP_SECONDS + seconds)
    tree = Tree(Snapshot(sample.state, [min(sample.open_nodes)]), settings, partial(judge, instance))
    workers = ReplayWorkers(size, sample, call_seconds)
    Driver(tree, workers, settings, workers.now).run(lambda: False, Driver.progress)
    return (
        f"| {size:,} | {workers.worked / size / seconds:.1%} | {1 - workers.waited / seconds:.0%} "
        f"| {len(workers.report_bytes) / seconds:,.0f} | {mean(workers.report_bytes) / 1024:,.0f} "
        f"| {tree.open_nodes:,} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--instance", type=Path, default=Path(__file__).parents[1] / "instances/hard.json")
    parser.add_argument("--method", choices=DECOMPOSITIONS, default="item", help="whose nodes to replay")
    parser.add_argument("--workers", type=int, nargs="+", default=[16, 64, 128, 256, 512, 1024])
    parser.add_argument("--seconds", type=float, default=10.0, help="simulated time that is measured")
    parser.add_argument("--call-ms", type=float, default=1.0, help="the driver's time for one Ray call and answer")
    args = parser.parse_args()
    instance = read(args.instance)
    sample = record(instance, args.method)
    node_bytes = mean(len(decisions) + len(warm) for _, _, decisions, warm in sample.open_nodes)
    print(f"Simulated on {hardware()['cpu']}; nodes of {node_bytes:.0f} bytes, {args.call_ms:g} ms a Ray call\n")
    print("| workers | use | driver busy | search reports/s | KiB a report | open nodes at the end |")
    print("|---|---|---|---|---|---|")
    for size in args.workers:
        print(simulate(instance, sample, size, args.seconds, args.call_ms / 1000), flush=True)


if __name__ == "__main__":
    main()
