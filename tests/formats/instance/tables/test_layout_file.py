"""A layout's file: it reads what the proposal does, serves later files, and settles questions in one edit."""

import random
import re
import shlex
from pathlib import Path

import pytest

import bnp_dist
from bnp_dist.cli.commands import run_command
from tests.formats.instance.tables import test_doubts, test_layouts, test_plants
from tests.formats.instance.tables.test_random_layouts import Export
from tests.remedies import attempt, offers
from tests.spreadsheets import CAPACITY, DEMAND, EXPECTED, ITEMS, LINES, as_folder, as_workbook, tables

VERSION_1 = Path(__file__).parent / "layout-version-1.toml"
SET = "--set setup_cost=5 --set holding_cost=1 --set capacity=160"


def write_layout(path, options=""):
    file = path.parent / "layout.toml"
    assert run_command(["layout", str(path), str(file), "--force", *shlex.split(options)]) == 0
    return file


def folder(tmp_path, name, texts, save=as_folder):
    (tmp_path / name).mkdir()
    return save(tmp_path / name, texts)


def cases():
    plants = [*test_plants.ALIKE.values(), *(texts for texts, _ in test_plants.OTHERS.values())]
    yield from ((texts, "") for texts in (*test_layouts.LAYOUTS.values(), *plants))
    for texts in test_doubts.READ.values():
        yield texts if isinstance(texts, dict) else {"export": texts}, SET


def test_a_written_layout_reads_what_was_proposed_and_assumes_nothing(tmp_path):
    for k, (texts, options) in enumerate(cases()):
        path = folder(tmp_path, str(k), texts, as_folder if k % 10 else as_workbook)
        instance = attempt(path, f"{options} --layout {write_layout(path, options)} --strict")
        assert not isinstance(instance, str), (texts, instance)
        assert instance == attempt(path, options), texts


def answered(text, effect):
    """The layout's text with each "?" replaced as the comment for this answer says; None if that is no edit."""
    lines, step = [], None
    for line in re.sub(r"\n#     ", " ", text).split("\n"):
        if line.startswith(f"#   to {effect}, "):
            step = line.removeprefix(f"#   to {effect}, ")
        if line.endswith('= "?"'):
            if step is None:
                return None
            line = "" if step == "delete this line" else line.replace('"?"', step.removeprefix("write "))
        lines.append(line)
    return "\n".join(lines)


def test_an_answer_in_the_file_does_what_its_option_does(tmp_path):
    asked = [(texts, "") for texts, *_ in test_plants.ASKED.values()]
    asked += [(x if isinstance(x, dict) else {"export": x}, SET) for x, _ in test_doubts.ASKED.values()]
    compared = 0
    for k, (texts, options) in enumerate(asked):
        message = attempt(path := folder(tmp_path, str(k), texts), options)
        if not isinstance(message, str) or "\nand: " in message:
            continue
        text = (file := write_layout(path, options)).read_text()
        assert isinstance(attempt(path, f"{options} --layout {file}"), str), texts
        for effect, option in re.findall(r"^  to (.*?), give (--.*)$", message, re.MULTILINE):
            expected, edited = attempt(path, f"{options} {option}"), answered(text, effect)
            if edited and not isinstance(expected, str):
                file.write_text(edited)
                assert attempt(path, f"{options} --layout {file}") == expected, (texts, option)
                compared += 1
    assert compared > 100


@pytest.mark.parametrize(("role", "items"), [("period", ("Mehl", "Kleie", "Grieß")), ("item", ("1", "2", "3"))])
def test_one_edit_turns_a_table(tmp_path, role, items):
    path = as_folder(tmp_path, {"export": ",Mehl,Kleie,Grieß\n1,80,20,7\n2,65,35,9\n3,70,15,4"})
    text = (file := write_layout(path, SET)).read_text()
    assert text.count('= "?"') == 1 and "question is open" in attempt(path, f"{SET} --layout {file}")
    file.write_text(text.replace('= "?"', '= "Z"'))
    assert "'Z'" in attempt(path, f"{SET} --layout {file}")
    file.write_text(answered(text, f"take each row as one {role}"))
    assert attempt(path, f"{SET} --layout {file}").items == items


def test_a_layout_of_random_exports_reads_the_next_ones(tmp_path):
    """The same habits, with more items and other periods."""
    read = 0
    for seed in range(60):
        first, later = Export(seed), Export(seed, later=True)
        path, options = folder(tmp_path, f"{seed}a", first.texts), first.options
        if isinstance(message := attempt(path, options), str):
            answers = (f"{options} {offer}" for offer in offers(message))
            options = next(x for x in answers if not isinstance(y := attempt(path, x), str) and first.is_read_as(y))
        result = attempt(
            folder(tmp_path, f"{seed}b", later.texts), f"{later.options} --layout {write_layout(path, options)}"
        )
        if isinstance(result, str):  # an item or a month has a column of its own in the layout
            assert "headers are not those of the layout" in result, (seed, result)
        else:
            assert later.is_read_as(result), (seed, later.texts)
            read += 1
    assert read > 30


STACKED = f"Week 45\n{ITEMS}\n\nDemand\n{DEMAND}\n\nStock\n{DEMAND}\n\nCapacity\n{CAPACITY}"


def test_stacked_tables_are_found_after_they_have_grown(tmp_path):
    file = write_layout(folder(tmp_path, "a", {"week 45": STACKED}) / "week 45.csv", "--sheet Stock=ignore")
    later = STACKED.replace("Week 45", "Week 46\nDraft").replace("150,2\n", "150,2\ngrey,7,1\n")
    later = later.replace("1200\n", "1200\ngrey,1,2,3\n", 1).replace("Nov 2026", "Feb 2027")
    instance = bnp_dist.read(folder(tmp_path, "b", {"week 46": later}) / "week 46.csv", layout=file)
    assert instance.periods == ("Dec 2026", "Jan 2027", "Feb 2027")
    assert instance.demand.tolist() == [[0, 55, 40], [35, 1200, 20], [2, 3, 1]]


BESIDE = "Item,W1,W2,,Item,Unit cost\nA,3,4,,B,1\nB,7,8,,A,5"
IN_STEP = BESIDE.replace(",,B", ",,X").replace(",,A", ",,B").replace("X", "A")
PAGE = "Item,Week,Qty\nA,W1,3\nB,W1,7"
SEASONS = "Period,A,B\nSpring,3,7\nSummer,4,8"


@pytest.mark.parametrize(
    ("first", "later", "expected"),
    [
        (BESIDE, "Item,W1,W2,W3,W4,,Item,Unit cost\nA,3,4,5,6,,A,1\nB,7,8,9,0,,B,5", [[3, 4, 5, 6], [7, 8, 9, 0]]),
        (f"Title\n\n\n{PAGE}", f"{PAGE}\n{PAGE.replace('W1', 'W2')}", [[3, 3], [7, 7]]),
        (IN_STEP, BESIDE, "the items again in another order"),
        (SEASONS, SEASONS + "\nTotal,7,15", "whether 'Total' is a period"),
    ],
)
def test_nothing_of_a_later_file_is_lost_or_mismatched(tmp_path, first, later, expected):
    file = write_layout(folder(tmp_path, "a", {"Demand": first}), SET)
    result = attempt(folder(tmp_path, "b", {"Demand": later}), f"{SET} --layout {file}")
    assert expected in result if isinstance(expected, str) else result.demand.tolist() == expected


def test_a_new_table_below_gets_a_warning(tmp_path, capsys):
    file = write_layout(folder(tmp_path, "a", {"Demand": PAGE}), SET)
    attempt(folder(tmp_path, "b", {"Demand": f"{PAGE}\n\nStock\n{PAGE}"}), f"{SET} --layout {file}")
    assert "seems to have more tables" in capsys.readouterr().err


ORDERS = "item,period,qty,Status\n" + LINES.replace("\n", ",Open\n") + ",Open"
SUMMED = DEMAND + "\n,60,35,1255"


@pytest.mark.parametrize(
    ("first", "later", "words"),
    [
        ({}, {"items": ITEMS.replace("setup cost", "setup cost (k€)")}, "'setup cost (k€)' is not in it"),
        ({}, {"items": "item,setup cost\nwhite,90\n007,150"}, "'holding cost', which the table lacks"),
        ({}, {"demand": DEMAND.replace("Jan 2027", "Price")}, "cell D1: the headers are not"),
        ({}, {"demand": DEMAND.replace("Jan 2027", "Q1 2027")}, "not a period of the same kind"),
        ({}, {"capacity": CAPACITY + "\nTotal,2400"}, "'Total' is missing"),
        ({}, {"capacity": None}, "sheet 'capacity' is not among"),
        ({}, {"items": ITEMS + "\nTotal,240,3", "demand": DEMAND + "\nTotal,1,2,3"}, "whether 'Total' is an item"),
        (
            {},
            {"items": ITEMS + "\nPaint total,9,3", "demand": DEMAND + "\nPaint total,1,2,3"},
            "whether 'Paint total' is an item",
        ),
        ({}, {"items": ITEMS + "\nStock,9,3", "demand": DEMAND + "\nStock,1,2,3"}, "whether 'Stock' is an item"),
        ({"demand": ORDERS}, {"demand": ORDERS + "\nwhite,Dec 2026,9,Void"}, "no entry for the rows with 'Void'"),
        ({"demand": SUMMED}, {"demand": SUMMED + "\n,1,2,3"}, "no sum of others"),
        ({"demand": DEMAND + "\ngrey,tbd,tbd,tbd"}, {"demand": DEMAND + "\ngrey,1,2,3"}, "'grey' is missing from"),
    ],
)
def test_a_changed_input_is_refused(tmp_path, first, later, words):
    file = write_layout(folder(tmp_path, "a", tables(**first)))
    message = attempt(folder(tmp_path, "b", tables(**later)), f"--layout {file}")
    assert words in message and "--column" not in message


def test_reading_goes_by_the_layout_and_not_by_the_words(tmp_path):
    text = (file := write_layout(path := as_folder(tmp_path, tables()))).read_text()
    file.write_text(
        text.replace('"setup_cost"', "X").replace('"holding_cost"', '"setup_cost"').replace("= X", '= "holding_cost"')
    )
    assert bnp_dist.read(path, layout=file) == EXPECTED.replace(setup_cost=[1.5, 2], holding_cost=[90, 150])


def test_version_1(tmp_path):
    texts = {
        "Plan": "Aantallen\n\nCode,,1,2,Som\nA,x,1.000,7,1007\nB,y,2,3,5\nSom,,1002,10,1012\n\n9,9,9,9,9".replace(
            ",", ";"
        ),
        "Ovens": "Oven,Uren,Omstel\nEen,40,30\nTwee,20,60",
    }
    instance = bnp_dist.read(as_folder(tmp_path, texts), layout=VERSION_1, values={"setup_cost": 1, "holding_cost": 1})
    assert (instance.demand.tolist(), instance.capacity.tolist()) == ([[1000, 7], [2, 3]], [[40, 40], [20, 20]])
    assert instance.routing.setup_time[:, 0].tolist() == [0.5, 1, 0.5, 1]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 2", "version = 3", "version 3 is past 2"),
        ("version = 2", "", "starts with version = 2"),
        ("version = 2", "version = ", "not valid TOML"),
        ("version = 2", "version = 2\nordr = 3", "did you mean 'order'?"),
        ('= "setup_cost"', '= "setupcost"', "column 'setup cost': unknown role 'setupcost'; did you mean"),
        ('= "setup_cost"', '= {role = "setup_time", unit = "hour"}', "did you mean 'hours'?"),
        ('= "setup_cost"', '= {role = "setup_cost", item = 7}', "item must be text in quotes"),
        ('= "setup_cost"', '= "value"', "no row gives that a meaning"),
        ('range = "A1:"', 'range = "top"', "'range': a table needs one"),
        ("[table.columns]", '[table.rows.SKU]\nTotal = "ignore"\n[table.columns]', "unknown column 'SKU'"),
    ],
)
def test_faults_of_the_file(tmp_path, old, new, words):
    file = write_layout(path := as_folder(tmp_path, tables()))
    file.write_text(file.read_text().replace(old, new))
    assert words in attempt(path, f"--layout {file}")


def test_a_mangled_layout_is_followed_or_refused_but_never_crashes(tmp_path):
    rng, samples, refused = random.Random(0), [], 0
    for k, (texts, options) in enumerate(rng.sample(list(cases()), 25)):
        samples.append((path := folder(tmp_path, str(k), texts), options, write_layout(path, options).read_text()))
    roles = "item period year resource route operation crew supplier parameter status ignore keep note total bought "
    roles += "demand capacity rate value allowed crew_size setup_cost initial_stock bought_cost overtime_cost"
    details = [
        "",
        "",
        "",
        ', item = "white"',
        ', period = "W1"',
        ', resource = "Line 1"',
        ", fill = true",
        ", crew = true",
    ]
    more = [
        'header = "none"',
        'above = "period"',
        'above = "year"',
        'below = "unit"',
        'routes = "bought"',
        'use = "no"',
    ]
    for _ in range(200):
        path, options, text = rng.choice(samples)
        lines = [line for line in text.split("\n") if line and not line.startswith("#")]
        for k in rng.sample(range(1, len(lines)), 2):
            if lines[k].startswith("range"):
                lines[k] = rng.choice(
                    [f"{lines[k]}\n{rng.choice(more)}", f'range = "{rng.choice(["B2", "A1:A1", "Z99:"])}"']
                )
            elif " = " in lines[k] and not lines[k].startswith("sheet"):
                entry = f'{{role = "{rng.choice(roles.split())}"{rng.choice(details)}}}'
                lines[k] = f"{lines[k].partition(' = ')[0]} = {entry}"
        (file := tmp_path / "mangled.toml").write_text("\n".join(lines))
        refused += isinstance(attempt(path, f"{options} --layout {file}"), str)
    assert 0 < refused < 200


def test_awkward_names_stay_text(tmp_path):
    names = ['a"b', "c\\d", "# e", "[[table]]", "f\ng", "{period}", "\x7f", "値", "?", "a = 1", "#1"]
    header = ",".join('"{}"'.format(name.replace('"', '""')) for name in names)
    numbers = ",".join(str(10 * k + 3) for k in range(len(names)))
    path = as_folder(tmp_path, {"Demand": f"Week,{header}\nW1,{numbers}\nW2,{numbers}"})
    assert attempt(path, f"{SET} --layout {write_layout(path, SET)}").items == tuple(names)


def test_the_command_keeps_an_edited_file_and_needs_a_spreadsheet(tmp_path, capsys):
    file = write_layout(path := as_folder(tmp_path, tables()))
    bnp_dist.write(EXPECTED, plain := tmp_path / "a.json")
    for arguments, words in (([path, file], "--force"), ([plain, tmp_path / "b.toml"], "only a spreadsheet")):
        assert run_command(["layout", *map(str, arguments)]) == 2 and words in capsys.readouterr().err
    assert "edit" in attempt(path, f"--layout {file} --column item=ignore")
