from dataclasses import replace

import numpy as np

from bnp_dist.model.plan import Plan
from bnp_dist.search.lease import Lease, Node, Report
from bnp_dist.search.wire import Receiver, Sender


class Recorder:
    def __init__(self):
        self.leases = []

    def work(self, lease, should_stop):
        self.leases.append(lease)
        return Report(lease_id=lease.id, nodes=lease.nodes, plan=lease.incumbent, statistics=np.ones(5000))


def test_a_worker_is_sent_only_what_it_lacks_and_still_sees_it_all():
    rng, engine = np.random.default_rng(0), Recorder()
    sender, receiver = Sender(), Receiver(lambda: engine)
    plans = [Plan(rng.random((50, 50)), np.ones((50, 50), bool)) for _ in range(2)]
    shared = {"incumbent": plans[0], "context": rng.bytes(20_000), "statistics": rng.integers(0, 2**20, 5000) * 1.0}
    lease = Lease(id=0, task="search", nodes=[Node(1 / 3, 2, b"d", b"w")], nodes_in_tree=1000, **shared)
    changes = [{}, {"nodes_in_tree": 1050}, {"incumbent": plans[1]}, {"nodes_in_tree": 2000}, {"context": b""}]
    sizes = []
    for change in changes:
        lease = replace(lease, id=len(sizes), **change)
        sizes.append(len(message := sender.pack(lease)))
        report, seen = sender.unpack(receiver.work(message, lambda: False)), engine.leases[-1]
        assert (seen.id, seen.context, seen.nodes, report.nodes) == (lease.id, lease.context, lease.nodes, lease.nodes)
        assert (report.plan.production == lease.incumbent.production).all()
    assert [round(size / 20_000) for size in sizes] == [3, 0, 1, 1, 1]
    # Between updates, a worker keeps what it has learnt itself.
    assert [set(seen.statistics - shared["statistics"]) for seen in engine.leases] == [{0}, {1}, {2}, {0}, {0}]
