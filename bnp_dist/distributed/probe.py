"""Asks a cluster's head whether this machine can use it, and says why not.

The asking is done in a process of its own: on a bad address or token, Ray's client retries for minutes, writes to
standard output, or ends the process.
"""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from bnp_dist.distributed.node import child_environment, python_module
from bnp_dist.model.errors import InputError, SolverError

DEFAULT_PORT = 6379
_CONNECT_SECONDS = 5
_ANSWER_SECONDS = 20

_TOKEN_HELP = (
    "Copy ~/.ray/auth_token from the head to this machine, or name a copy in RAY_AUTH_TOKEN_PATH. "
    "For a cluster that runs without a token, set RAY_AUTH_MODE=disabled."
)


class Unreachable(SolverError):
    """No head answers at the address, for now."""


class Cluster(NamedTuple):
    address: str
    machines: list[str]  # the IP addresses of its live nodes, the head's first


def probe(address: str) -> Cluster:
    """Raises unless a head answers at `address`, takes our token, and runs our versions of Ray and Python."""
    if address != "auto":
        address = with_port(address)
        facing_ip(address)
    asked = subprocess.run(
        python_module("probe", address), env=child_environment(), stdin=subprocess.DEVNULL, capture_output=True
    )
    if not asked.stdout:
        raise Unreachable(
            f"no Ray head answers at {address}. Use the address that the head printed, and its TLS settings if any."
        )
    answer = json.loads(asked.stdout)
    if "error" in answer:
        raise SolverError(f"cannot use the Ray cluster at {address}: {answer['error']}")
    return Cluster(**answer)


def with_port(address: str) -> str:
    try:
        parts = urlsplit(f"//{address}")
        if parts.hostname and parts.netloc == address and "@" not in address:
            return address if parts.port is not None else f"{address.rstrip(':')}:{DEFAULT_PORT}"
    except ValueError:
        pass
    raise InputError(f"the address must be the head's HOST:PORT, such as 10.0.0.1:{DEFAULT_PORT}, not {address!r}")


def facing_ip(address: str) -> str:
    """This machine's address as the head sees it."""
    parts = urlsplit(f"//{address}")
    try:
        with socket.create_connection((parts.hostname, parts.port or 0), _CONNECT_SECONDS) as connection:
            return str(connection.getsockname()[0])
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise Unreachable(
            f"cannot reach a Ray cluster at {address}: {cause}. Check that its head runs, and that the port is open."
        ) from None


def is_own_ip(ip: str) -> bool:
    try:
        with socket.socket(socket.AF_INET6 if ":" in ip else socket.AF_INET) as trial:
            trial.bind((ip, 0))
    except OSError:
        return False
    return True


def _ask_head(address: str) -> dict[str, Any]:
    import ray

    from bnp_dist.distributed.ray_internals import (
        GcsClient,
        canonicalize_bootstrap_address,
        check_version_info,
        compute_version_info,
        ensure_token_if_auth_enabled,
        get_cluster_metadata,
    )

    token_file = os.environ.get("RAY_AUTH_TOKEN_PATH")
    if token_file and not (os.path.isfile(token_file) and os.path.getsize(token_file)):
        return {"error": f"RAY_AUTH_TOKEN_PATH names {token_file}, which holds no token."}
    try:
        ensure_token_if_auth_enabled(create_token_if_missing=False)
    except ray.exceptions.AuthenticationError:
        return {"error": f"this machine has no authentication token. {_TOKEN_HELP}"}
    address = canonicalize_bootstrap_address(address) or address
    try:
        head = GcsClient(address=address)
        machines = _live_machines(head)
    except ray.exceptions.AuthenticationError:
        return {"error": f"it refused this machine's authentication token. {_TOKEN_HELP}"}
    versions = get_cluster_metadata(head)
    try:
        check_version_info(versions, "this machine")
    except RuntimeError:
        our_ray, our_python = compute_version_info()
        return {
            "error": f"version mismatch. It runs Ray {versions['ray_version']} on Python {versions['python_version']}, "
            f"and this machine Ray {our_ray} on Python {our_python}. Install the same on both."
        }
    return {"address": address, "machines": machines}


def _live_machines(head: Any) -> list[str]:
    """A head answers a moment before its own node is up, so this waits for that."""
    while True:
        nodes = [node for node in head.get_all_node_info().values() if node.state == node.ALIVE]
        if any(node.is_head_node for node in nodes):
            return [node.node_manager_address for node in sorted(nodes, key=lambda node: not node.is_head_node)]
        time.sleep(0.2)


if __name__ == "__main__":
    signal.alarm(_ANSWER_SECONDS)
    with os.fdopen(os.dup(1), "w") as output:
        os.dup2(2, 1)
        json.dump(_ask_head(sys.argv[1]), output)
    os._exit(0)
