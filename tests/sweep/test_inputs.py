import pytest

from bnp_dist.formats.instance.json_file import write_json
from bnp_dist.generator.draw import generate
from bnp_dist.model.errors import InputError
from bnp_dist.sweep.inputs import read_inputs

INSTANCE = generate(items=2, periods=3)


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_json(folder / name, INSTANCE) if text is None else (folder / name).write_text(text)


def test_folders_are_searched_for_instances_only(tmp_path):
    write(tmp_path, {"b.json": None, "more/a.v2.json": None, "torn.json": "{"})
    write(tmp_path, dict.fromkeys(["README.md", ".hidden", "data.7z", "out/x", "old/results.arrow", "old/x"], "x"))
    inputs = read_inputs([tmp_path, tmp_path / "b.json"], tmp_path / "out")
    assert {name: each.instance for name, each in inputs.items()} == {"b": INSTANCE, "a.v2": INSTANCE, "torn": None}
    assert "torn.json" in inputs["torn"].fault


def test_a_folder_of_tables_is_one_instance(tmp_path):
    tables = {
        "plant/items.csv": "item,setup_cost,holding_cost\nwhite,90,1\n",
        "plant/demand.csv": "item,1,2\nwhite,5,7\n",
        "plant/capacity.csv": "period,capacity\n1,20\n2,20\n",
    }
    write(tmp_path, tables)
    inputs = read_inputs([tmp_path], tmp_path / "out")
    assert list(inputs) == ["plant"]
    assert inputs["plant"].instance.demand.tolist() == [[5, 7]]


@pytest.mark.parametrize(
    ("given", "words"),
    [(".", "would both be named"), ("typo", "no such file"), ("empty", "holds no instances")],
)
def test_refusals(tmp_path, given, words):
    write(tmp_path, {"one/a.json": None, "two/a.json": None, "empty/README": ""})
    with pytest.raises(InputError, match=words):
        read_inputs([tmp_path / given], tmp_path / "out")
