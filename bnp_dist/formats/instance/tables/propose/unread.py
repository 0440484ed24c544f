"""Whether a header that is not read means a parameter after all, or a rule."""

from collections.abc import Collection, Iterator, Mapping, Sequence, Set

from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.frame import Frame
from bnp_dist.formats.instance.tables.layout import NUMBERS, Layout, TableLayout
from bnp_dist.formats.instance.tables.problems import Question, column_answers
from bnp_dist.formats.instance.tables.propose.items import ItemTable
from bnp_dist.formats.instance.tables.propose.rules import rule_in, why_unread
from bnp_dist.formats.instance.tables.propose.terms import measure
from bnp_dist.formats.instance.tables.propose.topics import Topic
from bnp_dist.formats.instance.tables.propose.vocabulary import Meaning, Vocabulary, nearly_named
from bnp_dist.formats.instance.tables.read.block import Block
from bnp_dist.model.words import words

_MOST_SPELLED = 100
_SIZES = Topic("size quantity qty unit pcs piece multiple tamano tamanho taille unidades unite cantidad quantite")
_PACKS = Topic("pack case box carton pallet caja caixa embalaje embalagem colis colisage palet palette palete")
_SHORTAGE = Meaning("backlog_cost", 2)  # a header such as "Shortage cost"
_SPANS = Topic("period month week day mes mois semana semaine periodo periode")
_SHORTAGES = {
    "backlog_cost": "pay it for each period that a unit is late",
    "lost_sale_cost": "pay it once, and never deliver that unit",
}


def check_unread(
    chosen: Sequence[ItemTable], spare: Sequence[ItemTable], found: Collection[str], vocabulary: Vocabulary
) -> Iterator[Question]:
    """`found` are the parameters that the instance has."""
    for table in (*chosen, *(x for x in spare if not x.table.grid.hidden)):
        for heading in table.unread[:_MOST_SPELLED]:
            meaning, name = vocabulary.header(heading.cell), heading.name
            # With one machine, a bare "Rate" is as likely to be a price.
            is_rate = measure(name, vocabulary) == "rate" and words(name) != ["rate"]
            if table in spare and not is_rate:
                continue
            if meaning == _SHORTAGE and "lost_sale_cost" not in found:
                role = "lost_sale_cost"
            elif not meaning.role and (role := nearly_named(name) or "") and role not in found:
                if role == "batch_size" and (rule_in(name) or _PACKS.is_in(name)):
                    continue
            elif meaning.role in ("", "value") and is_rate and "unit_time" not in found:
                role = "rate"
            else:
                continue
            answers = column_answers([name], {role: "take it as that", "ignore": "leave it out"})
            yield Question(heading, f"is {name!r} {NUMBERS[role]}?", answers)


def check_shortage(blocks: Sequence[Block], vocabulary: Vocabulary) -> Iterator[Question]:
    """A "shortage cost" is that of waiting or that of a lost sale. Only one that is per period is clear."""
    for block in blocks:
        name = block.heading.name
        if vocabulary.header(name) == _SHORTAGE and not _SPANS.is_in(name) and not vocabulary.is_named(name):
            answers = {block.option(role): effect for role, effect in _SHORTAGES.items()}
            answers[block.leave_out] = "allow neither"
            yield Question(block.heading, f"{name!r} may be the cost of late demand or of lost demand", answers)


def rule_warnings(
    layout: Layout, unused: Mapping[TableLayout, Frame], rooms: Sequence[Block], found: Set[str], vocabulary: Vocabulary
) -> Iterator[str]:
    """`found` are the parameters that the instance has, and `rooms` the capacities that are of stores."""
    yield from (f"{x.heading.place}: room for storage is ignored, as {why_unread('space')}" for x in rooms)
    said = {name for room in rooms for name in (room.table, room.heading.name)}
    entries = (x for section in layout.sections() if section.counts("") for x in section.entries.values())
    labels = [entry.heading for entry in entries if entry.role == "ignore" and entry.heading]
    for table, frame in unused.items():
        if table.settings["use"].ground == "assumed" and table.name not in said:
            headings = [frame.heading(c) for c in frame.columns if frame.is_numeric(c)]
            labels += [frame.corner._replace(cell=table.name)] if rule_in(table.name) else headings
    for name, label in {x.name: x for x in labels if x.name not in said and not vocabulary.is_mapped(x.name)}.items():
        if rule := rule_in(name):
            yield f"{label.place}: {name!r} is ignored, as {why_unread(rule)}"
        elif _SIZES.is_in(name) and Topic(_PACKS, "lot lote batch").is_in(name) and "batch_size" not in found:
            option = column_option(name, "batch_size")
            yield f"{label.place}: {name!r} is ignored; if every lot must be a whole multiple of it, give {option}"
