import shutil
import sys
from contextlib import closing

from bnp_dist.formats.instance.json_file import write_json
from bnp_dist.generator.draw import generate
from bnp_dist.sweep.store import load_sweep
from tests.distributed.hosts import Network
from tests.distributed.support import ROOT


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
