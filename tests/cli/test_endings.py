"""A closed terminal, and Ctrl-C while the command starts."""

import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import bnp_dist
from tests.distributed.support import wait_until

ROOT = Path(__file__).parents[2]
ENDLESS = ["solve", str(ROOT / "instances/hard.json"), "--set=overtime_cost=50", "--workers=1", "--time-limit=60"]
# As a shell starts a command: the terminal is its own, so that the system sends it SIGHUP when that closes.
ON_TERMINAL = """
import fcntl, signal, sys, termios
fcntl.ioctl(2, termios.TIOCSCTTY, 0)
signal.signal(signal.SIGHUP, signal.{})
from bnp_dist.cli.main import main
sys.exit(main())
"""


def close_the_terminal_of(arguments, hang_up, when_it_shows):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-c", ON_TERMINAL.format(hang_up), *map(str, arguments)]
    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    process = subprocess.Popen(command, cwd=ROOT, env=os.environ | {"TERM": "xterm"}, start_new_session=True, **streams)
    os.close(theirs)
    screen = b""
    while when_it_shows not in screen:
        screen += os.read(ours, 4096)
    os.close(ours)
    return process


def test_a_solve_ends_with_all_its_files_when_the_terminal_closes(tmp_path):
    with close_the_terminal_of([*ENDLESS, "--out", tmp_path], "SIG_DFL", b"Ctrl-C stops with") as process:
        assert process.wait() == 0
    result = bnp_dist.load(tmp_path)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")
    assert {"checkpoint.arrow", "plan.xlsx", "plan.html"} < {path.name for path in tmp_path.iterdir()}


def test_a_solve_that_ignores_the_hang_up_goes_on_without_its_terminal(tmp_path):
    with close_the_terminal_of([*ENDLESS, "--out", tmp_path], "SIG_IGN", b"Ctrl-C stops with") as process:
        wait_until(lambda: process.poll() is not None or (tmp_path / "checkpoint.previous.arrow").exists())
        assert not (tmp_path / "result.arrow").exists()
        process.terminate()
        assert process.wait() == 0
    assert bnp_dist.load(tmp_path).status == "feasible"


def test_a_sweep_stores_its_finished_jobs_when_the_terminal_closes(tmp_path):
    from bnp_dist.sweep.store import load_sweep

    sweep = ["sweep", ROOT / "instances/easy.json", ROOT / "instances/hard.json", "--workers=1", "--out", tmp_path]
    with close_the_terminal_of(sweep, "SIG_DFL", b"1 of 2 jobs done") as process:
        assert process.wait() == 1
    assert [(row.instance, row.status) for row in load_sweep(tmp_path).rows.values()] == [("easy", "optimal")]


PRESSED_IN_AN_IMPORT = """
import os, signal, sys, time

def press():
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(1)

def press_and_fail():
    try:
        press()
    except KeyboardInterrupt:
        raise ImportError("as NumPy's is") from None

class Finaliser:
    __del__ = staticmethod(press)

class Finder:
    def find_spec(self, name, *_):
        if name == {!r}:
            sys.meta_path.remove(self)
            {}()

sys.meta_path.insert(0, Finder())
from bnp_dist.cli.main import main
sys.exit(main())
"""


@pytest.mark.parametrize(
    ("module", "how"),
    [("bnp_dist.cli.process", "press"), ("argparse", "press"), ("numpy", "press_and_fail"), ("argparse", "Finaliser")],
)
def test_ctrl_c_during_the_start_prints_no_traceback(module, how):
    command = [sys.executable, "-c", PRESSED_IN_AN_IMPORT.format(module, how), *ENDLESS]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (1, "interrupted\n")


def test_nothing_slow_is_imported_before_ctrl_c_is_handled():
    code = (
        "import sys, importlib, types; old = set(sys.modules); import bnp_dist.cli.main; print(*set(sys.modules) - old)"
    )
    imported = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout
    assert set(imported.split()) == {"bnp_dist", "bnp_dist.cli", "bnp_dist.cli.main"}


def test_ctrl_c_that_was_held_back_while_python_started_is_delivered():
    def hold_back_and_press():
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        os.kill(os.getpid(), signal.SIGINT)

    command = [sys.executable, "-m", "bnp_dist", *ENDLESS]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, preexec_fn=hold_back_and_press)
    assert (ended.returncode, ended.stderr) == (1, "interrupted\n")
