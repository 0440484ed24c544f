"""A head and two other hosts, started by cluster/head and cluster/join, and what may befall them."""

import json
import shutil
import stat
import sys
from typing import NamedTuple

import psutil
import pytest

import bnp_dist
from tests.distributed.hosts import Host
from tests.distributed.paced import PacedSolve
from tests.distributed.support import ROOT, assert_all_end

OPTIONS = ("--cpus", 1, "--ports", "20000-20999")
QUICK_TO_DECLARE_DEAD = {
    "RAY_health_check_period_ms": 1000,
    "RAY_health_check_timeout_ms": 3000,
    "RAY_health_check_failure_threshold": 3,
}
LEASE_LOST = "goes back to the pool"


class Hosts(NamedTuple):
    head: Host
    second: Host
    third: Host


@pytest.fixture(scope="module")
def hosts(network, problem):
    hosts = Hosts(network.add_host(), network.add_host(), network.add_host())
    hosts.head.lead(*OPTIONS, **QUICK_TO_DECLARE_DEAD)
    for joining in [host.join(hosts.head, *OPTIONS) for host in hosts[1:]]:
        joining.wait_to_say("Joined")
    return hosts


@pytest.fixture
def solve(hosts, problem, tmp_path):
    """A solve that all three hosts have worked on, and that goes on until the test lets it finish."""
    options = ("--address", f"{hosts.head.ip}:6379", "--out", tmp_path / "out")
    solve = PacedSolve(hosts.head.start, tmp_path / "pace", problem.path, *options)
    solve.wait_for_work_on(*hosts)
    yield solve
    solve.command.close()


@pytest.fixture
def other_build(tmp_path):
    """A folder with a slightly different bnp-dist."""
    package = shutil.copytree(ROOT / "bnp_dist", tmp_path / "other" / "bnp_dist")
    with (package / "solve.py").open("a") as source:
        source.write("# changed\n")
    return package.parent


def refusal(host, head, problem, **environment):
    command = host.start(sys.executable, "-m", "bnp_dist", "solve", problem.path, "--address", head.ip, **environment)
    assert command.finish() == 1
    assert command.out == ""
    assert "Traceback" not in command.err
    return command.err.splitlines()[-1]


def test_three_hosts_prove_the_optimum_on_the_given_ports_and_leave_no_actor(hosts, solve, problem):
    actors = solve.wait_for_workers(3)
    for host in hosts:
        assert all(port == "6379" or 20000 <= int(port) <= 20999 for _, port in host.listening())
    assert solve.assert_proves(problem.optimum)["workers"] == 3
    assert_all_end(actors)


def test_nothing_was_sent_to_third_parties(hosts, network):
    assert [host.attempts_to_leave() for host in hosts] == [0, 0, 0]
    # The count does notice: this host has lost its route to its neighbour.
    control = network.add_host()
    knock = f"ip link set eth0 down; : </dev/tcp/{hosts.head.ip}/6379"
    assert control.start("bash", "-c", knock).finish() != 0
    assert control.attempts_to_leave() > 0


def test_an_actor_is_killed(hosts, solve, problem):
    (pid,) = solve.workers(hosts.second)
    psutil.Process(pid).kill()
    solve.command.wait_to_say(LEASE_LOST)
    solve.command.wait_for(lambda: solve.workers(hosts.second) != {pid})
    solve.assert_proves(problem.optimum)


def test_a_host_is_killed_and_others_join_if_they_have_the_same_version(hosts, network, solve, problem, other_build):
    hosts.third.kill()
    solve.command.wait_to_say(LEASE_LOST)
    odd = network.add_host()
    joined = odd.join(hosts.head, *OPTIONS, PYTHONPATH=other_build)
    hosts.third.join(hosts.head, *OPTIONS)
    solve.command.wait_for(lambda: len(solve.workers(hosts.third)) == 2)
    solve.command.wait_to_say(f"{odd.ip} is left out: version mismatch")
    solve.assert_proves(problem.optimum)
    assert not solve.workers(odd)
    joined.press_ctrl_c()
    assert joined.finish() == 0
    assert odd.processes() == []


def test_a_host_is_cut_off_and_brought_back(hosts, solve, problem):
    before = solve.workers(hosts.second)
    hosts.second.cut_off()
    try:
        solve.command.wait_to_say(LEASE_LOST)
    finally:
        hosts.second.plug_in()
    solve.command.wait_for(lambda: solve.workers(hosts.second) != before)
    solve.assert_proves(problem.optimum)


def test_the_driver_is_killed_and_resumed_on_another_host(hosts, solve, problem, tmp_path):
    checkpoint = tmp_path / "out" / "checkpoint.arrow"
    solve.command.wait_for(checkpoint.exists)
    actors = solve.wait_for_workers(3)
    solve.command.process.kill()
    assert_all_end(actors)
    options = ("--address", hosts.head.ip, "--workers", 2, "--out", checkpoint.parent, "--resume")
    resumed = PacedSolve(hosts.second.start, tmp_path / "resumed", problem.path, *options)
    assert resumed.assert_proves(problem.optimum)["workers"] == 2


def test_a_client_needs_the_token_and_a_node(hosts, network, problem):
    assert stat.S_IMODE(hosts.head.token.stat().st_mode) == 0o600
    stranger = network.add_host()
    assert "has no authentication token" in refusal(stranger, hosts.head, problem)
    assert "refused" in refusal(stranger, hosts.head, problem, RAY_AUTH_TOKEN="wrong")
    assert "refused" in refusal(stranger, hosts.head, problem, RAY_AUTH_MODE="disabled")
    joining = stranger.start(ROOT / "cluster" / "join", hosts.head.ip, RAY_AUTH_TOKEN="wrong")
    assert (joining.finish(), "refused" in joining.err) == (1, True)
    assert "cluster/join" in refusal(stranger, hosts.head, problem, RAY_AUTH_TOKEN_PATH=hosts.head.token)


@pytest.mark.parametrize(
    ("versions", "named"), [("'2.0.0', real[1]", "Ray 2.0.0"), ("real[0], '3.9.1'", "Python 3.9.1")]
)
def test_another_ray_or_python_is_refused(hosts, problem, tmp_path, versions, named):
    (tmp_path / "sitecustomize.py").write_text(
        "from ray._private import utils\n"
        "real = utils.compute_version_info()\n"
        f"utils.compute_version_info = lambda: ({versions})\n"
    )
    message = refusal(hosts.head, hosts.head, problem, PYTHONPATH=f"{tmp_path}:{ROOT}")
    assert "version mismatch" in message
    assert named in message


def test_another_bnp_dist_is_refused(hosts, problem, other_build):
    assert "version mismatch: it has build" in refusal(hosts.head, hosts.head, problem, PYTHONPATH=other_build)


def test_a_host_that_does_not_answer_is_named(hosts, network, problem):
    absent = network.add_host()
    absent.cut_off()
    assert f"cannot reach a Ray cluster at {absent.ip}:6379" in refusal(hosts.head, absent, problem)


def test_the_head_dies(hosts, problem, tmp_path):
    """The last test, since it ends the cluster."""
    options = ("--address", hosts.head.ip, "--out", tmp_path / "out")
    solve = PacedSolve(hosts.second.start, tmp_path / "pace", problem.path, *options)
    solve.wait_for_work_on(*hosts)
    hosts.head.kill()
    assert solve.command.finish() == 1
    assert "the head of the Ray cluster has stopped answering" in solve.command.err
    assert json.loads(solve.command.out)["bound"] < problem.optimum
    resumed = bnp_dist.solve(bnp_dist.read(problem.path), workers=1, out=tmp_path / "out", resume=True)
    assert (resumed.status, resumed.objective) == ("optimal", pytest.approx(problem.optimum, rel=1e-6))
