"""The files in cluster/. Slurm is played by a script, and the manifest is only read."""

import json
import os
import shutil

import pytest
import yaml

from bnp_dist.distributed import cluster
from tests.distributed.support import ROOT, wait_until


def test_the_slurm_script_starts_a_cluster_solves_and_ends_it(network, problem, tmp_path):
    first, second = network.add_host(), network.add_host()
    srun = tmp_path / "srun"
    srun.write_text(f'#!/bin/bash\nwhile [[ $1 == --* ]]; do shift; done\nexec ip netns exec {second.name} "$@"\n')
    srun.chmod(0o755)
    job = first.start(
        shutil.copy(ROOT / "cluster" / "slurm.sbatch", tmp_path),
        *("solve", problem.path, "--json"),
        PATH=f"{tmp_path}:{os.environ['PATH']}",
        SLURM_SUBMIT_DIR=ROOT,
        SLURM_JOB_ID=12345,
        SLURM_JOB_NUM_NODES=2,
        SLURMD_NODENAME=first.ip,
    )
    assert job.finish() == 0, job.err
    assert json.loads(job.out)["objective"] == pytest.approx(problem.optimum, rel=1e-6)
    assert f"The head runs at {first.ip}:22345" in job.err
    assert not first.token.exists()
    wait_until(lambda: not first.processes() and not second.processes())


def test_the_manifests_pods_run_our_commands_with_the_token():
    *_, manifest = yaml.safe_load_all((ROOT / "cluster" / "kubernetes" / "raycluster.yaml").read_text())
    assert manifest["metadata"]["annotations"]["ray.io/overwrite-container-cmd"] == "true"
    for group in (manifest["spec"]["headGroupSpec"], *manifest["spec"]["workerGroupSpecs"]):
        (container,) = group["template"]["spec"]["containers"]
        assert container["command"][:3] == ["python", "-m", cluster.__name__]
        assert cluster._parser().parse_args(container["command"][3:]).ip == "$(POD_IP)"
        assert {"POD_IP", "RAY_AUTH_TOKEN"} <= {variable["name"] for variable in container["env"]}


@pytest.mark.parametrize(
    "arguments",
    [
        ["head", "--cpus", "-1"],
        ["head", "--ip", "0.0.0.0"],
        ["head", "--ip", "127.0.0.1", "--port", "70000"],
        ["head", "--ports", "20000-20003"],
        ["head", "--ports", "many"],
        ["join", "ray://head:10001"],
    ],
)
def test_bad_options_are_named(arguments, capsys):
    assert cluster.main(arguments) == 2
    assert arguments[-1] in capsys.readouterr().err
