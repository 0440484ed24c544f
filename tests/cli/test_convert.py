from pathlib import Path

import highspy
import pytest

from bnp_dist.cli.main import main
from bnp_dist.formats.instance.read import read

WORKBOOK = str(Path(__file__).parents[1] / "formats" / "instance" / "tables" / "planner-files" / "workbook.xlsx")


def test_a_chain_through_every_format(tmp_path, capsys):
    source = WORKBOOK
    for name in ("a.csv", "b.xlsx", "new/folder", "c.json"):
        assert main(["convert", source, str(tmp_path / name)]) == 0
        source = str(tmp_path / name)
    assert read(source) == read(WORKBOOK)
    output = capsys.readouterr()
    assert output.out == ""
    assert "5 items, 6 periods (2026-10 to 2027-03), total demand 2,378" in output.err


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_the_exported_model_has_the_same_optimum(tmp_path, suffix):
    path = str(tmp_path / f"model{suffix}")
    assert main(["convert", WORKBOOK, path]) == 0
    highs = highspy.Highs()
    for option, value in (("output_flag", False), ("threads", 1), ("mip_rel_gap", 1e-7)):
        highs.setOptionValue(option, value)
    highs.readModel(path)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(6110.6)


@pytest.mark.parametrize("name", ["a.xlsx", "a.csv", "a.json", "a"])
def test_the_template_is_an_instance(tmp_path, name):
    assert main(["convert", "--template", str(tmp_path / name)]) == 0
    assert read(tmp_path / name).shape == (3, 4)


def test_a_file_is_replaced_only_on_request(tmp_path, capsys):
    (path := tmp_path / "a.json").write_text("mine")
    assert main(["convert", WORKBOOK, str(path)]) == 2
    assert path.read_text() == "mine"
    assert "--force" in capsys.readouterr().err
    assert main(["convert", WORKBOOK, "--set", "overtime_cost=4", str(path), "--force"]) == 0
    assert read(path).overtime_cost[0] == 4


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([WORKBOOK, "a.pdf"], "cannot write .pdf"),
        (["absent.csv", "a.json"], "absent.csv: No such file"),
        ([WORKBOOK, "a.json", "--set", "capacity"], "joined by '='"),
        ([WORKBOOK, "a.json", "--set", "capacity=much"], "not a number"),
        ([WORKBOOK, "a.json", "--set", "capacity=inf"], "not a finite number"),
        ([WORKBOOK, "a.json", "--set", "capacity=1", "--set", "capacity=2"], "twice"),
        ([WORKBOOK, "--template", "a.json"], "takes no INPUT"),
    ],
)
def test_bad_usage(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    assert main(["convert", *arguments]) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
