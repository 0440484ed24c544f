"""Tables on the terminal."""

import shutil
from collections.abc import Sequence

import numpy as np

from bnp_dist.cli.messages import printable

_NAME_WIDTH = 24
_MOST = 30  # rows or columns of one kind
_EXCERPT = 12  # of those, where there are more than the most


def in_blocks(rows: Sequence[tuple[str, Sequence[str]]]) -> list[str]:
    """Rows of a label and cells, cut into as many blocks of columns as the terminal's width needs."""
    from rich.cells import cell_len

    margin = max(cell_len(label) for label, _ in rows)
    widths = [2 + max(map(cell_len, column)) for column in zip(*(cells for _, cells in rows), strict=True)]
    fit = max(1, (shutil.get_terminal_size((120, 24)).columns - margin) // max(widths))

    def line(label: str, cells: Sequence[str], shown: np.ndarray) -> str:
        padded = (" " * (max(widths) - cell_len(cells[t])) + cells[t] for t in shown)
        return (label + " " * (margin - cell_len(label)) + "".join(padded)).rstrip()

    groups = np.array_split(np.arange(len(widths)), -(-len(widths) // fit))
    return ["\n".join(line(label, cells, shown) for label, cells in rows) for shown in groups]


def shown_of(count: int) -> int:
    """How many of so many items, periods or resources a table shows."""
    return count if count <= _MOST else _EXCERPT


def short_name(name: str) -> str:
    text = printable(name, keep="")
    return text if len(text) <= _NAME_WIDTH else f"{text[: _NAME_WIDTH - 11]}...{text[-8:]}"
