"""The instance's items, and the place among them of each table's labels."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

import numpy as np

from bnp_dist.formats.cells.grid import Label
from bnp_dist.formats.instance.tables.problems import Question, column_answers
from bnp_dist.formats.instance.tables.read.block import Block, Names
from bnp_dist.model.arrays import Ints
from bnp_dist.model.errors import InputError
from bnp_dist.model.words import fold, listed


class Roster:
    """One block, the leader, states the items. Names in the others may differ from them in case and spacing.

    `idle` items have no demand, and so come last if that leads.
    Without a leader there is one item, and messages about it point to `corner`.
    """

    def __init__(self, leader: Block | None, idle: Sequence[Label], corner: Label, notes: list[str]) -> None:
        self._leader, self._notes = leader, notes
        labels: dict[str, Label] = {}
        for label in (*leader.items.labels, *idle) if leader and leader.items else ():
            labels.setdefault(label.name, label)
        self.labels = list(labels.values()) or [corner._replace(cell="1")]
        self.names = list(labels) or ["1"]
        self._by_name = {name: i for i, name in enumerate(self.names)}
        self._positions: dict[Names, Ints] = {}  # the blocks of one table share their names
        self._by_fold: dict[str, list[int]] = defaultdict(list)
        for i, name in enumerate(self.names):
            self._by_fold[fold(name)].append(i)

    def positions(self, block: Block) -> Ints:
        """The item of each of the block's rows."""
        assert block.items is not None
        if block.items not in self._positions:
            self._positions[block.items] = np.array([self.position(label) for label in block.items.labels])
        return self._positions[block.items][block.items.which]

    def position(self, label: Label) -> int:
        if label.name in self._by_name:
            return self._by_name[label.name]
        if len(alike := self._by_fold.get(fold(label.name), [])) == 1:
            self._notes.append(f"{label.name!r} taken for the item {self.names[alike[0]]!r}")
            self._by_name[label.name] = alike[0]
            return alike[0]
        raise self._doubt([label])

    def check(self, labels: Iterable[Label]) -> None:
        """Refuses all the names that are no items at once."""
        others = {x.name: x for x in labels if x.name not in self._by_name}
        if strangers := [x for name, x in others.items() if len(self._by_fold.get(fold(name), [])) != 1]:
            raise self._doubt(strangers)

    def _doubt(self, labels: list[Label]) -> InputError:
        names, first = [label.name for label in labels], labels[0]
        if self._leader is None:
            return first.error(f"the demand names no item, so none is {first.name!r}; add a column of items to it")
        subject, it = (
            (f"item {first.name!r} is", "it") if len(names) == 1 else (f"items {listed(names, 20)} are", "them")
        )
        doubt = f"the {subject} missing from {self._leader.grid.source}; add {it} there, or correct {it} here"
        answers = column_answers(names, {"ignore": f"leave {it} out"}) if len(names) <= 100 else {}
        return Question(first, doubt + _suggestion(first.name, self.names), answers)


def _suggestion(name: str, names: Sequence[str]) -> str:
    if padded := [other for other in names if other.lstrip("0") == name.lstrip("0")]:
        return f" (is it {padded[0]!r}? Format the cells as text to keep leading zeros)"
    nearest = get_close_matches(name, names[:5000], n=1, cutoff=0.8)
    return f" (is it {nearest[0]!r}?)" if nearest else ""
