"""Whether a header means a parameter that would otherwise stay at its default, and which one."""

from collections.abc import Collection, Sequence

from bnp_dist.formats.cells.grid import Label
from bnp_dist.formats.instance.options import column_option, sheet_option
from bnp_dist.formats.instance.tables.block import Block
from bnp_dist.formats.instance.tables.doubts.ask import ask
from bnp_dist.formats.instance.tables.doubts.lot_rules import is_limit_or_pack
from bnp_dist.formats.instance.tables.plant_terms import Measure, measure
from bnp_dist.formats.instance.tables.topics import Topic
from bnp_dist.formats.instance.tables.vocabulary import Meaning, Vocabulary, nearly_named
from bnp_dist.model.words import words

_SHORTAGE = Meaning("backlog_cost", 2)  # a header such as "Shortage cost"
_SPANS = Topic("period month week day mes mois semana semaine periodo periode")
_SHORTAGES = {
    "backlog_cost": "pay it for each period that a unit is late",
    "lost_sale_cost": "pay it once, and never deliver that unit",
}


def check_unread(headings: Sequence[Label], found: Collection[str], vocabulary: Vocabulary) -> None:
    """`headings` stand over numbers that are not read, and `found` are the parameters that the instance has."""
    for heading in headings:
        meaning, name = vocabulary.header(heading.cell), heading.name
        if meaning == _SHORTAGE and "lost_sale_cost" not in found:
            role, what = "lost_sale_cost", "the lost_sale_cost"
        elif not meaning.role and (nearest := nearly_named(name)) and nearest not in found:
            if nearest == "batch_size" and is_limit_or_pack(name):
                continue
            role, what = nearest, f"the {nearest}"
        elif meaning.role in ("", "value") and names_a_rate(heading, vocabulary) and "unit_time" not in found:
            role, what = "rate", "the number of units made in a unit of the capacity's time"
        else:
            continue
        answers = {column_option(name, role): "take it as that", column_option(name, "ignore"): "leave it out"}
        raise ask(heading, f"is {name!r} {what}?", answers)


def names_a_rate(heading: Label, vocabulary: Vocabulary) -> bool:
    """With one machine, a bare "Rate" is as likely to be a price."""
    return measure(heading.name, vocabulary) == Measure("unit_time", is_rate=True) and words(heading.name) != ["rate"]


def check_shortage(block: Block, vocabulary: Vocabulary) -> None:
    """A "shortage cost" is that of waiting or that of a lost sale. Only one that is per period is clear."""
    name = block.heading.name
    if vocabulary.header(name) == _SHORTAGE and not _SPANS.is_in(name) and not vocabulary.is_named(name):
        option = sheet_option if name == block.table else column_option
        answers = {option(name, role): effect for role, effect in _SHORTAGES.items()}
        raise ask(
            block.heading,
            f"{name!r} may be the cost of late demand or of lost demand",
            answers | {block.leave_out: "allow neither"},
        )
