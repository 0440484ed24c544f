"""Kernels that one process translates and another links."""

import subprocess
import sys

from bnp_dist.engines.jit import exchange
from bnp_dist.engines.jit.exchange import Translation

KERNELS = """
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np

from bnp_dist.engines.jit import exchange, linking
from bnp_dist.engines.jit.sharing import by_address

class Data(NamedTuple):
    count: int
    values: np.ndarray

@linking.inlined
def least(data, k):
    return min(data.values[k], data.values[data.count - 1])

@linking.kernel
def most(data, k):
    return max(data.values[k], data.values[data.count - 1])

@linking.kernel
def both(data, k):
    return least(data, k), k + 1

@numba.njit
def outer(data):
    data = by_address(data)
    return both(data, 0), most(data, 0), least(data, 1)

data, translate, own = Data(3, np.array([1.0, 5.0, 2.0])), linking._translate, []
linking._translate = lambda function, *rest: own.append(function.__name__) or translate(function, *rest)
with exchange.through(Path(sys.argv[1])):
    if sys.argv[2] == "second":
        exchange.number_apart()
        numba.typeof((data, data))  # so that its types have other codes than the first process's
        linking.translate_ahead(both, data, 0)
    else:
        print(outer(data), own)
"""


def test_a_process_links_what_another_has_translated(tmp_path):
    def run(role):
        command = [sys.executable, "-c", KERNELS, tmp_path, role]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    run("second")
    assert run("first") == "((1.0, 1), 2.0, 2.0) ['most']"


def test_a_folder_that_has_gone_only_costs_time(tmp_path):
    with exchange.through(tmp_path / "gone"):
        assert exchange.once("kernel", lambda: Translation(None, b"code")).bitcode == b"code"
        assert exchange.count() == 0
