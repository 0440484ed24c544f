"""The end of a program in which a solver is still at work."""

import subprocess
import sys

START = "import threading, time; from bnp_dist.background import in_background\n"


def run(code, *arguments):
    return subprocess.run([sys.executable, "-c", START + code, *arguments], capture_output=True, text=True, timeout=60)


def test_a_program_waits_for_it():
    ended = run("in_background(lambda: time.sleep(0.5) or print('returned'))")
    assert (ended.returncode, ended.stdout) == (0, "returned\n")


def test_the_command_leaves_it_behind_and_keeps_its_status_and_message(tmp_path):
    code = "in_background(threading.Event().wait); from bnp_dist.cli.main import main; main()"
    ended = run(code, "solve", tmp_path / "missing.json")
    assert ended.returncode == 2 and "missing.json" in ended.stderr
