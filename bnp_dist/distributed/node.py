"""Starts a Ray node that contacts nothing but its own cluster."""

import json
import os
import select
import site
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bnp_dist.distributed.leftovers import remove_node
from bnp_dist.model.errors import SolverError

LOOPBACK = "127.0.0.1"

PRIVACY = {
    # Despite its name, this is what stops Ray from finding its own address by way of a public DNS server.
    # Every node is given its address instead.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}

# The user's environment overrides these.
_TUNING = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "RAY_worker_niceness": "0",  # Ray's 15 would starve the solver beside any other program
    "RAY_task_events_report_interval_ms": "0",  # the head would keep a record of every lease
    "RAY_enable_metrics_collection": "0",
    "RAY_prestart_worker_first_driver": "0",  # a driver would wait for all of them, deaf to Ctrl-C
}

# For a head. Ray ends a driver outright if it touches the object store of a node that has died, so all that fits
# into a message bypasses the store.
DIRECT_MESSAGES = dict.fromkeys(("max_direct_call_object_size", "task_rpc_inlined_bytes_limit"), 400 * 2**20)


class Node:
    """A Ray node, which ends with `close` or with this process. `options` are Ray's own node parameters."""

    def __init__(self, token: str, **options: Any) -> None:
        environment = _node_environment(token)  # first, since its imports are long enough for Ctrl-C to strike
        self._folder = folder = _private_folder()
        self._failure: str | None = None
        self._process = subprocess.Popen(
            python_module("node_process", folder, str(os.getpid()), json.dumps(options)),
            env=environment | {"HOME": _make_home(folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,  # so that no answer waits in a buffer, unseen by `select`
            start_new_session=True,  # Ctrl-C in a terminal is for the driver alone
        )

    def wait_started(self, cancelled: Callable[[], bool] = lambda: False) -> str:
        """The address of the cluster's head."""
        while (answer := self._answer(0.05)) is None:
            if cancelled():
                raise SolverError("the start of Ray was cancelled")
        if "error" in answer:
            raise SolverError(f"Ray did not start: {answer['error']}")
        return str(answer["address"])

    def failure(self, wait: bool = False) -> str | None:
        """Why the node, once started, has stopped working; None while it works. It must still be closed."""
        if self._failure is None and (answer := self._answer(None if wait else 0.0)):
            self._failure = answer["error"]
        return self._failure

    def close(self) -> None:
        self._failure = self._failure or "it was closed"
        if self._process.returncode is None:
            remove_node(self._process.pid, self._folder)  # its own process would, unless that was killed
            self._process.communicate(b"end")

    def _answer(self, timeout: float | None) -> dict[str, str] | None:
        assert self._process.stdout is not None
        if not select.select([self._process.stdout], [], [], timeout)[0]:
            return None
        return json.loads(self._process.stdout.readline() or '{"error": "the process that owns it ended"}')


def usable_cpus() -> int:
    """Unlike Ray's own count, this respects the affinity that Slurm or taskset gives."""
    from bnp_dist.distributed.ray_internals import get_num_cpus

    allowed = int(get_num_cpus(override_docker_cpu_warning=True))  # a container's quota
    return max(1, min(allowed, len(os.sched_getaffinity(0))) if hasattr(os, "sched_getaffinity") else allowed)


def python_module(name: str, *arguments: str) -> list[str]:
    """The command that runs a module of this folder. It needs `child_environment`."""
    return [sys.executable, "-P", "-m", f"{__package__}.{name}", *arguments]


def child_environment() -> dict[str, str]:
    """For a process that imports what this one would, and keeps Ray off the network."""
    return _TUNING | dict(os.environ) | PRIVACY | {"PYTHONPATH": os.pathsep.join(import_path())}


def import_path() -> list[str]:
    return [os.path.abspath(folder) for folder in sys.path]


def _make_home(folder: str) -> str:
    home = Path(folder, "home")
    home.mkdir(mode=0o700)
    # Ray asks the cloud metadata addresses who hosts it unless HOME has this file.
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    return str(home)


def _node_environment(token: str) -> dict[str, str]:
    from bnp_dist.engines.jit.cache import cache_root

    kept_from_home = {"BNP_DIST_CACHE": str(cache_root()), "PYTHONUSERBASE": site.getuserbase()}
    environment = child_environment() | kept_from_home | {"RAY_AUTH_TOKEN": token}
    for redirection in ("RAY_ADDRESS", "RAY_REDIS_ADDRESS", "RAY_AUTH_TOKEN_PATH"):
        environment.pop(redirection, None)
    return environment


def _private_folder() -> str:
    """Only this user can enter it. Ray's sockets live below it, and a socket's path is limited to about 100 bytes."""
    preferred = os.environ.get("RAY_TMPDIR") or tempfile.gettempdir()
    return tempfile.mkdtemp(prefix="bnp-", dir=preferred if len(os.fsencode(preferred)) < 23 else "/tmp")
