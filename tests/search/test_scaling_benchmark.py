import json
import subprocess
import sys
from pathlib import Path

import pytest

from bnp_dist import generate, write
from tests.oracle import optimum

SCRIPT = Path(__file__).parents[2] / "scripts" / "benchmark_scaling.py"


def benchmark(*arguments):
    return subprocess.run([sys.executable, SCRIPT, *arguments], capture_output=True, text=True, check=True).stdout


def test_simulated_workers_prove_the_optimum(tmp_path):
    instance = generate(items=5, periods=8, capacity_use=0.95, time_between_orders=2)
    write(instance, tmp_path / "tight.json")
    (tmp_path / "runs").write_text(lines := benchmark(tmp_path / "tight.json", "--workers", "1,3,40", "--json"))
    runs, expected = list(map(json.loads, lines.splitlines())), pytest.approx(optimum(instance), rel=1e-6)
    assert [(run["instance"], run["workers"], run["status"], run["objective"]) for run in runs] == [
        ("tight", workers, "optimal", expected) for workers in (1, 3, 40)
    ]
    assert all(run["nodes"] > 1 and run["seconds"] > 0.0 for run in runs)
    assert "| tight |" in benchmark("--read", tmp_path / "runs", "--plot", tmp_path / "plot.svg")
    assert "simulation" in (tmp_path / "plot.svg").read_text()
