"""What runs in a worker process.

This module is sent to the workers by value and imports nothing of bnp-dist, so that it can tell the driver about a
machine where another version is installed, or none.
"""

import hashlib
import importlib.util
import pickle
from pathlib import Path
from typing import Any

import ray


def installed_build() -> tuple[str, str]:
    """A digest of the package's sources, and their folder. Two checkouts of one version number can differ."""
    spec = importlib.util.find_spec("bnp_dist")
    if spec is None or spec.origin is None:
        return "", ""
    folder = Path(spec.origin).parent
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12], str(folder)


def build_mismatch(drivers_build: str) -> str | None:
    """Why this machine must not work for that driver, if so."""
    build, folder = installed_build()
    if not build:
        return "bnp-dist is not installed in the Python environment that runs Ray there"
    if build != drivers_build:
        return (
            f"version mismatch: it has build {build} of bnp-dist in {folder}, and the driver has {drivers_build}. "
            "Install the same version on every machine"
        )
    return None


class EngineActor:
    """Keeps its engines warm. Leases and reports travel as plain pickles, which cost far less than Ray's own."""

    def __init__(self) -> None:
        self._engine: Any = None
        self._interrupted_turn = -1

    def start(self, drivers_build: str, recipe: bytes) -> tuple[str, str, str | None]:
        """The machine's Ray id and its address, and why no engine can run there, if so."""
        problem = build_mismatch(drivers_build)
        if problem is None:
            try:
                prepare, build_engine = pickle.loads(recipe)
                prepare()
                self._engine = build_engine()
            except Exception as error:
                problem = f"{type(error).__name__}: {error}"
        return ray.get_runtime_context().get_node_id(), ray.util.get_node_ip_address(), problem

    def work(self, turn: int, lease: bytes) -> bytes:
        return pickle.dumps(self._engine.work(pickle.loads(lease), lambda: self._interrupted_turn >= turn))

    def columns(self, tree: int) -> bytes:
        return pickle.dumps(self._engine.columns(tree))

    @ray.method(concurrency_group="control")
    def interrupt(self, turn: int) -> None:
        """Names the turn, because this call may overtake its lease or come after the report."""
        self._interrupted_turn = turn

    @ray.method(concurrency_group="control")
    def ping(self) -> None:
        pass
