"""Columns about the size of a lot that are not known to be its batch size.

Many lists of items have them, and a plan need not heed them. So they are left out, with a warning.
"""

from collections.abc import Collection, Iterator, Sequence

from bnp_dist.formats.cells.grid import Label
from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.topics import Topic
from bnp_dist.formats.instance.tables.vocabulary import Vocabulary

_LOTS = Topic("lot lote batch")
_LIMITS = Topic("min minimum minimo minima minimal minimale max maximum maximo maxima maximal maximale")
_PACKS = Topic("pack case box carton pallet caja caixa embalaje embalagem colis colisage palet palette palete")
_SIZES = Topic("size quantity qty unit pcs piece multiple tamano tamanho taille unidades unite cantidad quantite")


def is_limit_or_pack(header: str) -> bool:
    return _LIMITS.is_in(header) or _PACKS.is_in(header)


def lot_rule_warnings(headings: Sequence[Label], found: Collection[str], vocabulary: Vocabulary) -> Iterator[str]:
    """`headings` stand over numbers that are not read, and `found` are the parameters that the instance has."""
    for heading in headings:
        name = heading.name
        if vocabulary.is_mapped(name):
            continue
        is_size = _SIZES.is_in(name)
        if Topic("moq").is_in(name) or (
            _LIMITS.is_in(name) and (_LOTS.is_in(name) or (is_size and Topic("order").is_in(name)))
        ):
            yield f"warning: {heading.place}: {name!r} is ignored, as the model has no smallest or largest lot"
        elif is_size and Topic(_LOTS, _PACKS).is_in(name) and "batch_size" not in found:
            yield (
                f"warning: {heading.place}: {name!r} is ignored; "
                f"if every lot must be a whole multiple of it, give {column_option(name, 'batch_size')}"
            )
