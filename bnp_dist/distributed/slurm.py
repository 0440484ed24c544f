"""What cluster/slurm.sbatch runs: a cluster on the job's nodes, and one bnp-dist command on it."""

import argparse
import contextlib
import ipaddress
import os
import re
import secrets
import select
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from bnp_dist.distributed.availability import require_workers
from bnp_dist.distributed.cluster import explain, say, start_head
from bnp_dist.distributed.node import python_module, usable_cpus
from bnp_dist.distributed.probe import is_own_ip
from bnp_dist.distributed.slurm_member import FAILED, JOINED
from bnp_dist.model.errors import InputError, SolverError
from bnp_dist.search.signals import StopSignals

_JOINING_SECONDS = 300.0
_LEAVING_SECONDS = 20.0  # less than the 30 s that Slurm leaves between SIGTERM and SIGKILL by default
_LOWEST_PORT, _PORTS = 20_000, 10_000
_BAD_INPUT = 2
# With the last three, the loss of one node leaves the others running.
_SRUN_OPTIONS = ("--export=ALL", "--cpu-bind=none", "--no-kill", "--kill-on-bad-exit=0", "--wait=0")


def main(command: list[str]) -> int:
    # The job has a token of its own, which reaches the other nodes in srun's environment and is never written down.
    os.environ.update(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=secrets.token_hex(32))
    try:
        require_workers("a cluster")
        with StopSignals() as signals, contextlib.ExitStack() as cluster:
            with signals.breaking_off():
                address = _start_cluster(cluster)
            if int(os.environ.get("SLURM_RESTART_COUNT") or 0) and (resuming := resumed(command)):
                say("The job was requeued, so the solve goes on from its checkpoint.")
                if (status := _run(resuming, address, signals)) != _BAD_INPUT:
                    return status
                say("That was refused, so the command runs as it was submitted.")
            return _run(command, address, signals)
    except (InputError, SolverError, OSError) as error:
        return explain(error)
    except KeyboardInterrupt:
        say("The job was stopped.")
        return 1


def resumed(command: list[str]) -> list[str] | None:
    """The command that goes on from a solve's checkpoint, if it has one. A sweep resumes as it is."""
    from bnp_dist.formats.stored.checkpoint import CHECKPOINT_FILE, PREVIOUS_FILE

    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--out", nargs="?", type=Path)
    out = parser.parse_known_args(command)[0].out
    if command[:1] != ["solve"] or "--resume" in command or out is None:
        return None
    if not any((out / name).exists() for name in (CHECKPOINT_FILE, PREVIOUS_FILE)):
        return None
    return [*(word for word in command if word != "--overwrite"), "--resume"]


def head_ip(node: str) -> str:
    """This node's address on the cluster's network. Its name in Slurm need not be a host name."""
    if given := os.environ.get("BNP_DIST_HEAD_IP"):
        return given
    names = [*_address_in_slurm(node), node, socket.gethostname()]
    for name in names:
        with contextlib.suppress(OSError, UnicodeError):
            for ip in socket.gethostbyname_ex(name)[2]:
                if not ipaddress.ip_address(ip).is_loopback and is_own_ip(ip):
                    return ip
    raise InputError(
        f"no name of the job's first node ({', '.join(dict.fromkeys(names))}) gives an address that the others "
        "can reach; set BNP_DIST_HEAD_IP"
    )


def _address_in_slurm(node: str) -> list[str]:
    try:
        shown = subprocess.run(["scontrol", "show", "node", node], capture_output=True, text=True).stdout
    except OSError:
        return []
    return re.findall(r"\bNodeAddr=(\S+)", shown)


def _start_cluster(stack: contextlib.ExitStack) -> str:
    """Its address, once all nodes have joined: a sweep plans its budget for the cores that it finds at the start."""
    node, others = os.environ["SLURMD_NODENAME"], int(os.environ["SLURM_JOB_NUM_NODES"]) - 1
    port = _LOWEST_PORT + int(os.environ["SLURM_JOB_ID"]) % _PORTS
    head = stack.enter_context(contextlib.closing(start_head(head_ip(node), port, {"num_cpus": usable_cpus()})))
    address = head.wait_started()
    say(f"The head runs at {address}.")
    if others:
        joined = _count_joined(stack.enter_context(_members(node, others, address)), others)
        if joined == others:
            say(f"All {others + 1} nodes have joined.")
        else:
            say(f"warning: only {joined + 1} of the {others + 1} nodes have joined. The command starts with those.")
    return address


@contextlib.contextmanager
def _members(head: str, count: int, address: str) -> Iterator[int]:
    """Runs `slurm_member` on the other nodes, and gives the pipe of their answers."""
    placing = (f"--nodes={count}", f"--ntasks={count}", f"--exclude={head}")
    command = ["srun", *placing, *_SRUN_OPTIONS, *python_module("slurm_member", address)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as srun:
        assert srun.stdout is not None
        try:
            yield srun.stdout.fileno()
        finally:
            # The end of their input tells them to leave. A signal to srun would kill them before they can clean up.
            try:
                srun.communicate(timeout=_LEAVING_SECONDS)
            except subprocess.TimeoutExpired:
                srun.terminate()


def _count_joined(pipe: int, members: int) -> int:
    answers, deadline = b"", time.monotonic() + _JOINING_SECONDS
    while answers.count(JOINED) + answers.count(FAILED) < members:
        readable = select.select([pipe], [], [], max(0.0, deadline - time.monotonic()))[0]
        if not (readable and (more := os.read(pipe, 4096))):
            break
        answers += more
    return answers.count(JOINED)


def _run(command: list[str], address: str, stopping: StopSignals) -> int:
    """Shortly before the job's time is up Slurm signals this process alone, and the command must hear of it."""
    with subprocess.Popen([sys.executable, "-P", "-m", "bnp_dist", *command, "--address", address]) as process:
        while process.poll() is None and not stopping():
            time.sleep(0.1)
        process.send_signal(signal.SIGTERM)
        status = process.wait()
    return status if status >= 0 else 128 - status  # as a shell reports a signal


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
