"""Connects this process to Ray: a private one on loopback, or a cluster that the user named."""

import atexit
import logging
import os
import secrets
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from bnp_dist.distributed.node import DIRECT_MESSAGES, LOOPBACK, Node, import_path, usable_cpus
from bnp_dist.distributed.probe import is_own_ip, probe
from bnp_dist.model.errors import InputError, SolverError

log = logging.getLogger(__name__)

_NAMESPACE = "bnp-dist"  # marks our Ray jobs, so that code inside one of their workers can open a session too
_DISCONNECT_SECONDS = 10.0
# By default, Ray ends a driver that has had no head for a minute. A private head never comes back, and the program
# that called us may have more to do.
_PRIVATE_SETTINGS = DIRECT_MESSAGES | {"gcs_rpc_server_reconnect_timeout_s": 10**8}

_lock = threading.Lock()
_users = 0
_connection = ExitStack()
_private: Node | None = None  # the node that this process is connected to, if it is our own


@contextmanager
def ray_session(address: str | None, cpus: int | None, cancelled: Callable[[], bool] = lambda: False) -> Iterator[None]:
    """Uses the cluster at `address`, or else a private Ray with `cpus` CPUs (by default, all) that ends on exit.

    Sessions that overlap, in any thread, share the first one's Ray. A Ray that the caller started is used only if
    `address` names it, and is left running. While a private Ray starts, `cancelled` can end it with a SolverError.
    """
    global _users
    with _lock:
        _connect(address, cpus, cancelled)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _connection.close()


def require_running() -> None:
    """Raises if the private Ray of this process has lost one of its own processes, and so can do no more work."""
    if _private and (cause := _private.failure()):
        raise SolverError(f"the local Ray has stopped: {cause}")


def _connect(address: str | None, cpus: int | None, cancelled: Callable[[], bool]) -> None:
    global _private
    import ray

    if ray.is_initialized():
        require_running()
        _require_meant(address)
        return
    with ExitStack() as stack:
        stack.enter_context(_discreet_client())
        if address is None:
            token = secrets.token_hex(32)
            node = Node(
                token, node_ip_address=LOOPBACK, num_cpus=cpus or usable_cpus(), _system_config=_PRIVATE_SETTINGS
            )
            stack.callback(node.close)
            stack.enter_context(_using_token(token))
            stack.enter_context(_driver(node.wait_started(cancelled), LOOPBACK, import_path()))
            _private = node
        else:
            stack.enter_context(_driver(*_find_own_node(address), worker_path=[]))
        _connection.push(stack.pop_all())


def _require_meant(address: str | None) -> None:
    """Raises unless the Ray that this process is already connected to is the one that `address` asks for."""
    import ray

    context = ray.get_runtime_context()
    if address is None:
        meant = context.namespace.startswith(_NAMESPACE)
    else:
        meant = address in ("auto", context.gcs_address) or probe(address).address == context.gcs_address
    if not meant:
        raise InputError(
            f"this process is already connected to the Ray at {context.gcs_address}, and can use no other. "
            f"Pass address={context.gcs_address!r} to solve there, or workers=1 to solve in this process."
        )


def _find_own_node(address: str) -> tuple[str, str]:
    """The head's address, and that of the node on this machine through which a driver must connect."""
    cluster = probe(address)
    for ip in filter(is_own_ip, cluster.machines):
        return cluster.address, ip
    raise SolverError(
        f"this machine is not part of the Ray cluster at {address}. Run the command on one of its machines, "
        f"or join it first without giving it work: cluster/join {address} --cpus 0"
    )


@contextmanager
def _driver(address: str, ip: str, worker_path: list[str]) -> Iterator[None]:
    import ray

    from bnp_dist.distributed.ray_internals import JobWithImportPath

    # Ray adds the working folder even if this process imports nothing from it, and a bnp_dist/ there would hide ours.
    job = JobWithImportPath(worker_path, import_path())
    try:
        try:
            # In a thread, where Ctrl-C cannot break it off: a driver that is half connected hangs, and then crashes.
            with _variable_kept("PYTHONBREAKPOINT"), _variable_kept("RAY_RAYLET_PID"), ThreadPoolExecutor(1) as thread:
                # Ray ends a process that cannot reach its raylet if this id, by default the parent's, is gone.
                os.environ["RAY_RAYLET_PID"] = str(os.getpid())
                thread.submit(
                    ray.init,
                    address,
                    namespace=f"{_NAMESPACE}-{secrets.token_hex(8)}",
                    job_config=job,
                    logging_level=logging.ERROR,
                    log_to_driver=False,
                    _node_ip_address=ip,
                ).result()
        except (ConnectionError, RuntimeError, ray.exceptions.RayError) as error:
            raise SolverError(f"cannot connect to Ray at {address}: {error}") from error
        yield
    finally:
        _disconnect()


def _disconnect() -> None:
    """With the head gone, `ray.shutdown` never returns, and the user would not learn what went wrong."""
    global _private
    import ray

    leaving = threading.Thread(target=ray.shutdown, daemon=True)
    leaving.start()
    leaving.join(_DISCONNECT_SECONDS)
    if leaving.is_alive():
        atexit.unregister(ray.shutdown)
    else:
        _private = None


@contextmanager
def _discreet_client() -> Iterator[None]:
    """Sets what `node.PRIVACY` sets for other processes; here Ray may have read its environment already."""
    from bnp_dist.distributed.ray_internals import REPLACED

    with ExitStack() as stack:
        for module, name, value in REPLACED:
            stack.callback(setattr, module, name, getattr(module, name))
            setattr(module, name, value)
        yield


@contextmanager
def _using_token(token: str) -> Iterator[None]:
    """Ray reads a token from the environment once and remembers it, so the caller's is put back at once."""
    from bnp_dist.distributed.ray_internals import AuthenticationTokenLoader

    loader = AuthenticationTokenLoader.instance()
    with _variable_kept("RAY_AUTH_TOKEN"):
        os.environ["RAY_AUTH_TOKEN"] = token
        loader.reset_cache()
        loader.has_token()
    try:
        yield
    finally:
        loader.reset_cache()


@contextmanager
def _variable_kept(name: str) -> Iterator[None]:
    value = os.environ.get(name)
    try:
        yield
    finally:
        os.environ.pop(name, None)
        if value is not None:
            os.environ[name] = value
