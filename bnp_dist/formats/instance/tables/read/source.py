"""The cell behind a value that the model refuses, such as a least lot above the largest."""

from collections.abc import Iterator

from bnp_dist.formats.cells.grid import Label
from bnp_dist.formats.instance.tables.read.block import Block
from bnp_dist.formats.instance.tables.read.contents import Contents


def source_of(contents: Contents, message: str) -> Label | None:
    """The model's message starts with the parameter, and quotes its item and any route or period."""
    stated = [
        (sum(repr(name) in message for name in names), block.label(k))
        for block, k, item, names in _cells(contents, message.partition(" of ")[0])
        if block.cells[k] != "" and (item is None or repr(item.name) in message)
    ]
    return max(stated, key=lambda pair: pair[0])[1] if stated else None


def _cells(contents: Contents, parameter: str) -> Iterator[tuple[Block, int, Label | None, list[str]]]:
    """Each of the parameter's cells, with its item and its other names."""
    for block, ways, _ in (x for x in contents.numbers if x.block.parameter == parameter):
        yield from ((block, k, x.item, [x.route, x.machine.name if x.machine else ""]) for k, x in enumerate(ways))
    for block in (x for x in contents.blocks + contents.of_resources + contents.of_rules if x.parameter == parameter):
        for k in range(len(block.cells)):
            row, column = divmod(k, len(block.columns))
            item, period = (x.label(column if x.across else row) if x else None for x in (block.items, block.periods))
            labels = [period, block.resource, *(own[row] for own in block.owners.values())]
            yield block, k, item, [label.name for label in labels if label]
