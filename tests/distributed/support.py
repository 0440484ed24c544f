"""Waiting for things to happen, and running commands whose output a test watches."""

import contextlib
import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
PATIENCE = 180  # seconds; only a failing test waits this long


def wait_until(condition, describe=str):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain. {describe()}"
        time.sleep(0.1)
    return value


def running(processes):
    """Those that have not ended. An orphan may stay a zombie where the first process does not reap."""
    alive = []
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                alive.append(process)
    return alive


def assert_all_end(processes):
    wait_until(lambda: not running(processes), lambda: f"Still running: {running(processes)}")


class Command:
    """A process in a group of its own, as a shell would start it."""

    def __init__(self, arguments, folder, **environment):
        self.folder = Path(tempfile.mkdtemp(dir=folder))
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        environment = inherited | {"PYTHONPATH": ROOT} | environment
        with (self.folder / "out").open("w") as out, (self.folder / "err").open("w") as err:
            self.process = subprocess.Popen(
                list(map(str, arguments)),
                env={name: str(value) for name, value in environment.items()},
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )

    @property
    def out(self):
        return (self.folder / "out").read_text()

    @property
    def err(self):
        return (self.folder / "err").read_text()

    def wait_for(self, condition):
        """Fails at once if the command ends first."""
        wait_until(lambda: condition() or self.process.poll() is not None, lambda: self.err)
        assert condition(), f"it ended with status {self.process.returncode}: {self.err}"

    def wait_to_say(self, words):
        self.wait_for(lambda: words in self.err)

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def press_ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def finish(self):
        return self.process.wait(PATIENCE)

    def close(self):
        self.process.kill()
        self.process.wait()
