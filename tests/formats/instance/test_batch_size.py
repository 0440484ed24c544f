import json

import highspy
import pytest

import bnp_dist
from bnp_dist.engines.compact.export import write_model
from tests.oracle import optimum
from tests.random_instances import random_instance, random_plant, with_batches
from tests.remedies import attempt, outcomes
from tests.spreadsheets import EXPECTED, as_folder, tables

BATCHED = EXPECTED.replace(batch_size=[12, None])


def with_column(folder, header, white="12", other=""):
    return as_folder(
        folder, tables(items=f"item,setup cost,holding cost,{header}\nwhite,90,1.5,{white}\n007,150,2,{other}")
    )


@pytest.mark.parametrize(
    "header",
    ["Batch size", "batch_size", "Lot multiple", "Case size", "Order multiple (units)", "Units per case",
     "Tamaño de lote", "Taille du lot", "Tamanho do lote"],
)  # fmt: skip
def test_headers(tmp_path, header):
    assert attempt(with_column(tmp_path, header)) == BATCHED


@pytest.mark.parametrize("none", ["0", "-"])
def test_an_item_without_one(tmp_path, none):
    assert attempt(with_column(tmp_path, "Batch size", other=none)) == BATCHED


def test_a_table_of_its_own_may_leave_items_out(tmp_path):
    assert attempt(as_folder(tmp_path, tables(batches="item,batch size\nwhite,12"))) == BATCHED


@pytest.mark.parametrize("header", ["MOQ", "Minimum lot", "Min batch size", "Max order qty"])
def test_a_limit_is_no_batch_size(tmp_path, header):
    limit = "max_lot" if header.startswith("Max") else "min_lot"
    assert attempt(with_column(tmp_path, header)) == EXPECTED.replace(**{limit: [12, None]})


def test_nor_is_a_size_that_may_be_a_minimum_or_minutes(tmp_path, capsys):
    assert attempt(with_column(tmp_path, "Batch size (min)")) == EXPECTED
    assert "not known to be a min_lot or a max_lot" in capsys.readouterr().err


@pytest.mark.parametrize("header", ["Pack size", "Lot size", "Case size (cm)"])
def test_a_size_that_may_bind_no_lot_is_left_out_with_the_option_that_reads_it(tmp_path, header, capsys):
    assert attempt(folder := with_column(tmp_path, header)) == EXPECTED
    assert attempt(folder, capsys.readouterr().err.split("multiple of it, give ")[1].splitlines()[0]) == BATCHED


def test_a_case_size_in_words_is_a_description(tmp_path):
    assert attempt(with_column(tmp_path, "Case size", "12 x 1 l")) == EXPECTED


@pytest.mark.parametrize("header", ["Batch size (kg)", "Standard batch size", "Batch sise"])
def test_a_doubtful_header_is_asked_about(tmp_path, header):
    assert outcomes(with_column(tmp_path, header)) == [BATCHED, EXPECTED]


def test_a_bad_cell_is_named(tmp_path):
    message = attempt(with_column(tmp_path, "Batch size", "-5"))
    assert "D2" in message and "batch_size is negative" in message


@pytest.mark.parametrize(
    ("options", "sizes"),
    [
        ("--set batch_size=5", [5, 5]),
        ("--set batch_size[007]=5", [12, 5]),
        ("--set batch_size+=1", [13, 0]),
        ("--set batch_size=0", None),
    ],
)
def test_set(tmp_path, options, sizes):
    assert attempt(with_column(tmp_path, "Batch size"), options) == EXPECTED.replace(batch_size=sizes)


@pytest.mark.parametrize("name", ["x.json", "x.csv", "x.xlsx", "x"])
@pytest.mark.parametrize("draw", [random_instance, random_plant])
def test_what_is_written_reads_back(tmp_path, draw, name):
    instance = with_batches(draw(4, items=4), 4)
    bnp_dist.write(instance, tmp_path / name)
    assert bnp_dist.read(tmp_path / name) == instance


def test_only_batches_need_version_3(tmp_path):
    for instance, version in ((BATCHED, 3), (EXPECTED.replace(backlog_cost=1), 2)):
        bnp_dist.write(instance, tmp_path / "x.json")
        assert json.loads((tmp_path / "x.json").read_text())["version"] == version


def test_a_stored_result_has_them(tmp_path):
    result = bnp_dist.solve(BATCHED, workers=1, out=tmp_path)
    assert bnp_dist.load(tmp_path).instance == BATCHED and bnp_dist.load(tmp_path).to_dict() == result.to_dict()


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_the_exported_model_has_the_optimum(tmp_path, suffix):
    instance = with_batches(random_plant(1, periods=3), 1)
    write_model(instance, tmp_path / f"x{suffix}")
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-9}.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(tmp_path / f"x{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum(instance))
