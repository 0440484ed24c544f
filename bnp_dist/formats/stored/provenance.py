"""The software and the machine behind a stored result."""

import functools
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from bnp_dist.cores import usable_cores

_PACKAGES = ("bnp-dist", "numpy", "numba", "highspy", "pyarrow", "ray", "cplex")


@functools.cache
def versions() -> dict[str, str]:
    """Of Python and of the installed packages that bear on a result."""
    found = {"python": platform.python_version()}
    for package in _PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return found


@functools.cache
def hardware() -> dict[str, Any]:
    return {
        "cpu": _cpu_name(),
        "cores": usable_cores(),
        "memory_gib": round(psutil.virtual_memory().total / 2**30, 1),
        "system": f"{platform.system()} {platform.machine()}",
    }


def _cpu_name() -> str:
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        lines = []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor() or platform.machine()
