import pytest

from bnp_dist.formats.instance.read import read
from bnp_dist.model.instance import fingerprint
from tests.spreadsheets import CAPACITY, DEMAND, EXPECTED, LINES, as_folder, as_workbook, tables, with_periods

SHUFFLED = "item,Jan 2027,Nov 2026,Dec 2026\nwhite,55,40,0\n007,1200,20,35"
MONTHS = [
    "2026-11|2026-12|2027-01",
    "11/2026|12/2026|1/2027",
    "11.2026|12.2026|01.2027",
    "202611|202612|202701",
    "2026M11|2026M12|2027M01",
    "Nov-26|Dec-26|Jan-27",
    "11/26|12/26|01/27",
    "November 2026|December 2026|January 2027",
    "nov. 2026|déc. 2026|janv. 2027",
    "Nov 26|Dez 26|Jän 27",
    "noviembre de 2026|diciembre de 2026|enero de 2027",
    "2026年11月|2026年12月|2027年1月",
    "Nov|Dec|Jan",
    "2026-11-01|2026-12-01|2027-01-01",
    "2026-11-30|2026-12-31|2027-01-31",
    "2026-11-01 00:00:00|2026-12-01T00:00:00Z|2027-01-01 00:00",
    "01.11.2026|01.12.2026|01.01.2027",
    "01/11/2026|01/12/2026|01/01/2027",
    "11/1/26|12/1/26|1/1/27",
    "30/11/2026|31/12/2026|31/01/2027",
    "1-Nov-26|1-Dec-26|1-Jan-27",
    "46327|46357|46388",
]
OTHERS = [
    "W9|W10|W11",
    "W2|W10|W11",
    "Week 51|Week 52|Week 1",
    "KW 52|KW 53|KW 01",
    "2026-W52|2026-W53|2027-W01",
    "W52/2027|W01/2028|W02/2028",
    "51/2027|52/2027|01/2028",
    "Q3 2026|Q4 2026|Q1 2027",
    "9|10|11",
    "P9|P10|P11",
    "Shift 9|Shift 10|Shift 11",
    "2026|2027|2028",
    "2026-12-21|2026-12-28|2027-01-04",
    "2026-11-06|2026-11-09|2026-11-10",
    "12/24/2026|12/31/2026|01/07/2027",
]


@pytest.mark.parametrize("save", [as_folder, as_workbook])
@pytest.mark.parametrize("demand", [SHUFFLED, f"item,period,qty\n{LINES}"])
@pytest.mark.parametrize("labels", MONTHS + OTHERS)
def test_periods_run_in_time_order(tmp_path, save, demand, labels):
    capacity = "period,capacity\nDec 2026,800\nNov 2026,900\nJan 2027,700"
    texts = {
        name: with_periods(text, *labels.split("|")) for name, text in tables(demand=demand, capacity=capacity).items()
    }
    if labels.startswith("11.2026"):  # typed into a workbook, these would become numbers
        save = as_folder
    assert fingerprint(read(save(tmp_path, texts))) == fingerprint(EXPECTED)


@pytest.mark.parametrize("labels", MONTHS)
@pytest.mark.parametrize("table", ["demand", "capacity"])
def test_tables_may_spell_months_differently(tmp_path, labels, table):
    texts = tables(**{table: with_periods(tables()[table], *labels.split("|"))})
    assert fingerprint(read(as_folder(tmp_path, texts))) == fingerprint(EXPECTED)


@pytest.mark.parametrize(
    "labels",
    ["Spring|Summer|Autumn", "Oct 19|Oct 26|Nov 2", "26/10|02/11|09/11", "'W10|'W2|'W7", "11|12|1", "W52|Jan|Q2"],
)
def test_other_periods_keep_the_order_of_the_file(tmp_path, labels):
    texts = {name: with_periods(text, *labels.split("|")) for name, text in tables().items()}
    assert read(as_folder(tmp_path, texts)) == EXPECTED.replace(periods=labels.replace("'", "").split("|"))


def test_days_fall_into_iso_weeks(tmp_path):
    demand = "item,date,qty\n" + with_periods(LINES, "2026-12-27", "2027-01-01", "2027-01-04")
    capacity = with_periods(CAPACITY, "2026-W52", "2026-W53", "2027-W01")
    assert fingerprint(read(as_folder(tmp_path, tables(demand=demand, capacity=capacity)))) == fingerprint(EXPECTED)


@pytest.mark.parametrize(("dates", "first"), [("dmy", "03/01/2027"), ("mdy", "01/03/2027")])
def test_the_order_of_day_and_month_can_be_given(tmp_path, dates, first):
    labels = ("01/03/2027", "02/02/2027", "03/01/2027")
    texts = tables(demand=with_periods(DEMAND, *labels), capacity=with_periods(CAPACITY, *labels))
    assert read(as_folder(tmp_path, texts), dates=dates).periods[0] == first
