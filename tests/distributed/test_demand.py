"""What an autoscaler would see, on a cluster that starts with no CPU. The test plays the autoscaler."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, chdir, closing
from functools import partial

import pytest
import ray
from ray.autoscaler.v2.sdk import get_cluster_resource_state

from bnp_dist.distributed import head, session
from bnp_dist.distributed.actor_pool import ActorPool
from bnp_dist.distributed.node import LOOPBACK, Node
from bnp_dist.distributed.ray_internals import GcsClient
from bnp_dist.model.errors import SolverError
from bnp_dist.sweep.dispatch import Dispatcher
from bnp_dist.sweep.ray_slots import ray_site
from tests.distributed.support import Command, wait_until

TOKEN = "for this test"
ASKS_AND_WAITS = """
import sys, time
from bnp_dist.distributed.head import Head
from bnp_dist.distributed.session import ray_session

with ray_session(sys.argv[1], None):
    Head(wanted=8)
    time.sleep(600)
"""


class Cluster:
    def __init__(self, stack):
        self._stack, self._has_grown = stack, False
        self.address = self._start_node(num_cpus=0)

    def grow_to_one_cpu(self):
        if not self._has_grown:
            self._start_node(num_cpus=1, gcs_address=self.address)
        self._has_grown = True

    def wait_for_demand(self, cpus):
        wait_until(lambda: self._demand() == cpus, lambda: f"The demand is {self._demand()}, not {cpus}.")

    def _demand(self):
        pending = get_cluster_resource_state(GcsClient(address=self.address)).pending_resource_requests
        return sum(each.count * each.request.resources_bundle["CPU"] for each in pending)

    def _start_node(self, **options):
        return self._stack.enter_context(closing(Node(TOKEN, node_ip_address=LOOPBACK, **options))).wait_started()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The driver connects from a folder with a stray bnp_dist/, which the workers must not take for theirs."""
    folder = tmp_path_factory.mktemp("stray")
    (folder / "bnp_dist").mkdir()
    (folder / "bnp_dist" / "__init__.py").touch()
    with ExitStack() as stack, pytest.MonkeyPatch.context() as patch:
        patch.setenv("RAY_AUTH_TOKEN", TOKEN)
        patch.setattr(sys, "path", [os.path.abspath(each) for each in sys.path])
        cluster = Cluster(stack)
        stack.enter_context(session._using_token(TOKEN))
        with chdir(folder):
            stack.enter_context(session.ray_session(cluster.address, None))
        yield cluster


def pool_of(count, prepare=dict):
    return ActorPool(ray.cloudpickle.dumps((prepare, dict)), count, lambda _: None, lambda *_: None)


def wait_ready(pool):
    while pool.starting:
        pool.listen(0.1)


def test_a_run_gives_up_if_no_machine_comes(cluster, monkeypatch):
    monkeypatch.setattr(head, "_GROWTH_SECONDS", 0.3)
    monkeypatch.setattr(head, "_FREE_CPU_SECONDS", 0.2)
    with pytest.raises(SolverError, match="none of its machines offers any"):
        pool_of(3)
    cluster.wait_for_demand(0)


def test_a_solve_asks_starts_with_what_comes_and_withdraws(cluster):
    with ThreadPoolExecutor() as threads:
        starting = threads.submit(pool_of, 3)
        try:
            cluster.wait_for_demand(3)
        finally:
            cluster.grow_to_one_cpu()
    with closing(starting.result()) as pool:
        wait_ready(pool)
        assert pool.size == 1
        cluster.wait_for_demand(2)
    cluster.wait_for_demand(0)


def test_no_more_is_asked_once_a_machine_cannot_work(cluster):
    cluster.grow_to_one_cpu()
    with closing(pool_of(5, prepare=partial(int, "x"))) as pool:
        cluster.wait_for_demand(4)
        with pytest.raises(SolverError, match="no machine of the cluster can work"):
            wait_ready(pool)
        cluster.wait_for_demand(0)


def test_a_sweep_asks_for_no_more_than_its_jobs_can_use(cluster):
    cluster.grow_to_one_cpu()
    with ray_site(cluster.address, 100, 1) as site, closing(Dispatcher(site, dict)) as dispatcher:
        dispatcher.start(jobs=7)
        cluster.wait_for_demand(6)
    cluster.wait_for_demand(0)


def test_the_demand_ends_with_a_driver_that_is_killed(cluster, tmp_path):
    cluster.grow_to_one_cpu()
    with closing(Command([sys.executable, "-c", ASKS_AND_WAITS, cluster.address], tmp_path, RAY_AUTH_TOKEN=TOKEN)):
        cluster.wait_for_demand(7)
    cluster.wait_for_demand(0)
