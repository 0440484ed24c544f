import math

import numpy as np
import pytest

from bnp_dist.model.errors import InputError
from bnp_dist.model.settings import Settings


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("method", "magic"),
        ("strategy", "sideways"),
        ("pricing", None),
        ("gap", -0.1),
        ("gap", 1),
        ("gap", math.nan),
        ("gap", "0.1"),
        ("seed", -1),
        ("seed", 1.5),
        ("time_limit", -1),
        ("time_limit", math.inf),
        ("node_limit", 0),
        ("workers", 0),
        ("workers", 2.0),
        ("memory_limit", 0),
    ],
)
def test_a_bad_setting_is_named_with_its_value(name, value):
    with pytest.raises(InputError, match=name) as error:
        Settings(**{name: value})
    assert repr(value) in str(error.value)


def test_edge_values_and_numpy_numbers_are_accepted():
    settings = Settings(gap=0, time_limit=np.float64(0), node_limit=1, workers=np.int64(1))
    assert (settings.gap, settings.time_limit, settings.workers) == (0, 0, 1)
