import pytest

from bnp_dist.formats.cells.numbers import parse_number
from bnp_dist.formats.instance.read import read
from tests.spreadsheets import EXPECTED, as_folder, tables


@pytest.mark.parametrize(
    "text",
    [
        "1234.5",
        "1234,5",
        "1,234.5",
        "1.234,50",
        "1 234,5",
        "1'234.50",
        "€ 1.234,50",
        "$1,234.50",
        "1234,5 EUR",
        "1.2345E3",
    ],
)
def test_numbers_with_one_reading(text):
    assert parse_number(text, None) == 1234.5


@pytest.mark.parametrize(
    ("text", "value"), [("0,125", 0.125), ("1.234.567", 1234567), ("12,34,567", 1234567), ("–", 0)]
)
def test_three_digits_need_not_be_ambiguous(text, value):
    assert parse_number(text, None) == value


@pytest.mark.parametrize("text", ["1,2,3", "1.2.2026", "12 34", "1_000", "nan", "5 h", "€", "1-2", "True", "1,23.4"])
def test_not_numbers(text):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(text, ".")


@pytest.mark.parametrize(("half", "thousands"), [("1,5", "1.200"), ("1.5", "1,200")])
def test_other_files_settle_the_mark(tmp_path, half, thousands):
    texts = {k: text.replace(",", ";").replace("1.5", half).replace("1200", thousands) for k, text in tables().items()}
    assert read(as_folder(tmp_path, texts)) == EXPECTED


@pytest.mark.parametrize(("decimal", "value"), [("point", 1.2), ("comma", 1200)])
def test_the_user_settles_the_mark(tmp_path, decimal, value):
    texts = {k: text.replace(",", ";").replace("1.5", "1").replace("1200", "1.200") for k, text in tables().items()}
    assert read(as_folder(tmp_path, texts), decimal=decimal).demand[1, 2] == value
