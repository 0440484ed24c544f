"""Whether this computer can run workers at all. Without them, everything runs in one process."""

import importlib.util
import platform
import sys

from bnp_dist.model.errors import InputError


def why_no_workers() -> str | None:
    if importlib.util.find_spec("resource") is None:  # Ray's processes are started and watched by POSIX calls
        return "they need Linux or macOS; on Windows, run bnp-dist in WSL"
    if importlib.util.find_spec("ray") is not None:
        return None
    if sys.version_info >= (3, 15):
        return "they need the package ray, which has no build for this Python; use Python 3.11 to 3.14"
    if sys.platform == "darwin" and platform.machine() == "x86_64":
        return "they need the package ray, which has no current build for Macs with Intel processors"
    return "they need the package ray, which is not installed; install bnp-dist again with pip to get it"


def require_workers(asker: str) -> None:
    if cause := why_no_workers():
        raise InputError(f"{asker} asks for workers, but {cause}")
