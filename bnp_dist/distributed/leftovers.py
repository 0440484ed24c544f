"""Removing the processes and files of a Ray node."""

import contextlib
import os
import shutil
import time

import psutil


def remove_node(leader: int, folder: str) -> None:
    """`leader` started the node in a session of its own, where even the children of a dead raylet remain.

    It must not have been waited for, or its id could be another's by now. All processes are stopped before any is
    killed, so that none can start one that is missed.
    """
    stopped: set[psutil.Process] = set()
    while running := _session(leader) - stopped:
        for process in running:
            with contextlib.suppress(psutil.Error):
                process.suspend()
        stopped |= running
    for process in stopped:
        with contextlib.suppress(psutil.Error):
            process.kill()
    deadline = time.monotonic() + 2
    while any(map(_is_running, stopped)) and time.monotonic() < deadline:
        time.sleep(0.005)
    shutil.rmtree(folder, ignore_errors=True)


def _session(leader: int) -> set[psutil.Process]:
    members = set()
    for pid in psutil.pids():
        with contextlib.suppress(OSError, psutil.Error):
            if pid != leader and os.getsid(pid) == leader:
                members.add(psutil.Process(pid))
    return members


def _is_running(process: psutil.Process) -> bool:
    try:
        return bool(process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False
