"""Which table holds a parameter, where several could."""

from collections import defaultdict
from collections.abc import Sequence

from bnp_dist.formats.instance.options import column_option, sheet_option
from bnp_dist.formats.instance.tables.block import Block
from bnp_dist.formats.instance.tables.doubts.ask import ask
from bnp_dist.formats.instance.tables.topics import ROOM, Topic
from bnp_dist.formats.instance.tables.vocabulary import Vocabulary
from bnp_dist.model.errors import InputError

_TIME = Topic("h hr hour min minute sec second shift time hora heure stunden machine production")


def check_rivals(blocks: Sequence[Block]) -> None:
    """A more detailed table overrides a less detailed one, but nothing decides between equals."""
    kinds: dict[tuple[str, bool, bool], list[Block]] = defaultdict(list)
    for block in blocks:
        if block.parameter != "demand" or block.detail == 3:
            kinds[block.parameter, block.detail == 0, block.detail == 3].append(block)
    for rivals in kinds.values():
        if len(rivals) > 1:
            raise doubt_between(rivals)


def doubt_between(rivals: Sequence[Block]) -> InputError:
    first, second = rivals[:2]
    doubt = f"{first.parameter} is also given in {first.heading.place}"
    options = [block.leave_out for block in rivals]
    if len(set(options)) < len(options):
        options = [column_option(block.full_name, "ignore") for block in rivals]
    if len(set(options)) < len(options):
        return second.heading.error(f"{doubt}; delete one, or put a title of its own above each table")
    answers = {
        " ".join(options[:k] + options[k + 1 :]): f"take it from {block.full_name!r}" for k, block in enumerate(rivals)
    }
    return ask(second.heading, doubt, answers)


def is_room(block: Block, vocabulary: Vocabulary) -> bool:
    """Whether a capacity is that of a store, by its header or else by the name of its table."""
    header = block.heading.cell
    if block.parameter != "capacity" or vocabulary.is_mapped(header) or vocabulary.is_named(block.table):
        return False
    return not _TIME.is_in(header) and (ROOM.is_in(header) or ROOM.is_in(block.table))


def doubt_about_room(block: Block) -> InputError:
    is_header = block.heading.name not in ("", block.table)
    option = column_option(block.heading.name, "capacity") if is_header else sheet_option(block.table, "capacity")
    doubt = (
        f"{block.full_name!r} looks like room for storage, and the capacity is the time for making things; "
        "add a table of that, or give --set capacity=VALUE"
    )
    return ask(block.heading, doubt, {option: "take it as that time"})
