import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing
from pathlib import Path

import psutil
import pytest
import ray

from bnp_dist.distributed import session
from bnp_dist.distributed.node import LOOPBACK, Node, import_path
from bnp_dist.distributed.probe import with_port
from bnp_dist.distributed.session import ray_session
from bnp_dist.model.errors import InputError, SolverError
from tests.distributed.support import running

NOBODY = 65534


def assert_private(folder):
    """Root can also try it as another user."""
    assert any(part.stat().st_mode & 0o077 == 0 for part in (folder, folder.parent))
    if os.geteuid() == 0:
        for attempt in (["ls", folder], ["touch", folder / "planted"]):
            tried = subprocess.run(attempt, user=NOBODY, group=NOBODY, extra_groups=[], cwd="/", capture_output=True)
            assert tried.returncode != 0


def test_a_local_ray_is_private_outlives_the_thread_that_started_it_and_leaves_nothing_behind(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "127.0.0.1:1")  # must not be attached to
    environment, before = dict(os.environ), set(psutil.Process().children(recursive=True))

    def home_in_a_session():
        with ray_session(None, None):
            return os.environ["HOME"]

    with ExitStack() as stack:
        starter = threading.Thread(target=lambda: stack.enter_context(ray_session(None, 1)))
        starter.start()
        starter.join()
        with ray_session(None, 5):
            assert ray.cluster_resources()["CPU"] == 1
        home = ray.get(ray.remote(home_in_a_session).remote())
        assert ray.get(ray.remote(lambda: sys.path).remote())[: len(sys.path)] == import_path()
        processes = set(psutil.Process().children(recursive=True)) - before
        ports = [port for process in processes for port in process.net_connections() if port.status == "LISTEN"]
        assert {port.laddr.ip.removeprefix("::ffff:") for port in ports} == {LOOPBACK}
        assert dict(os.environ) == environment
        (temporary,) = (Path(node["RayletSocketName"]).parents[2] for node in ray.nodes())
        assert temporary not in (Path(home), *Path(home).parents)
        assert_private(temporary)
        assert_private(Path(home))
    assert not ray.is_initialized()
    assert not running(processes)
    assert not os.path.exists(home) and not temporary.parent.exists()


def test_the_callers_own_ray_is_used_only_when_named_and_never_shut_down():
    with ExitStack() as stack:
        address = stack.enter_context(closing(Node("theirs", node_ip_address=LOOPBACK, num_cpus=0))).wait_started()
        stack.enter_context(session._discreet_client())
        stack.enter_context(session._using_token("theirs"))
        stack.enter_context(session._variable_kept("PYTHONBREAKPOINT"))
        stack.enter_context(ray.init(address, _node_ip_address=LOOPBACK))
        theirs = ray.put("kept")
        with pytest.raises(InputError, match=f"already connected .* address='{address}'"), ray_session(None, 2):
            pass
        with ray_session(address, None):
            assert ray.get(theirs) == "kept"
        assert ray.get(theirs) == "kept"


def test_ctrl_c_lets_the_driver_finish_connecting_before_it_disconnects(monkeypatch):
    steps = []

    def connect(*_, **__):
        time.sleep(0.05)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        time.sleep(0.05)
        steps.append("connected")

    monkeypatch.setattr(ray, "init", connect)
    monkeypatch.setattr(ray, "shutdown", lambda: steps.append("disconnected"))
    with pytest.raises(KeyboardInterrupt), session._driver("127.0.0.1:1", LOOPBACK, []):
        steps.append("used")
    assert steps == ["connected", "disconnected"]


def test_a_closed_port_is_named():
    with socket.socket() as reserved:
        reserved.bind((LOOPBACK, 0))
        address = f"{LOOPBACK}:{reserved.getsockname()[1]}"
        with pytest.raises(SolverError, match=f"cannot reach a Ray cluster at {address}"), ray_session(address, None):
            pass
    assert not ray.is_initialized()


@pytest.mark.parametrize("address", ["", ":6379", "ray://head:10001", "head:port", "head:70000", "a@head:1", "[::1"])
def test_a_malformed_address_is_bad_input(address):
    with pytest.raises(InputError, match="HOST:PORT"):
        with_port(address)


def test_the_port_may_be_left_out():
    assert [with_port(address) for address in ("head", "head:7", "[::1]")] == ["head:6379", "head:7", "[::1]:6379"]
