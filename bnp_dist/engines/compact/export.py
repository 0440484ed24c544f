"""The classic model as an MPS or LP file, in the instance's own units."""

import errno
from pathlib import Path

import highspy
import numpy as np

from bnp_dist.engines.compact.highs import load
from bnp_dist.engines.compact.models import classic_model
from bnp_dist.model.arrays import Ints
from bnp_dist.model.instance import Instance
from bnp_dist.model.net import net_problem

_LAST_WORDS = {".mps": b"ENDATA", ".lp": b"end"}


def write_model(instance: Instance, path: Path) -> None:
    """Writes the format that the suffix names, or raises OSError.

    Names such as `make_3_12` count items and periods from 1, since neither format allows users' own names.
    """
    mip = classic_model(net_problem(instance)).mip
    highs = load(mip, large_matrix_value=np.inf)
    for position, name in enumerate(_names(mip.variables)):
        highs.passColName(position, name)
    for position, name in enumerate(_names(mip.rows)):
        highs.passRowName(position, name)
    path.write_bytes(b"")  # HiGHS would not say why a file cannot be opened
    status = highs.writeModel(str(path))
    # Nor does it notice a full disk.
    if status == highspy.HighsStatus.kError or not path.read_bytes().rstrip().endswith(
        _LAST_WORDS[path.suffix.lower()]
    ):
        raise OSError(errno.EIO, "the model was not written whole", str(path))


def _names(families: dict[str, Ints]) -> list[str]:
    return [
        "_".join([name, *(str(k + 1) for k in place)])
        for name, family in families.items()
        for place in np.ndindex(family.shape)
    ]
