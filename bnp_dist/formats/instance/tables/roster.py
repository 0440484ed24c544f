"""The instance's items, and the place among them of each table's labels."""

import re
from collections import defaultdict
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from bnp_dist.formats.cells.grid import Label
from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.block import Block
from bnp_dist.formats.instance.tables.doubts.ask import ask
from bnp_dist.model.arrays import Ints
from bnp_dist.model.words import fold


class Roster:
    """One block, the leader, states the items. Names in the others may differ from them in case and spacing.

    Without a leader there is one item, and messages about it point to `corner`.
    """

    def __init__(self, leader: Block | None, corner: Label, notes: list[str]) -> None:
        self._leader, self._notes = leader, notes
        labels: dict[str, Label] = {}
        for label in leader.items.labels if leader and leader.items else ():
            labels.setdefault(label.name, label)
        self.labels = list(labels.values()) or [corner._replace(cell="1")]
        self.names = list(labels) or ["1"]
        self._by_name = {name: i for i, name in enumerate(self.names)}
        self._by_fold: dict[str, list[int]] = defaultdict(list)
        for i, name in enumerate(self.names):
            self._by_fold[fold(name)].append(i)

    def positions(self, block: Block) -> Ints:
        """The item of each of the block's rows."""
        assert block.items is not None
        return np.array([self.position(label) for label in block.items.labels])[block.items.which]

    def position(self, label: Label) -> int:
        if label.name in self._by_name:
            return self._by_name[label.name]
        bare = re.sub(r"^(demand|forecast|sales)[ _:-]+|[ _:-]+(demand|forecast|sales)$", "", fold(label.name))
        if len(alike := self._by_fold.get(fold(label.name)) or self._by_fold.get(bare, [])) == 1:
            self._notes.append(f"{label.name!r} taken for the item {self.names[alike[0]]!r}")
            self._by_name[label.name] = alike[0]
            return alike[0]
        if self._leader is None:
            raise label.error(f"the demand names no item, so none is {label.name!r}; add a column of items to it")
        doubt = f"the item {label.name!r} is missing from {self._leader.grid.source}; add it there, or correct it here"
        raise ask(
            label, doubt + _suggestion(label.name, self.names), {column_option(label.name, "ignore"): "leave it out"}
        )


def _suggestion(name: str, names: Sequence[str]) -> str:
    if padded := [other for other in names if other.lstrip("0") == name.lstrip("0")]:
        return f" (is it {padded[0]!r}? Format the cells as text to keep leading zeros)"
    nearest = get_close_matches(name, names[:5000], n=1, cutoff=0.8)
    return f" (is it {nearest[0]!r}?)" if nearest else ""
