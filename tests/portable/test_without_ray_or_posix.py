"""The work of one process, in a Python that has no Ray, and in one that has only what Windows has."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

HERE = Path(__file__).parent
INSTANCES = HERE.parents[1] / "instances"
# Several commands share a process, to spare its start. Each prints its exit status after its output.
COMMANDS = """
import json, sys
from bnp_dist.cli.main import main
for words in json.loads(sys.argv[1]):
    print("exit", main(words), flush=True)
"""


def run(without, folder, *commands):
    """Their exit statuses, and all that they said."""
    environment = os.environ | {"WITHOUT": without, "PYTHONPATH": str(HERE), "PYTHONIOENCODING": "cp1252"}
    program = sys.executable, "-c", COMMANDS, json.dumps([list(map(str, words)) for words in commands])
    done = subprocess.run(program, cwd=folder, env=environment, capture_output=True, encoding="cp1252", check=False)
    assert "Traceback" not in done.stderr, done.stderr
    return [int(line[5:]) for line in done.stdout.splitlines() if line.startswith("exit ")], done.stdout + done.stderr


def test_reading_solving_checkpoints_and_reports_need_no_posix(tmp_path):
    shop, easy = INSTANCES / "paint-shop.xlsx", INSTANCES / "easy.json"
    statuses, said = run(
        "posix",
        tmp_path,
        ["solve", shop, "--node-limit", 200, "--out", "plan"],
        ["solve", shop, "--resume", "--out", "plan"],
        ["report", "plan"],
        ["check", shop, "plan/plan.xlsx"],
        ["convert", shop, "shop.csv"],
        ["solve", easy, "--certificate", "proof", "--time-limit", 60],
        ["verify", easy, "proof"],
        ["solve", easy, "--method", "classic"],
        ["sweep", easy, shop, "--out", "sweep"],
        ["solve", easy, "--workers", 2],
    )
    assert statuses == [0] * 9 + [2], said
    assert "Optimal: cost 42,033.33" in said and "--workers 2 asks for workers, but they need Linux or macOS" in said
    assert (tmp_path / "plan" / "plan.html").exists() and (tmp_path / "sweep" / "report.html").exists()


def test_without_ray_one_process_does_the_work_and_workers_are_refused(tmp_path):
    easy = INSTANCES / "easy.json"
    refused = [
        ["solve", easy, "--workers", 2],
        ["solve", easy, "--address", "127.0.0.1:1"],
        ["solve", easy, "--method", "period", "--pricing", "parallel"],
        ["sweep", easy, "--workers", 2, "--out", "never"],
        ["sweep", easy, "--job-workers", 2, "--out", "never"],
    ]
    proving = ["sweep", easy, INSTANCES / "paint-shop.xlsx", "--prove", "--budget", "60s", "--out", "proofs"]
    statuses, said = run("ray", tmp_path, ["solve", easy], ["solve", easy, "--method", "item-highs"], proving, *refused)
    assert statuses == [0] * 3 + [2] * len(refused), said
    assert said.count("they need the package ray") == len(refused) and not (tmp_path / "never").exists()


@pytest.mark.parametrize(
    ("system", "machine", "python", "has_ray"),
    [
        ("linux", "x86_64", "3.14", True),
        ("linux", "aarch64", "3.11", True),
        ("darwin", "arm64", "3.13", True),
        ("win32", "AMD64", "3.12", True),
        ("linux", "x86_64", "3.15", False),
        ("darwin", "x86_64", "3.12", False),
    ],
)
def test_ray_is_required_wherever_it_has_a_build(system, machine, python, has_ray):
    project = tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text())["project"]
    (ray,) = (each for each in map(Requirement, project["dependencies"]) if each.name == "ray")
    assert (
        ray.marker.evaluate({"sys_platform": system, "platform_machine": machine, "python_version": python}) == has_ray
    )
