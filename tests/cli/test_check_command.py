import json
import subprocess
import sys

import openpyxl
import pytest

from bnp_dist.cli.main import main
from bnp_dist.formats.instance.json_file import write_json
from bnp_dist.formats.stored.result import write_result
from bnp_dist.model.settings import Settings
from bnp_dist.report.plan.files import write_plan_files
from tests.solved_shop import NO_PLAN, PLAN, SHOP, result_of

HEADER = "item,period,production\n"


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder, result = tmp_path_factory.mktemp("solved"), result_of(SHOP, PLAN)
    write_json(folder / "shop.json", SHOP)
    write_result(folder / "result.arrow", SHOP, Settings(), result)
    write_plan_files(folder, SHOP, result)
    (folder / "result.json").write_text(json.dumps(result.to_dict()))
    return folder


@pytest.fixture
def check(solved, capsys):
    def run(plan, *options):
        return main(["check", str(solved / "shop.json"), str(plan), *options]), *capsys.readouterr()

    return run


@pytest.fixture
def edited(solved, tmp_path):
    def edit(**cells):
        book = openpyxl.load_workbook(solved / "plan.xlsx")
        for address, value in cells.items():
            book["Production"][address] = value
        book.save(tmp_path / "plan.xlsx")
        return tmp_path / "plan.xlsx"

    return edit


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "mine").write_text(text if isinstance(text, str) else json.dumps(text))
        return tmp_path / "mine"

    return save


@pytest.mark.parametrize("name", ["", "result.arrow", "result.json", "plan.csv", "plan.xlsx"])
def test_every_file_of_a_solve_gives_the_same_verdict(check, solved, name):
    code, out, _ = check(solved / name)
    assert (code, out) == (0, "The plan is feasible: it keeps every limit.\nCost: 280 (setup 190, holding 90)\n")


def test_a_new_lot_pays_a_setup_and_a_cleared_one_does_not(check, edited):
    assert "Cost: 320 (setup 290, holding 30)" in check(edited(B2=30, D2=30))[1]
    assert check(edited(B4=8, D4=None))[1].endswith("Cost: 263.5 (setup 170, holding 93.5)\n")


def test_every_broken_limit_is_listed(check, edited):
    code, out, _ = check(edited(B2=90, C3=7))
    assert code == 1
    assert out.splitlines()[:3] == [
        "The plan breaks 2 limits:",
        "  item '<b>Crème</b>', period '$x^$ </script>': stock is 3 short of demand and safety stock",
        "  period '2026-10': load is 7.5 above the time available",
    ]


def test_json_output_and_set(check, edited):
    assert json.loads(check(edited(B2=90), "--json")[1])["violations"] == [
        {"limit": "capacity", "item": None, "period": "2026-10", "amount": 7.5}
    ]
    code, out, _ = check(edited(B2=90), "--json", "--set", "overtime_cost=2")
    assert (code, json.loads(out)["costs"]["overtime"]) == (0, 15)


def test_totals_and_notes_may_be_added(check, edited):
    plan = edited(A5="Total", B5="=SUM(B2:B4)", C5=10, E1="Total", E2=60, F1="Note", F2="ask Sales", A7="draft")
    assert check(plan)[0] == 0


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"C3": "ten"}, "sheet 'Production', cell C3: production is 'ten', not a number"),
        ({"C3": "#REF!"}, "cell C3: production is the formula error"),
        ({"A3": "Cream"}, "cell A3: the instance has no item 'Cream'"),
        ({"A3": "00417"}, "cell A4: item '00417' is also in cell A3"),
        ({"E1": "2027-01", "E2": 5}, "cell E1: the instance has no period '2027-01'"),
        (dict.fromkeys(["A4", "B4", "C4", "D4"]), "item '00417' is missing"),
        ({"A1": None}, "no row of headings"),
    ],
)
def test_a_spoilt_workbook_is_bad_input(check, edited, cells, message):
    code, out, err = check(edited(**cells))
    assert (code, out) == (2, "")
    assert message in err


def test_a_csv_saved_by_a_spreadsheet_in_another_order_and_without_zero_lines(check, saved):
    text = "Period;Item;Production\n2026-10;417;8\n01.11.2026;<b>Crème</b>;10,0\nOct-26;'=1+1;60\n"
    assert "Cost: 263.5 " in check(saved(text))[1]


def test_decimal_settles_a_plans_numbers_though_the_instance_is_json(check, saved):
    plan = saved("item;period;production\n'=1+1;2026-10;60,000\n<b>Crème</b>;2026-11;10\n00417;2026-10;8\n")
    code, _, err = check(plan)
    assert code == 2 and "--decimal comma" in err
    assert "Cost: 263.5 " in check(plan, "--decimal", "comma")[1]


def test_a_json_plan_is_matched_by_name_and_its_setups_and_cost_are_not_trusted(check, saved):
    plan = {"items": SHOP.items[::-1], "production": PLAN[::-1], "objective": 5}
    code, _, err = check(saved(plan))
    assert code == 0 and "states a cost of 5" in err
    code, out, _ = check(saved(plan | {"setups": [[1, 0, 1], [0, 1, 0], [0, 0, 0]]}))
    assert code == 1 and "60 units are made without a setup" in out


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "00417,2026-10,1\n00417,2026-10,2\n", "cell A3: row 2 has the same item and period"),
        (HEADER + "00417,2026-10,7,5\n", "cell D2: the line has more cells"),
        (HEADER + "00417,May,7\n", "cell B2: the instance has no period 'May'"),
        ('{"production": [[1', "not valid JSON"),
        ({"items": []}, 'has no "production"'),
        ({"production": [[1, 2, 3]]}, "must be 3 rows of 3 numbers"),
        ({"production": [[1, 2, None]] * 3}, "not a finite number"),
        ({"production": PLAN, "items": ["a", "b", "c"]}, "another instance's plan"),
        (result_of(SHOP, PLAN, status="unknown", **NO_PLAN).to_dict(), "holds no plan"),
    ],
)
def test_a_bad_plan_is_bad_input(check, saved, content, message):
    code, _, err = check(saved(content))
    assert code == 2
    assert "mine" in err and message in err


def test_a_folder_with_an_edited_workbook_says_which_plan_it_checks(check, edited, tmp_path):
    write_result(tmp_path / "result.arrow", SHOP, Settings(), result_of(SHOP, PLAN))
    code, _, err = check(edited(B2=0).parent)
    assert code == 0 and "plan.xlsx was edited" in err


def test_no_solver_code_is_imported(solved):
    script = (
        "import sys; from bnp_dist.cli.main import main\n"
        "assert not any(main(['check', sys.argv[1], plan]) for plan in sys.argv[2:])\n"
        "print(*sys.modules)"
    )
    files = [solved / "shop.json", solved, solved / "plan.xlsx"]
    run = subprocess.run([sys.executable, "-c", script, *files], capture_output=True, text=True, check=True)
    solver = ("bnp_dist.engines", "bnp_dist.search", "bnp_dist.solve", "bnp_dist.model.net", "highspy", "numba", "ray")
    assert [module for module in run.stdout.splitlines()[-1].split() if module.startswith(solver)] == []
