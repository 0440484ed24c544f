"""Which date of an order line is its period: the day that it is due, and not the day that it was placed."""

from collections.abc import Sequence

from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.tables.doubts.ask import doubt_between_labels
from bnp_dist.formats.instance.tables.table import Table
from bnp_dist.formats.instance.tables.topics import Topic
from bnp_dist.formats.instance.tables.vocabulary import Meaning, Vocabulary

_DUE = Topic("due deliver delivery required requested request promised need needed wanted ship entrega livraison")
_SURE = (Meaning("period", 0), Meaning("period", 1), Meaning("period", 2))


def check_due_date(table: Table, period: int, unread: Sequence[int], vocabulary: Vocabulary) -> None:
    heading = table.heading(period)
    if vocabulary.header(heading.cell) in _SURE or _DUE.is_in(heading.cell):
        return
    for c in unread:
        other, cells = table.heading(c), table.sample(c)
        has_dates = bool(cells) and all(looks_like_period(cell) and not is_number(cell) for cell in cells)
        if has_dates and _DUE.is_in(other.cell) and not vocabulary.is_mapped(other.cell):
            raise doubt_between_labels([other, heading], "period")
