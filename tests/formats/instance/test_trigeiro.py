import numpy as np
import pytest

from bnp_dist.formats.instance.read import read
from bnp_dist.model.errors import InputError

SMALL = "  2  3\n 1\n 100\n 1.00 0.80 17. 37.\n 0.50 1.20 8. 25.\n 5 6\n 0 7\n 8 9\n\n Bi hi su su\n PSIZE,CV = 1 1\n"


def parse(tmp_path, text, **options):
    (path := tmp_path / "instance").write_bytes(text.encode())
    return read(path, **options)


def test_columns_of_an_item(tmp_path):
    instance = parse(tmp_path, SMALL)
    own = [getattr(instance, name)[0, 0] for name in ("unit_time", "holding_cost", "setup_time", "setup_cost")]
    assert own == [1, 0.8, 17, 37]
    assert instance.demand.tolist() == [[5, 0, 8], [6, 7, 9]]
    assert instance.capacity.tolist() == [100] * 3
    assert not instance.unit_cost.any()


@pytest.mark.parametrize(
    "text",
    [
        SMALL.replace("\n", "\r\n") + "\x1a",
        SMALL.replace(" ", "\t").replace("\n", "\t\n"),
        "\ufeff\n" + SMALL,
        SMALL[: SMALL.index("\n\n")] + "\x1a",
    ],
)
def test_copies_in_the_wild(tmp_path, text):
    assert parse(tmp_path, text) == parse(tmp_path, SMALL)


def test_demand_comes_in_blocks_of_fifteen_items(tmp_path):
    demand = np.arange(34).reshape(17, 2)
    rows = [" ".join(map(str, block[:, t])) for block in (demand[:15], demand[15:]) for t in range(2)]
    text = "\n".join(["17 2", "1", "900", *["1 1 1 1"] * 17, *rows])
    assert (parse(tmp_path, text).demand == demand).all()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (" 0 7\n", " 0 7 4\n", "line 7: 3 numbers where 2 belong"),
        (" 0 7\n", " 0\n", "line 7: 1 numbers where 2 belong"),
        (" 0 7\n", " 0 -7\n", "line 7: .* is negative"),
        (" 0 7\n", " 0 nan\n", "line 7: 'nan' is not a number"),
        (" 0 7\n", " 0 1e999\n", "line 7: .* not a finite number"),
        (SMALL[SMALL.index(" 8 9") :], "", "line 7: the file is cut off"),
        (" 8 9\n", " 8 9\n 1 1\n", "line 9: more rows"),
        ("  2  3", "2000000 3000", "line 1: .* past the limit"),
        ("  2  3", "2.5 3", "line 1: .* whole"),
        ("  2  3", "2 3 4", "line 1: 3 numbers"),
    ],
)
def test_faults_name_the_line(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        parse(tmp_path, SMALL.replace(old, new))


def test_values_replace_the_files_own(tmp_path):
    instance = parse(tmp_path, SMALL, values={"capacity": 50, "demand": 2, "overtime_cost": 3})
    assert (instance.capacity[0], instance.demand.sum(), instance.overtime_cost[2]) == (50, 12, 3)


def test_options_for_spreadsheets_are_refused(tmp_path):
    with pytest.raises(InputError, match="for spreadsheets"):
        parse(tmp_path, SMALL, decimal="comma")


def test_all_public_instances(data):
    shapes = {path.name: read(path).shape for path in (data / "trigeiro").glob("*/[XG]*")}
    assert all(shape == (10 * int(name[1]), 20) for name, shape in shapes.items() if name.startswith("X"))
    assert shapes["G69.DAT"] == (12, 30)
