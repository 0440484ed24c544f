"""`cluster/head` and `cluster/join`: each runs this machine's part of a cluster until it is stopped."""

import argparse
import ipaddress
import os
import secrets
import signal
import socket
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import psutil

from bnp_dist.distributed.availability import require_workers
from bnp_dist.distributed.node import DIRECT_MESSAGES, LOOPBACK, Node, usable_cpus
from bnp_dist.distributed.probe import DEFAULT_PORT, Unreachable, facing_ip, is_own_ip, probe, with_port
from bnp_dist.model.errors import InputError, SolverError

_RETRY_SECONDS = 2.0
_SERVICE_PORTS = (
    "node_manager_port",
    "object_manager_port",
    "runtime_env_agent_port",
    "metrics_agent_port",
    "metrics_export_port",
)
_SPARE_PORTS = 16  # for drivers, and for workers that replace others


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    try:
        require_workers("a cluster")
        args.run(args, _node_options(args))
    except (InputError, SolverError, OSError) as error:
        return explain(error)
    except KeyboardInterrupt:
        pass
    return 0


def explain(error: Exception) -> int:
    """Prints the error, and gives its exit status."""
    say(f"error: {error}")
    return 2 if isinstance(error, InputError) else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="cluster")
    commands = parser.add_subparsers(required=True)
    head = commands.add_parser("head", prog="cluster/head", description="Start a cluster, and run until stopped.")
    head.add_argument("--port", type=int, default=DEFAULT_PORT, help="the head's port (default: %(default)s)")
    head.set_defaults(run=_lead)
    join = commands.add_parser("join", prog="cluster/join", description="Join a cluster, and run until stopped.")
    join.add_argument("address", metavar="HOST:PORT", help="as the head printed it")
    join.set_defaults(run=_join)
    for command in (head, join):
        command.add_argument("--cpus", type=int, help="CPUs to offer (default: all)")
        command.add_argument("--ip", help="this machine's address on the cluster's network")
        command.add_argument("--ports", metavar="LOW-HIGH", help="take all other ports from here (default: any)")
    return parser


def start_head(ip: str, port: int, options: dict[str, Any]) -> Node:
    try:
        socket.create_server((ip, port), family=socket.AF_INET6 if ":" in ip else socket.AF_INET).close()
    except (OSError, OverflowError) as error:
        raise InputError(f"the head cannot listen on port {port} of {ip} ({error})") from None
    return Node(
        _token(create=True), node_ip_address=ip, gcs_server_port=port, _system_config=DIRECT_MESSAGES, **options
    )


def _lead(args: argparse.Namespace, options: dict[str, Any]) -> None:
    with closing(start_head(args.ip or _only_ip(), args.port, options)) as node:
        address = node.wait_started()
        token = "RAY_AUTH_TOKEN" if os.environ.get("RAY_AUTH_TOKEN") else _token_file()
        say(
            f"The head runs at {address}, with --cpus {options['num_cpus']}. Ctrl-C ends the cluster.\n"
            f"  On each other machine, with a copy of {token}:  cluster/join {address}\n"
            f"  Then, on any of them:  bnp-dist solve INPUT --address {address}"
        )
        cause = node.failure(wait=True)
    raise SolverError(f"the head has stopped, and the cluster with it: {cause}")


def _join(args: argparse.Namespace, options: dict[str, Any]) -> None:
    address = with_port(args.address)
    joined = f"Joined the cluster at {address}, with --cpus {options['num_cpus']}. Ctrl-C leaves it."
    stay_joined(address, args.ip, options, on_joined=lambda: say(joined))


def stay_joined(address: str, own_ip: str | None, options: dict[str, Any], on_joined: Callable[[], None]) -> None:
    """Ray ends a node that was cut off for long, so this starts another as soon as the head can be reached."""
    has_joined = False
    while True:
        ip = _wait_for_head(address)
        with closing(Node(_token(create=False), gcs_address=address, node_ip_address=own_ip or ip, **options)) as node:
            try:
                node.wait_started()
            except SolverError as error:
                if not has_joined:
                    raise
                say(str(error))
            else:
                has_joined = True
                on_joined()
                node.failure(wait=True)
                say("This machine has dropped out of the cluster, and will join again.")
        time.sleep(_RETRY_SECONDS)


def _wait_for_head(address: str) -> str:
    """This machine's address as the head sees it. A wrong token or version raises: waiting would not mend it."""
    told = False
    while True:
        try:
            probe(address)
            return facing_ip(address)
        except Unreachable as error:
            if not told:
                say(f"Waiting: {error}")
            told = True
            time.sleep(_RETRY_SECONDS)


def _node_options(args: argparse.Namespace) -> dict[str, Any]:
    if args.ip is not None and not _is_usable_ip(args.ip):
        raise InputError(f"--ip must be one of this machine's IP addresses, not {args.ip!r}")
    cpus = usable_cpus() if args.cpus is None else args.cpus
    if cpus < 0:
        raise InputError(f"--cpus must be 0 or more, not {cpus}")
    return {"num_cpus": cpus} | ({} if args.ports is None else _port_options(args.ports, cpus))


def _port_options(ports: str, cpus: int) -> dict[str, int]:
    needed = len(_SERVICE_PORTS) + cpus + _SPARE_PORTS
    low, _, high = ports.partition("-")
    if not (low.isdecimal() and high.isdecimal() and 1024 <= int(low) <= int(high) - needed + 1 and int(high) < 2**16):
        raise InputError(f"--ports must be a range of {needed} or more ports, such as 20000-20999, not {ports!r}")
    services = {name: int(low) + offset for offset, name in enumerate(_SERVICE_PORTS)}
    return services | {"min_worker_port": int(low) + len(services), "max_worker_port": int(high)}


def _is_usable_ip(text: str) -> bool:
    try:
        return not ipaddress.ip_address(text).is_unspecified and is_own_ip(text)
    except ValueError:
        return False


def _only_ip() -> str:
    """Read off the interfaces; Ray would find it by connecting to a public server."""
    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    ips = [
        address.address
        for name, addresses in psutil.net_if_addrs().items()
        for address in addresses
        if name in up and address.family == socket.AF_INET and not ipaddress.ip_address(address.address).is_loopback
    ]
    if len(ips) > 1:
        raise InputError(f"this machine has several addresses; choose one with --ip: {', '.join(ips)}")
    return ips[0] if ips else LOOPBACK


def _token_file() -> Path:
    return Path(os.environ.get("RAY_AUTH_TOKEN_PATH") or Path.home() / ".ray" / "auth_token")


def _token(create: bool) -> str:
    """From where Ray itself looks, so that a driver on this machine finds the same one."""
    if token := os.environ.get("RAY_AUTH_TOKEN"):
        return token
    path = _token_file()
    if create and not path.exists():
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.touch(mode=0o600)
        path.write_text(secrets.token_hex(32))
    if token := path.read_text().strip():
        return token
    raise InputError(f"{path} holds no token; remove it, and the head will make one")


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    os.environ["RAY_AUTH_MODE"] = "token"
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(main())
