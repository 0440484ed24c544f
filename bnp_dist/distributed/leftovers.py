"""Removing the processes and files of a Ray node."""

import contextlib
import os
import shutil
import time

import psutil


def remove_node(leader: int, folder: str) -> None:
    """`leader` started the node in a session of its own, where even the children of a dead raylet remain.

    It must not have been waited for, or its id could be another's by now. The session is listed again until it is
    empty, since a process may start another just before it is killed.
    """
    deadline = time.monotonic() + 2
    while running := _session(leader):
        for process in running:
            with contextlib.suppress(psutil.Error):
                process.kill()
        if time.monotonic() > deadline:
            break
        time.sleep(0.005)
    shutil.rmtree(folder, ignore_errors=True)


def _session(leader: int) -> list[psutil.Process]:
    """Its other members that still run."""
    members = []
    for pid in psutil.pids():
        with contextlib.suppress(OSError, psutil.Error):
            if pid != leader and os.getsid(pid) == leader and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                members.append(psutil.Process(pid))
    return members
