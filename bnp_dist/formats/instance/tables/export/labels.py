"""Names as cells that read back as the same names."""

import re
from collections import Counter
from collections.abc import Sequence

from bnp_dist.formats.cells.grid import Grid, tidy
from bnp_dist.formats.cells.numbers import is_blank, is_number
from bnp_dist.formats.cells.periods import period_readings
from bnp_dist.formats.instance.tables.layout import Entry
from bnp_dist.formats.instance.tables.propose.rule_words import field_of
from bnp_dist.formats.instance.tables.propose.terms import MACHINE, resource_name
from bnp_dist.formats.instance.tables.propose.vocabulary import Vocabulary, mentions_total
from bnp_dist.formats.instance.tables.read.block import Block, names_along
from bnp_dist.formats.instance.tables.read.horizon import Horizon
from bnp_dist.model.errors import InputError
from bnp_dist.model.words import fold


def label(name: str, is_plain: bool = True) -> str:
    return name if is_plain and name == tidy(name) and name[:1] not in ("", "'") else "'" + name


def resource_label(name: str) -> str:
    """Only a name such as "Line 1" is sure to be taken for nothing but a resource."""
    is_plain = re.fullmatch(r"[A-Za-z]+( \w{1,3})?|[LMR]\d+", name) and (MACHINE.is_in(name) or name[1:].isdigit())
    return label(name, bool(is_plain) and item_labels([name]) == [resource_name(name)])


def rule_label(name: str) -> str:
    """Of a family, a store, a limit, or an item in a cell where "none" and "-" say that there is none."""
    return label(
        name, not (is_blank(name) or is_number(name) or period_readings(name)) and item_labels([name]) == [name]
    )


def rule_labels(names: Sequence[str]) -> list[str]:
    """Names that differ only in case are marked too, or the reader would take them for one."""
    counts = Counter(map(fold, names))
    return [rule_label(name) if counts[fold(name)] == 1 else label(name, False) for name in names]


def item_labels(names: Sequence[str]) -> list[str]:
    """An apostrophe marks each name that the reader would trim, or take for a total or a header."""
    vocabulary = Vocabulary({}, {})

    def is_a_header(name: str) -> bool:
        return bool(vocabulary.header(name).role or field_of(name, vocabulary))

    return [label(name, not (is_a_header(name) or mentions_total(name))) for name in names]


def period_labels(names: Sequence[str]) -> list[str]:
    """Apostrophes mark all periods, unless the reader would put them into this very order."""
    return list(names) if _read_back_alike(names) else ["'" + name for name in names]


def _read_back_alike(names: Sequence[str]) -> bool:
    if not all(
        re.fullmatch(r"\w([\w ./-]*\w)?", name) and name == tidy(name) and period_readings(name) for name in names
    ):
        return False
    grid = Grid("", "", [list(names)])
    columns = list(range(len(names)))
    periods = names_along(grid, names, columns, 0, across=True)
    try:
        horizon = Horizon([Block(Entry("capacity"), grid, [0], columns, None, periods)], [], {})
    except InputError:
        return False
    return horizon.names == list(names) and horizon.unit != "text"
