"""Whole solves on the private local Ray."""

import json
import re
import shutil
import signal
import sys

import pytest

import bnp_dist
from tests.distributed.paced import PacedSolve
from tests.distributed.support import Command, assert_all_end, running


@pytest.fixture
def start(tmp_path):
    commands = []

    def start(*arguments):
        commands.append(Command(arguments, tmp_path))
        return commands[-1]

    yield start
    for command in commands:
        command.close()


def test_a_local_ray_listens_on_loopback_and_contacts_nothing_else(network, problem, tmp_path):
    if not shutil.which("strace"):
        pytest.skip("needs strace")
    host, trace = network.add_host(), tmp_path / "trace"
    strace = ("strace", "-f", "--seccomp-bpf", "-e", "trace=bind,connect,sendto,sendmsg,sendmmsg", "-o", trace)
    solve = PacedSolve(lambda *words: host.start(*strace, *words), tmp_path / "pace", problem.path, "--workers", 2)
    solve.wait_for_workers(2)
    assert {address for address, _ in host.listening()} <= {"127.0.0.1", "[::ffff:127.0.0.1]"}
    assert solve.assert_proves(problem.optimum)["workers"] == 2
    addresses = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]*)"', trace.read_text()))
    assert "::ffff:127.0.0.1" in addresses or "127.0.0.1" in addresses
    assert addresses <= {"127.0.0.1", "::ffff:127.0.0.1", "::1"}
    assert "htons(53)" not in trace.read_text()  # nor a name server on loopback
    assert host.attempts_to_leave() == 0
    assert host.processes() == []


@pytest.mark.parametrize("stop", [Command.press_ctrl_c, lambda command: command.process.terminate()])
def test_a_signal_gives_the_plan_and_a_valid_bound_and_leaves_no_process(start, problem, tmp_path, stop):
    solve = PacedSolve(start, tmp_path / "pace", problem.path, "--workers", 2)
    solve.wait_for_workers(2)
    solve.wait_for_plan()
    processes = solve.command.descendants()
    stop(solve.command)
    result = solve.result()
    assert (result["status"], result["stop_reason"]) == ("feasible", "interrupted")
    assert result["bound"] < problem.optimum <= result["objective"] * (1 + 1e-6)
    assert "failed" not in solve.command.err
    assert running(processes) == []


def test_a_driver_killed_outright_takes_its_ray_with_it(start, problem):
    command = start(sys.executable, "-m", "bnp_dist", "solve", problem.path, "--workers", 2)
    command.wait_for(lambda: any(process.name() == "raylet" for process in running(command.descendants())))
    processes = command.descendants()
    command.process.send_signal(signal.SIGKILL)
    assert_all_end(processes)


@pytest.mark.parametrize("victim", ["ray::RuntimeEnvAgent", "gcs_server", "node_process"])
def test_a_local_ray_that_loses_a_process_ends_the_solve_with_all_that_it_has(start, problem, tmp_path, victim):
    solve = PacedSolve(start, tmp_path / "pace", problem.path, "--workers", 2, "--out", tmp_path / "out")
    solve.wait_for_workers(2)
    solve.wait_for_plan()
    processes = solve.command.descendants()
    next(process for process in running(processes) if victim in " ".join(process.cmdline()[:4])).kill()
    assert solve.command.finish() == 1
    assert "error: the local Ray has stopped: " in solve.command.err and "Traceback" not in solve.command.err
    result = json.loads(solve.command.out)
    assert result["bound"] < problem.optimum <= result["objective"] * (1 + 1e-6)
    assert running(processes) == []
    resumed = bnp_dist.solve(bnp_dist.read(problem.path), workers=1, out=tmp_path / "out", resume=True)
    assert resumed.objective == pytest.approx(problem.optimum, rel=1e-6)


SURVIVOR = """
import sys, psutil, bnp_dist

def kill_an_agent(progress):
    if progress.objective and not killed:
        killed.extend(p for p in psutil.Process().children(recursive=True) if "DashboardAgent" in p.cmdline()[0])
        killed[0].kill()

killed = []
try:  # its messages are too large for Ray to send directly by default
    large = bnp_dist.generate(items=40, periods=500, time_between_orders=4)
    bnp_dist.solve(large, workers=2, time_limit=100, on_progress=kill_an_agent)
except bnp_dist.SolverError as error:
    print(error.result.status)
print(bnp_dist.solve(bnp_dist.read(sys.argv[1]), workers=2).status)
"""


def test_a_program_outlives_its_local_ray_and_can_start_another(start, problem):
    command = start(sys.executable, "-c", SURVIVOR, problem.path)
    assert (command.finish(), command.out.split()) == (0, ["feasible", "optimal"]), command.err


def test_workers_prove_the_optimum_with_plant_rules():
    base = bnp_dist.generate(items=8, periods=10, capacity_use=0.9, time_between_orders=3, seed=1)
    instance = base.replace(overtime_cost=9.0, carry_over=True, min_lot=120.0, shelf_life=4)
    alone, shared = (bnp_dist.solve(instance, workers=count) for count in (1, 2))
    assert (alone.status, shared.status, shared.workers) == ("optimal", "optimal", 2) and shared.nodes > 50
    assert shared.objective == pytest.approx(alone.objective, rel=1e-6)
