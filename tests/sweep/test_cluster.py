import shutil
import sys
from contextlib import closing

from bnp_dist.formats.instance.json_file import write_json
from bnp_dist.generator.draw import generate
from bnp_dist.sweep.store import load_sweep
from tests.distributed.hosts import Network
from tests.distributed.support import ROOT
from tests.sweep.proving.test_prove import ENDLESS
from tests.sweep.test_command import write_instances


def join_without(folder, host, head):
    """`ip netns exec` gives the command its own mounts, so an empty file system hides the folder from it alone."""
    shutil.copytree(head.token.parent, host.token.parent)
    hiding = ("sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', folder)
    return host.start(*hiding, ROOT / "cluster" / "join", head.ip, "--cpus", "1")


def test_machines_with_no_shared_files_come_and_go(tmp_path):
    private = tmp_path / "private"
    (private / "in").mkdir(parents=True)
    for seed in range(6):
        write_json(private / f"in/hard-{seed}.json", generate(time_between_orders=4, capacity_use=0.95, seed=seed))
    with closing(Network(tmp_path)) as network:
        head, first, second = (network.add_host() for _ in range(3))
        head.lead("--cpus", "0")
        leaving = join_without(private, first, head)
        leaving.wait_to_say("oined")
        options = ("--methods", "classic", "--time-limit", "0.5", "--address", head.ip, "--out", private / "out")
        sweep = head.start(sys.executable, "-m", "bnp_dist", "sweep", private / "in", *options)
        sweep.wait_for((private / "out/jobs").exists)
        leaving.press_ctrl_c()
        join_without(private, second, head)
        assert sweep.finish() == 0, sweep.err
    assert [row.has_result for row in load_sweep(private / "out").rows.values()] == [True] * 6


def test_a_proving_sweep_uses_machines_as_they_come_and_stores_its_trees_on_a_signal(tmp_path):
    private = tmp_path / "private"
    private.mkdir()
    write_instances(private / "in", ENDLESS)

    def nodes():
        return sum(row.nodes for row in load_sweep(private / "out").rows.values())

    with closing(Network(tmp_path)) as network:
        head, first, second = (network.add_host() for _ in range(3))
        head.lead("--cpus", "0")
        leaving = join_without(private, first, head)
        leaving.wait_to_say("oined")
        options = ("--prove", "--budget", "1h", "--address", head.ip, "--out", private / "out")
        sweep = head.start(sys.executable, "-m", "bnp_dist", "sweep", private / "in", *options)
        sweep.wait_for((private / "out/jobs").exists)
        leaving.press_ctrl_c()
        leaving.finish()
        before = nodes()
        join_without(private, second, head)
        sweep.wait_for(lambda: nodes() > before and (private / "out/jobs/endless-2").exists())
        sweep.press_ctrl_c()
        assert sweep.finish() == 1 and "Every tree is stored" in sweep.err, sweep.err
    assert [row.is_open for row in load_sweep(private / "out").rows.values()] == [True] * 2
