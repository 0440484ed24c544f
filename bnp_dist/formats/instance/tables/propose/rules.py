"""The words for limits and supplies that the model lacks."""

import re

from bnp_dist.model.schema import SCHEMA
from bnp_dist.model.words import without_units, words

_LEAST, _MOST = r"min|mini|minim\w+|mindest\w*", r"max|maxi|maxim\w+|hochst\w*"
_LOT = r"lots?|lotes?|batch|run|los\w*|order (qty|quantity|size)"
_STOCK = r"stocks?|inventory|inventario|estoque|\w*bestand"
# By the parameter that would hold it: what the model lacks, and the words for it.
_RULES = {
    "min_lot": (
        "smallest or largest lot",
        rf"moq|({_LEAST}|{_MOST}) (\w+ )?({_LOT})|({_LOT}) (\w+ )?({_LEAST}|{_MOST})|mindestlos\w*",
    ),
    "shelf_life": (
        "shelf life",
        r"shelf ?life|expir\w+|best before|haltbarkeit|mhd|caducidad|vida util|peremption|dlc|validade",
    ),
    "lead_time": ("lead times", r"lead ?times?|lieferzeit|vorlaufzeit|plazo|delai|prazo"),
    "receipts": (
        "receipts",
        r"receipts?|inbound|incoming|transito?|on order|arrivals?|supply|wip|purchase orders?|open pos?|zugange?|"
        r"wareneingang|recepcion(es)?|receptions?|recebimentos?|entradas?",
    ),
    "firm": (
        "firm lots",
        r"firm(ed)?|frozen (lots?|plan|qty|quantity|production)|(production|work|planned|manufacturing|process|shop) "
        r"orders?|fertigungsauftrage?|(orden(es|s)?|ordem|ordres?) (de )?(produccion|producao|fabricac?t?ion)",
    ),
    "shortfall_cost": ("price for a stock below the safety stock", r"shortfall"),
    "space": (
        "limit on stock",
        rf"({_MOST}) ({_STOCK})|({_STOCK}) ({_MOST}|limit|cap)|(storage|warehouse|store) (capacity|limit)|space|"
        r"pallet (places|positions)|lagerkapazitat",
    ),
    "family": ("setups shared by a family", r"famil(y|ies|ie|ia|le)|(setup|changeover) (group|matrix)"),
    "carry_over": ("runs that go on into the next period", r"carry ?over|(initial|current) setup"),
    "yield": ("losses in production", r"yield|scrap|ausschuss|merma|rebut"),
    "components": ("bill of materials", r"bom|bill of materials?|components?|stuckliste|nomenclature"),
    "limits": ("such limit", rf"{_LEAST}|{_MOST}|limits?|limites?|quota|constraints?"),
}
_PATTERNS = {name: re.compile(rf"\b({pattern})\b") for name, (_, pattern) in _RULES.items() if name not in SCHEMA}


def is_only_a_supply(name: str) -> bool:
    """As "Scheduled receipts" is, and "Receipt rolls" is not."""
    parts = [word for word in words(without_units(name)) if word not in ("scheduled", "planned", "open", "expected")]
    return any(_PATTERNS[rule].fullmatch(" ".join(parts)) for rule in _PATTERNS.keys() & {"receipts", "firm"})


def lacking_rule(name: str) -> str | None:
    """What the model lacks of the things that the name speaks of."""
    text = " ".join(words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])))
    bare = " ".join(words(without_units(name[:200])))  # "(min)" is mostly minutes
    return next(
        (_RULES[rule][0] for rule, x in _PATTERNS.items() if x.search(bare if rule == "limits" else text)), None
    )
