"""What no header says is reported, wherever the result goes; and a tidy file has nothing to report."""

import json
import logging
from pathlib import Path

import pytest

import bnp_dist
from bnp_dist.cli.commands import run_command
from bnp_dist.model.instance import fingerprint
from tests.random_instances import random_instance, random_plant
from tests.remedies import attempt
from tests.spreadsheets import CAPACITY, DEMAND, EXPECTED, ITEMS, LINES, as_folder, tables, with_periods

HERE = Path(__file__).parent
EXAMPLES = [path for folder in ("instances", "examples") for path in (HERE.parents[3] / folder).glob("*.xlsx")]
TIDY = [*EXAMPLES, *(HERE / "planner-files").glob("[a-z]*")]
NAMELESS = tables(demand=None, Sheet1=DEMAND.replace("item", "<b>Tuote"))


@pytest.mark.parametrize("path", TIDY, ids=lambda path: path.name)
def test_the_examples_have_no_assumption_and_no_warning(path, caplog):
    assert bnp_dist.read(path, strict=True).assumptions == ()
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a"])
def test_neither_has_what_we_write(tmp_path, name):
    for seed, draw in enumerate((random_instance, random_plant) * 3):
        bnp_dist.write(draw(seed), path := tmp_path / f"{seed}{name}")
        assert bnp_dist.read(path).assumptions == ()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"demand": None, "Sheet1": DEMAND}, "under the periods are taken as the demand"),
        ({"demand": f"item,period,Kpl\n{LINES}"}, "'Kpl' is taken as the demand"),
        ({"demand": f"item,Kuu,qty\n{LINES}"}, "'Kuu' is taken as the periods"),
        ({"demand": "item,period,qty,Tila\n" + LINES.replace("\n", ",auki\n") + ",peruttu"}, "'Tila' is left out"),
        ({"demand": DEMAND + "\ngrey,tbd,tbd,tbd"}, "'grey' is taken as a note"),
        ({"items": "item,setup cost,holding cost,Xyz\nwhite,90,1.5,3\n007,150,2,4"}, "'Xyz' is left out"),
        ({"items": ITEMS.replace("item", "Nimi"), "capacity": CAPACITY.replace("capacity", "Tunnit")}, "'Tunnit'"),
        ({"Budget": DEMAND}, "'Budget', the table is left out"),
        ({name: with_periods(text, "Yksi", "Kaksi", "Kolme") for name, text in tables().items()}, "file's order"),
    ],
)
def test_each_guess_is_an_assumption(tmp_path, changes, words):
    instance = attempt(path := as_folder(tmp_path, tables(**changes)))
    assert fingerprint(instance) == fingerprint(EXPECTED) or "Tila" in words
    assert words in " ".join(instance.assumptions)
    assert words in attempt(path, "--strict")


def test_an_option_settles_an_assumption(tmp_path):
    assert attempt(as_folder(tmp_path, NAMELESS), "--sheet Sheet1=demand --strict") == EXPECTED


@pytest.mark.parametrize(
    ("name", "why"),
    [
        ("LeadTime", "the model has no lead times"),
        ("Scrap", "the model has no losses in production"),
        ("Components", "the model has no bill of materials"),
        ("Max stock", "a limit on stock needs a table of stores"),
        ("Space", "a limit on stock needs a table of stores"),
        ("Setup family", "a family needs a column among the items"),
        ("Carry-over", "carry-over needs a yes or no"),
        ("Pigment limit", "a limit needs a table"),
    ],
)
@pytest.mark.parametrize("is_sheet", [False, True])
def test_a_rule_that_the_model_lacks_or_that_is_half_stated_gets_a_warning(tmp_path, capsys, name, why, is_sheet):
    items = f"item,setup cost,holding cost,{name}\nwhite,90,1.5,3\n007,150,2,4"
    texts = tables(**{name: f"item,period,qty\n{LINES}"} if is_sheet else {"items": items})
    assert attempt(as_folder(tmp_path, texts)) == EXPECTED
    assert f"{name!r} is ignored, as {why}" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["Scheduled receipts", "Firm qty"])
def test_so_do_open_orders_without_a_period(tmp_path, capsys, name):
    items = f"item,setup cost,holding cost,{name}\nwhite,90,1.5,3\n007,150,2,4"
    assert attempt(as_folder(tmp_path, tables(items=items))) == EXPECTED
    assert "an item, a period and a quantity" in capsys.readouterr().err.split(f"{name!r} is ignored, as")[1]


def test_assumptions_go_with_the_result(tmp_path, capsys):
    texts = NAMELESS | {"items": "item,setup cost,holding cost,<i>\nwhite,90,1.5,3\n007,150,2,4"}
    path, out = as_folder(tmp_path, texts), tmp_path / "out"
    arguments = ["solve", str(path), "--method", "classic", "--set", "capacity=2000", "--out", str(out), "--json"]
    assert run_command(arguments) == 0
    printed = capsys.readouterr()
    assumptions = json.loads(printed.out)["assumptions"]
    assert len(assumptions) == 2 and all(sentence in printed.err for sentence in assumptions)
    assert bnp_dist.load(out).assumptions == assumptions
    page = (out / "plan.html").read_text()
    assert "rests on 2 assumptions" in page and "&lt;i&gt;" in page


def test_they_are_no_part_of_the_instance_itself(tmp_path):
    instance = bnp_dist.read(as_folder(tmp_path, NAMELESS))
    assert instance == EXPECTED and instance.replace(capacity=1).assumptions == instance.assumptions != ()


def test_a_sweep_takes_a_layout(tmp_path, capsys):
    (weeks := tmp_path / "weeks").mkdir()
    for week in (1, 2):
        (weeks / f"{week}.csv").write_text(
            f"Tuote,Aloitus,Varasto,W{week},W{week + 1}\nA,9,1,4,{week}\ncapacity,,,9,9\n"
        )
    options = ["--column", "Aloitus=setup_cost", "--column", "Varasto=holding_cost"]
    assert run_command(["layout", str(weeks / "1.csv"), str(weeks / "layout.toml"), *options]) == 0
    sweep = ["sweep", str(weeks), "--out", str(tmp_path / "out"), "--methods", "classic", "--workers", "1", "--strict"]
    assert run_command(sweep) == 2
    assert run_command([*sweep, "--layout", str(weeks / "layout.toml")]) == 0
    assert [bnp_dist.load(job).objective for job in sorted((tmp_path / "out").glob("jobs/*/*"))] == [10, 11]


def test_lines_with_a_period_each_are_not_taken_for_columns_of_items(tmp_path):
    (path := tmp_path / "orders.csv").write_text("Recipe,Due week,Qty,Trays\nwhite,W1,40,2\ngrey,W2,35,2\n")
    rest = {"values": {"capacity": 100, "setup_cost": 5, "holding_cost": 1}}
    with pytest.raises(bnp_dist.InputError, match="each line may be for another item, named under 'Recipe'"):
        bnp_dist.read(path, **rest)
    instance = bnp_dist.read(path, columns={"Recipe": "item"}, **rest)
    assert instance.items == ("white", "grey") and instance.demand.tolist() == [[40, 0], [0, 35]]
