import json
import os
import pty
import signal
import subprocess
import sys
import time
import tomllib
from html import unescape
from pathlib import Path

import numpy as np
import pytest

from bnp_dist import Instance, generate
from bnp_dist.cli.main import main
from bnp_dist.cli.progress import showing_progress
from bnp_dist.formats.instance.json_file import write_json
from bnp_dist.formats.stored.result import read_result
from bnp_dist.model.result import Progress
from tests.oracle import optimum

ROOT = Path(__file__).parents[2]
EASY, HARD = (str(ROOT / "instances" / name) for name in ("easy.json", "hard.json"))
COMMAND = [sys.executable, "-m", "bnp_dist", "solve"]
ENDLESS = [*COMMAND, HARD, "--set=overtime_cost=50", "--workers=1", "--time-limit=60"]  # with a plan almost at once


def solve_json(capfd, *arguments):
    code = main(["solve", *map(str, arguments), "--json"])
    return code, json.loads(capfd.readouterr().out, parse_constant=pytest.fail)


def solve_text(capfd, tmp_path, instance, *arguments):
    write_json(tmp_path / "instance.json", instance)
    assert main(["solve", str(tmp_path / "instance.json"), *arguments]) == 0
    return capfd.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "code", "status", "reason"),
    [
        ([EASY], 0, "optimal", "finished"),
        ([HARD, "--root-only"], 0, "unknown", "root_only"),
        ([HARD, "--time-limit", "0"], 4, "unknown", "time_limit"),
        ([HARD, "--time-limit", "0", "--root-only"], 4, "unknown", "time_limit"),
        ([EASY, "--set", "capacity=1"], 3, "infeasible", "finished"),
    ],
)
def test_exit_codes_and_json(capfd, arguments, code, status, reason):
    actual, result = solve_json(capfd, *arguments)
    assert (actual, result["status"], result["stop_reason"]) == (code, status, reason)
    assert (result["production"] is None) == (status != "optimal")
    assert ("overtime_cost" in (result["message"] or "")) == (code == 3)


@pytest.mark.parametrize(
    "option",
    ["--gap=2", "--time-limit=nan", "--workers=0", "--resume", "--through=1", f"--keep={EASY}", f"--out={EASY}"],
)
def test_a_bad_option_is_one_message_and_exit_2(capfd, option):
    assert main(["solve", EASY, option, "--json"]) == 2
    out, err = capfd.readouterr()
    assert (out, err.splitlines()[-1][:7]) == ("", "error: ")


def test_out_gets_every_file(capfd, tmp_path):
    assert solve_json(capfd, EASY, "--out", tmp_path)[0] == 0
    names = {"result.arrow", "columns.arrow", "checkpoint.arrow", "plan.xlsx", "plan.csv", "plan.html"}
    assert names <= {path.name for path in tmp_path.iterdir()}


def test_a_file_that_cannot_be_written_is_exit_1_after_the_result(capfd, tmp_path):
    (tmp_path / "result.arrow").mkdir()
    code, result = solve_json(capfd, EASY, "--out", tmp_path)
    assert (code, result["status"]) == (1, "optimal")


def test_the_plan_is_printed_with_its_costs_and_harmless_names(capfd, tmp_path):
    names = {"items": ["[red]\x1b[2J\n"], "periods": ["May", "June"]}
    instance = Instance(demand=[[5, 10]], capacity=12, setup_cost=100, holding_cost=1, overtime_cost=2, **names)
    lines = [line.split() for line in solve_text(capfd, tmp_path, instance).splitlines()]
    assert lines[:2] == [["Production", "May", "June"], [r"[red]\x1b[2J\n", "15", "."]]
    assert ["Overtime", "3", "."] in lines
    costs = {line[0]: line[2] for line in lines if line[1:2] == ["cost"]}
    assert costs == {"Setup": "100", "Holding": "10", "Overtime": "6", "Total": "116", "Optimal:": "116,"}


def test_a_wide_gap_is_not_called_optimal_except_in_json(capfd, tmp_path):
    assert main(["solve", HARD, "--gap", "50%", "--time-limit", "5m", "--workers=1", "--out", str(tmp_path)]) == 0
    out = capfd.readouterr().out
    assert "Within the gap asked for: cost" in out and "Optimal" not in out
    assert "within the gap asked for" in (tmp_path / "plan.html").read_text()
    stored = read_result(tmp_path / "result.arrow")
    assert (stored.result.status, stored.settings["gap"], stored.settings["time_limit"]) == ("optimal", 0.5, 300)


def test_the_page_names_its_input_and_changes_also_when_written_again(capfd, tmp_path):
    shop = ROOT / "instances" / "paint-shop.xlsx"
    assert main(["solve", str(shop), "--set", "capacity+=30", "--gap=20%", "--workers=1", "--out", str(tmp_path)]) == 0
    page = (tmp_path / "plan.html").read_text()
    assert all(text in unescape(page) for text in (str(shop), "capacity+=30", "ignored 'Remark'"))
    (tmp_path / "plan.html").unlink()
    assert main(["report", str(tmp_path)]) == 0 and (tmp_path / "plan.html").read_text() == page


def test_a_run_with_no_limit_says_that_ctrl_c_keeps_its_plan(capfd):
    for has_limit in (False, True):
        with showing_progress(has_limit=has_limit) as show:
            progress = Progress(1.0, 5, 2, 100.0, 90.0, 1, 1)
            progress.cpu_seconds_left = 300.0, 1200.0
            show(progress)
        log = capfd.readouterr().err
        assert ("Ctrl-C stops the search and keeps" in log) != has_limit and log.endswith(" 5 to 20 min\n")


def test_an_edited_plan_is_kept_after_the_horizon_has_rolled_on(capfd, tmp_path):
    costs = {"capacity": 50, "setup_cost": 30, "holding_cost": 1}
    instance = Instance(items=["old", "new"], periods=["W2", "W3", "W4"], demand=[[10, 20, 20], [0, 5, 5]], **costs)
    write_json(tmp_path / "next.json", instance)
    (tmp_path / "plan.csv").write_text("Item;W1;W2;W3\nold;9;12,500;0\ngone;1;2;3\n")
    keep = [tmp_path / "next.json", "--keep", tmp_path / "plan.csv", "--decimal=comma", "--workers=1"]
    code, result = solve_json(capfd, *keep, "--through=W2", "--out", tmp_path / "out")
    assert (code, [row[0] for row in result["production"]]) == (0, [12.5, 0])
    assert result["objective"] == pytest.approx(optimum(instance, np.array([[12.5], [0]])))
    page = (tmp_path / "out" / "plan.html").read_text()
    assert "The cheapest plan with the kept lots" in page and "plan.csv through W2: 1" in page

    code, result = solve_json(capfd, *keep, "--through=W3")
    assert code == 3 and "item 'old', period 'W3'" in result["message"]


def test_the_version_is_the_packages(capfd):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert capfd.readouterr().out == f"bnp-dist {version}\n"


def test_a_large_plan_is_cut_to_a_screen(capfd, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    instance = generate(items=100, periods=40, capacity_use=0.3)
    lines = solve_text(capfd, tmp_path, instance, "--gap", "0.1").splitlines()
    assert len(lines) < 50
    assert max(len(line) for line in lines if line.startswith(" ")) <= 80
    assert any("12 of 100 items and 12 of 40 periods" in line for line in lines)


def test_one_worker_never_imports_ray_and_help_imports_nothing_heavy():
    def imported(*arguments):
        command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
        lines = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr.splitlines()
        return {line.split("|")[-1].strip() for line in lines}

    assert {"ray", "numba"} & imported(EASY, "--workers", "1") == {"numba"}
    assert not {"numpy", "rich"} & imported("--help")


def test_log_lines_then_sigterm_gives_the_result():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*ENDLESS, "--json"], cwd=ROOT, **pipes) as process:
        heading = next(line for line in process.stderr if "nodes" in line)
        next(line for line in process.stderr if "%" in line)
        process.terminate()
        result = json.loads(process.communicate()[0])
    assert heading.split() == ["time", "nodes", "open", "plan", "bound", "gap", "busy", "CPU", "left"]
    assert (process.returncode, result["status"], result["stop_reason"]) == (0, "feasible", "interrupted")


def test_a_terminal_gets_a_live_display_and_its_cursor_back_after_ctrl_c():
    ours, theirs = pty.openpty()
    command, environment = ENDLESS, os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, stderr=theirs) as process:
        os.close(theirs)
        screen = b""
        while b"Ctrl-C stops" not in screen:
            screen += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        while b"\x1b[?25h" not in screen:
            screen += os.read(ours, 4096)
        assert b"Search interrupted" in process.communicate()[0]
    os.close(ours)
    assert process.returncode == 0


def test_a_killed_run_leaves_a_checkpoint_and_no_lock(capfd, tmp_path):
    with subprocess.Popen([*COMMAND, HARD, "--workers=1", "--time-limit=60", "--out", tmp_path], cwd=ROOT) as process:
        while not (tmp_path / "checkpoint.arrow").exists() and process.poll() is None:
            time.sleep(0.05)
        refused = main(["solve", HARD, "--out", str(tmp_path), "--resume", "--time-limit=0"])
        process.kill()
    assert (refused, "another run" in capfd.readouterr().err) == (2, True)
    _, result = solve_json(capfd, HARD, "--out", tmp_path, "--resume", "--time-limit=0")
    assert result["nodes"] > 0
