"""All that this package takes from Ray's private modules, which any release of Ray may move.

Ray's public interface cannot start a node or reach a head without contacting outside addresses. Importing this module
imports Ray, so do it only where Ray is going to be used.
"""

import logging
from typing import Any

from ray._common.usage.usage_lib import get_cluster_metadata
from ray._private import ray_constants, utils, worker
from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled
from ray._private.node import Node
from ray._private.parameter import RayParams
from ray._private.services import canonicalize_bootstrap_address
from ray._private.utils import check_version_info, compute_version_info, get_num_cpus
from ray._raylet import AuthenticationTokenLoader, GcsClient
from ray.job_config import JobConfig

__all__ = [
    "REPLACED",
    "AuthenticationTokenLoader",
    "GcsClient",
    "JobWithImportPath",
    "Node",
    "RayParams",
    "canonicalize_bootstrap_address",
    "check_version_info",
    "compute_version_info",
    "ensure_token_if_auth_enabled",
    "get_cluster_metadata",
    "get_num_cpus",
]

log = logging.getLogger(__name__)

# What a driver replaces for as long as it is connected: the owner, the name, and the new value.
REPLACED: list[tuple[Any, str, Any]] = [
    (ray_constants, "ENABLE_RAY_CLUSTER", False),
    (ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
    (ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True),  # it prints a stack dump on SIGTERM
    (utils, "set_sigterm_handler", lambda handler: None),  # Ray's would exit without a checkpoint
    # Ray prints news of lost workers on standard output, whatever `log_to_driver` says.
    (worker, "print_to_stdstream", lambda message, **_: log.debug("Ray: %s", message["lines"])),
]


class JobWithImportPath(JobConfig):
    """A job whose workers import from `folders`, and from those that Ray adds, only as the driver's path would."""

    def __init__(self, folders: list[str], drivers_path: list[str]) -> None:
        super().__init__(_py_driver_sys_path=folders)
        self._drivers_path = drivers_path

    def _serialize(self) -> Any:
        kept = [folder for folder in self._drivers_path if folder in self._py_driver_sys_path]
        self._py_driver_sys_path[:] = reversed(kept)  # a worker puts each in front of the one before
        return super()._serialize()
