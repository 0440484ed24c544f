"""Several hosts on one machine: network namespaces on a bridge of their own, with no route out."""

import contextlib
import os
import secrets
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

from bnp_dist.engines.jit.cache import cache_root
from tests.distributed.support import ROOT, Command, assert_all_end, running


def ip(*arguments):
    return subprocess.run(["ip", *arguments], check=True, capture_output=True, text=True).stdout


class Network:
    def __init__(self, folder):
        if os.geteuid() != 0 or not shutil.which("ip"):
            pytest.skip("needs root and iproute2, to make network namespaces")
        self.folder = folder
        self.name = f"bnp-{secrets.token_hex(4)}"
        self.hosts = []
        try:
            ip("netns", "add", self.name)
        except subprocess.CalledProcessError as error:
            pytest.skip(f"cannot make a network namespace: {error.stderr.strip()}")
        ip("-n", self.name, "link", "add", "switch", "up", "type", "bridge")

    def add_host(self):
        self.hosts.append(Host(self, len(self.hosts) + 1))
        return self.hosts[-1]

    def close(self):
        for host in self.hosts:
            host.close()
        ip("netns", "delete", self.name)


class Host:
    """It has its own address, home and temporary folder. The compiled kernels are shared, to save time."""

    def __init__(self, network, number):
        self.ip = f"10.77.0.{number}"
        self.home = network.folder / self.ip
        self.home.mkdir()
        self.token = self.home / ".ray" / "auth_token"
        self.name, self._switch, self._port = f"{network.name}-{number}", network.name, f"port{number}"
        self._commands = []
        ip("netns", "add", self.name)
        ip("-n", self._switch, "link", "add", self._port, "up", "type", "veth", "peer", "eth0", "netns", self.name)
        ip("-n", self.name, "address", "add", f"{self.ip}/24", "dev", "eth0")
        for device in ("lo", "eth0"):
            ip("-n", self.name, "link", "set", device, "up")
        self.plug_in()

    def start(self, *arguments, **environment):
        own = {"HOME": self.home, "BNP_DIST_CACHE": cache_root(), "BNP_DIST_PYTHON": sys.executable}
        self._commands.append(Command(["ip", "netns", "exec", self.name, *arguments], self.home, **own | environment))
        return self._commands[-1]

    def lead(self, *options, **environment):
        command = self.start(ROOT / "cluster" / "head", *options, **environment)
        command.wait_to_say("The head runs")
        return command

    def join(self, head, *options, **environment):
        self.token.parent.mkdir(exist_ok=True)
        shutil.copy(head.token, self.token)
        return self.start(ROOT / "cluster" / "join", head.ip, *options, **environment)

    def cut_off(self):
        """Packets vanish, and neither side is told."""
        ip("-n", self._switch, "link", "set", self._port, "nomaster")

    def plug_in(self):
        ip("-n", self._switch, "link", "set", self._port, "master", "switch")

    def processes(self):
        found = []
        for pid in ip("netns", "pids", self.name).split():
            with contextlib.suppress(psutil.NoSuchProcess):
                found.append(psutil.Process(int(pid)))
        return running(found)

    def kill(self):
        """All at once, so that nothing can say goodbye."""
        processes, folders = self.processes(), []
        for number in (signal.SIGSTOP, signal.SIGKILL):
            for process in processes:
                with contextlib.suppress(psutil.NoSuchProcess):
                    if "bnp_dist.distributed.node_process" in (words := process.cmdline()):
                        folders.append(words[-3])
                    process.send_signal(number)
        assert_all_end(processes)
        for folder in folders:  # which the node had no time to remove
            shutil.rmtree(folder, ignore_errors=True)

    def attempts_to_leave(self):
        """The kernel's count of connections and packets for addresses outside this network."""
        table = ip("netns", "exec", self.name, "cat", "/proc/net/snmp").splitlines()
        return int(dict(zip(table[0].split(), table[1].split(), strict=True))["OutNoRoutes"])

    def listening(self):
        """The (address, port) of each open TCP port."""
        rows = ip("netns", "exec", self.name, "ss", "--listening", "--tcp", "--numeric", "--no-header").splitlines()
        return [tuple(row.split()[3].rsplit(":", 1)) for row in rows]

    def close(self):
        self.kill()
        for command in self._commands:
            command.close()
        ip("netns", "delete", self.name)
