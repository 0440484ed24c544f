"""Plan files that release 0.1.0 wrote for the instance of the stored files' tests."""

import json
from pathlib import Path

import openpyxl
import pytest

from bnp_dist import read
from bnp_dist.cli.main import main
from bnp_dist.report.plan.files import write_plan_files
from tests.solved_shop import result_of

OLD = Path(__file__).parent / "version_1"
INSTANCE = OLD.parents[1] / "stored" / "version_1" / "instance.json"
RESULT = json.loads((OLD / "result.json").read_text())


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv", "result.json"])
def test_they_still_check(name, capsys):
    assert main(["check", str(INSTANCE), str(OLD / name), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(RESULT["objective"], rel=1e-12)


def test_a_plain_plan_is_written_with_every_cell_where_it_was(tmp_path):
    instance = read(INSTANCE)
    write_plan_files(tmp_path, instance, result_of(instance, RESULT["production"]))
    assert (tmp_path / "plan.csv").read_bytes() == (OLD / "plan.csv").read_bytes()
    old, new = (openpyxl.load_workbook(folder / "plan.xlsx") for folder in (OLD, tmp_path))
    assert new.sheetnames[:5] == old.sheetnames
    for sheet in old:
        top = 3 * (sheet.title == "Summary")  # below the words about the search
        assert list(new[sheet.title].values)[top:] == list(sheet.values)[top:]
