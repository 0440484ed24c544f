"""The classic model as an MPS or LP file, in the instance's own units."""

import errno
from pathlib import Path

import highspy
import numpy as np

from bnp_dist.engines.compact.formulation import classic_model, owners
from bnp_dist.engines.compact.highs import load, require
from bnp_dist.engines.compact.rule_rows import Cells
from bnp_dist.model.arrays import Ints
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import NetProblem, net_problem

_LAST_WORDS = {".mps": b"ENDATA", ".lp": b"end"}


def write_model(instance: Instance, path: Path) -> None:
    """Writes the format that the suffix names, or raises OSError.

    Names such as `make_3_12` count items and periods from 1, since neither format allows users' own names. If an
    item has several routes, `make_3_2_12` is its second; with several resources, `capacity_2_12` is the second's.
    The plant rules' names count their owners through the whole instance, as in `min_lot_7_12` for the seventh route.
    """
    net = net_problem(instance)
    mip, _, cells = classic_model(net)
    highs = load(mip, large_matrix_value=np.inf)
    for position, name in enumerate(_names(mip.variables, net, cells)):
        require(highs.passColName(position, name), f"the name {name}")
    for position, name in enumerate(_names(mip.rows, net, cells)):
        require(highs.passRowName(position, name), f"the name {name}")
    path.write_bytes(b"")  # HiGHS would not say why a file cannot be opened
    status = highs.writeModel(str(path))
    # Nor does it notice a full disk.
    if status == highspy.HighsStatus.kError or not path.read_bytes().rstrip().endswith(
        _LAST_WORDS[path.suffix.lower()]
    ):
        raise OSError(errno.EIO, "the model was not written whole", str(path))


def _names(families: dict[str, Ints], net: NetProblem, cells: Cells) -> list[str]:
    items = routes = [f"_{i + 1}" for i in range(len(net.demand))]
    if len(net.route_item) > len(items):
        ranks = np.arange(len(net.route_item)) - net.first_routes[net.route_item]
        routes = [f"{items[i]}_{rank + 1}" for i, rank in zip(net.route_item, ranks, strict=True)]
    resources = [f"_{r + 1}" for r in range(net.resources)] if net.resources > 1 else [""]
    labels, names = {"item": items, "route": routes, "resource": resources}, []
    for name, family in families.items():
        if name in cells:
            names += [f"{name}_{owner + 1}_{t + 1}" for owner, t in cells[name]]
            continue
        kind, rows = owners(net, name)
        names += [f"{name}{labels[kind][row]}_{t + 1}" for row in rows for t in range(family.size // len(rows))]
    return names
