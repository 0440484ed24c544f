"""A real Slurm of the test's own: a controller and three nodes of one CPU, each on a host of a closed network."""

import os
import re
import shutil
import socket

import pytest

from tests.distributed.support import ROOT, wait_until

SETTINGS = {
    "ClusterName": "bnp-dist-test",
    "SlurmUser": "root",
    "AuthType": "auth/none",
    "AuthInfo": "cred_expire=5",  # a requeued job waits this long
    "CredType": "cred/none",
    "MailProg": "/bin/true",
    "ProctrackType": "proctrack/linuxproc",
    "SelectType": "select/cons_tres",
    "SelectTypeParameters": "CR_Core_Memory",
    "DefMemPerCPU": 100,
    "SchedulerParameters": "sched_interval=1",
    "SlurmdParameters": "config_overrides",
}
NODE_MEMORY = 4000  # MiB


def daemon(name):
    """Debian gives Slurm's daemons a suffix."""
    found = shutil.which(name) or shutil.which(f"{name}-wlm")
    if not (found and shutil.which("sbatch")):
        pytest.skip("needs Slurm's programs: slurmctld, slurmd and sbatch")
    return found


class Slurm:
    """No node's name is a host name."""

    def __init__(self, network):
        controller, node, step = map(daemon, ("slurmctld", "slurmd", "slurmstepd"))
        self._login = network.add_host()
        self.nodes = {f"rack{number}": network.add_host() for number in (1, 2, 3)}
        self._folder = self._login.home
        self._write_settings()
        self._start(self._login, controller, "-D")
        cpus = sorted(os.sched_getaffinity(0))
        for number, (name, host) in enumerate(self.nodes.items()):
            (self._folder / name).mkdir()
            pinned = ("taskset", "-c", cpus[number % len(cpus)])
            started = self._start(host, *pinned, node, "-D", "-N", name, "-d", step)
        started.wait_for(lambda: self.run("sinfo", "--noheader", "--format=%t %D") == "idle 3")

    def run(self, *arguments, **environment):
        command = self._start(self._login, *arguments, **environment)
        assert command.finish() == 0, command.err
        return command.out.strip()

    def submit(self, nodes, log, *command, **environment):
        options = ("--parsable", f"--nodes={nodes}", f"--output={log}", ROOT / "cluster" / "slurm.sbatch")
        return Job(self, self.run("sbatch", *options, *command, BNP_DIST_CLONE=ROOT, **environment), log)

    def _start(self, host, *arguments, **environment):
        return host.start(*arguments, SLURM_CONF=self._folder / "slurm.conf", **environment)

    def _write_settings(self):
        settings = SETTINGS | {
            "SlurmctldHost": f"{socket.gethostname().partition('.')[0]}({self._login.ip})",
            "StateSaveLocation": self._folder / "state",
            "SlurmdSpoolDir": self._folder / "%n",
            "SlurmctldPidFile": self._folder / "controller.pid",
            "SlurmdPidFile": self._folder / "%n.pid",
        }
        lines = [f"{name}={value}" for name, value in settings.items()]
        lines += [f"NodeName={name} NodeAddr={host.ip} RealMemory={NODE_MEMORY}" for name, host in self.nodes.items()]
        (self._folder / "slurm.conf").write_text("\n".join([*lines, "PartitionName=test Nodes=ALL Default=YES", ""]))
        # A host sees no control groups, and slurmd would give up if it had to find out their version.
        (self._folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")


class Job:
    def __init__(self, slurm, number, log):
        self._slurm, self.number, self._log = slurm, number, log

    @property
    def log(self):
        return self._log.read_text() if self._log.exists() else ""

    def facts(self):
        return dict(re.findall(r"(\S+?)=(\S*)", self._slurm.run("scontrol", "show", "job", self.number)))

    def wait_for(self, condition):
        """Fails at once if the job ends first."""
        wait_until(lambda: condition() or self._has_ended(), lambda: self.log)
        assert condition(), self.log

    def requeue(self):
        self._slurm.run("scontrol", "requeue", self.number)

    def warn_of_time_limit(self):
        self._slurm.run("scancel", "--batch", "--signal=TERM", self.number)

    def finish(self):
        """Its exit status and signal."""
        wait_until(self._has_ended, lambda: self.log)
        return self.facts()["ExitCode"]

    def _has_ended(self):
        return self.facts()["JobState"] in ("COMPLETED", "FAILED")
