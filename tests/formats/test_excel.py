"""Nothing is left out of a workbook in silence. Excel's limit is lowered here, as a million rows take a minute."""

import openpyxl
import pytest
from xlsxwriter import Workbook

import bnp_dist
from bnp_dist.formats import excel
from bnp_dist.report.plan.files import write_plan_files

INSTANCE = bnp_dist.Instance(
    demand=[[1] * 3] * 3, setup_cost=0, holding_cost=1, resources=[{"name": "line", "capacity": 9}]
)


@pytest.fixture(scope="module")
def result():
    return bnp_dist.solve(INSTANCE, workers=1)


def test_the_limits_are_the_writers(tmp_path):
    with Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        assert [sheet.write_number(excel.MAX_ROWS + k, 0, 1) for k in (-1, 0)] == [0, -1]
        assert [sheet.write_string(0, 0, "x" * (excel.MAX_LETTERS + k)) for k in (0, 1)] == [0, -2]


def test_a_long_list_goes_on_in_further_sheets(result, tmp_path, monkeypatch, caplog):
    def runs(name):
        bnp_dist.write(result, tmp_path / name)
        sheets = [x for x in openpyxl.load_workbook(tmp_path / name) if x.title.startswith("What runs where")]
        return [sheet.title for sheet in sheets], [line for sheet in sheets for line in list(sheet.values)[1:]]

    _, whole = runs("whole.xlsx")
    monkeypatch.setattr(excel, "MAX_ROWS", 5)
    assert runs("parts.xlsx") == ([f"What runs where ({k} of 3)" for k in (1, 2, 3)], whole)
    assert len(whole) == 9 and "takes 3 sheets" in caplog.text


@pytest.mark.parametrize(("limit", "words"), [("MAX_ROWS", "rows, past Excel's"), ("MAX_LETTERS", "characters, past")])
def test_what_cannot_be_split_is_refused(result, tmp_path, monkeypatch, caplog, limit, words):
    monkeypatch.setattr(excel, limit, 3)
    for content in (INSTANCE, result):
        with pytest.raises(bnp_dist.InputError, match=f"big.xlsx: .*{words}"):
            bnp_dist.write(content, tmp_path / "big.xlsx")
    assert not list(tmp_path.iterdir())
    written = write_plan_files(tmp_path, INSTANCE, result)
    assert [path.name for path in written] == ["plan.csv", "plan-load.csv", "plan.html"]
    assert "plan.xlsx is not written" in caplog.text
