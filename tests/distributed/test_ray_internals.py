"""A release of Ray that moves one of its private names fails here, and not in the middle of a solve."""

import re
import subprocess
import sys

from bnp_dist.distributed.node import child_environment
from tests.distributed.support import ROOT

USES = """
from bnp_dist.distributed.ray_internals import REPLACED, Node

for owner, name, _ in [*REPLACED, (Node, "start_api_server", None), (Node, "dead_processes", None)]:
    getattr(owner, name)
"""


def test_rays_private_names_are_where_they_were():
    run = subprocess.run([sys.executable, "-c", USES], env=child_environment(), capture_output=True, text=True)
    assert run.returncode == 0, f"Ray has moved something that ray_internals.py needs:\n{run.stderr}"


def test_only_one_file_imports_them_and_none_imports_unittest():
    def importers(pattern):
        files = (ROOT / "bnp_dist").rglob("*.py")
        return [path.name for path in files if re.search(rf"(from|import) {pattern}", path.read_text())]

    assert importers(r"ray\._") == ["ray_internals.py"]
    assert importers("unittest") == []
