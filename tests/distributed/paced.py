"""`bnp-dist solve` on the real engine, held back so that it is still running when a test strikes."""

import json
import os
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import psutil
import pytest

from bnp_dist.engines import registry
from bnp_dist.engines.registry import make_engine
from bnp_dist.search.lease import Report

NODES_WHILE_HELD = 8  # for each worker


class PacedEngine:
    """Until the folder has a file `released`, it solves a few nodes, and given a plan, hands leases back untouched."""

    def __init__(self, folder, *arguments, **options):
        self._folder = folder
        self._engine = make_engine(*arguments, **options)
        self._solved = 0
        self.columns = self._engine.columns

    def work(self, lease, should_stop):
        if not (self._folder / "released").exists():
            if self._solved >= NODES_WHILE_HELD and lease.incumbent is not None:
                (self._folder / "held").touch()
                time.sleep(0.1)
                return Report(lease_id=lease.id, nodes=lease.nodes)
            lease = replace(lease, node_limit=2) if lease.nodes else lease
        report = self._engine.work(lease, should_stop)
        if lease.nodes and report.solved:
            self._solved += report.solved
            ip = sys.modules["ray"].util.get_node_ip_address()
            (self._folder / f"worked {ip} {os.getpid()}").touch()
        return report


class PacedSolve:
    """`start` runs a command line, on a host or here."""

    def __init__(self, start, folder, *arguments):
        folder.mkdir()
        self._folder = folder
        self.command = start(sys.executable, "-m", __name__, folder, "solve", *arguments, "--json")

    def workers(self, host=None):
        """The process ids of those that have solved nodes."""
        return {int(path.name.split()[2]) for path in self._folder.glob(f"worked {host.ip if host else '*'} *")}

    def wait_for_work_on(self, *hosts):
        self.command.wait_for(lambda: all(map(self.workers, hosts)))

    def wait_for_workers(self, count):
        self.command.wait_for(lambda: len(self.workers()) >= count)
        return [psutil.Process(pid) for pid in self.workers() if psutil.pid_exists(pid)]

    def wait_for_plan(self):
        self.command.wait_for((self._folder / "held").exists)

    def result(self):
        assert self.command.finish() == 0, self.command.err
        assert "Traceback" not in self.command.err
        return json.loads(self.command.out)  # which fails if Ray has printed anything there

    def assert_proves(self, optimum):
        (self._folder / "released").touch()
        result = self.result()
        assert (result["status"], result["objective"]) == ("optimal", pytest.approx(optimum, rel=1e-6))
        return result


if __name__ == "__main__":
    from bnp_dist.cli.main import main
    from tests.distributed import paced

    registry.make_engine = partial(paced.PacedEngine, Path(sys.argv[1]))
    sys.exit(main(sys.argv[2:]))
