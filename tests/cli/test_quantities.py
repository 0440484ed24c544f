from argparse import ArgumentTypeError

import pytest

from bnp_dist.cli.quantities import duration, share


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), ("1e3", 1000), ("2.5s", 2.5), ("5m", 300), ("5 Min", 300), ("1h30m", 5400), (".5d", 43_200)],
)
def test_durations(text, seconds):
    assert duration(text) == seconds


@pytest.mark.parametrize("text", ["", "m", "5ms", "1h30", "-5m", "1,5h", "5 months", "1:30"])
def test_what_could_be_misread_is_no_duration(text):
    with pytest.raises(ArgumentTypeError, match="write it like"):
        duration(text)


def test_shares():
    assert [share(text) for text in ("1%", "0.5 %", "0.01", "1e-6")] == [0.01, 0.005, 0.01, 1e-6]
    with pytest.raises(ArgumentTypeError, match="write it like"):
        share("0,5%")
