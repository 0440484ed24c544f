"""The words for limits and supplies, so that none is left out without a warning."""

import re

from bnp_dist.model.words import without_units, words

_LEAST, _MOST = r"min|mini|minim\w+|mindest\w*", r"max|maxi|maxim\w+|hochst\w*"
_LOT = r"lots?|lotes?|batch|run|los\w*|order (qty|quantity|size)"
_STOCK = r"stocks?|inventory|inventario|estoque|\w*bestand"
# For each topic, why a column or a table of it is not read, and the words for it.
_RULES = {
    "lot": (
        "it is not known to be a min_lot or a max_lot of the items",
        rf"moq|({_LEAST}|{_MOST}) (\w+ )?({_LOT})|({_LOT}) (\w+ )?({_LEAST}|{_MOST})|mindestlos\w*",
    ),
    "shelf_life": (
        "it is not known to be the items' shelf_life, as a number of days, weeks or periods",
        r"shelf ?life|expir\w+|best before|haltbarkeit|mhd|caducidad|vida util|peremption|dlc|validade",
    ),
    "lead_time": ("the model has no lead times", r"lead ?times?|lieferzeit|vorlaufzeit|plazo|delai|prazo"),
    "receipts": (
        "receipts need an item, a period and a quantity, in a table called Receipts",
        r"receipts?|inbound|incoming|transito?|on order|arrivals?|supply|wip|purchase orders?|open pos?|zugange?|"
        r"wareneingang|recepcion(es)?|receptions?|recebimentos?|entradas?",
    ),
    "firm": (
        "released production needs an item, a period and a quantity, in a table called Production orders",
        r"firm(ed)?|frozen (lots?|plan|qty|quantity|production)|(production|work|planned|manufacturing|process|shop) "
        r"orders?|fertigungsauftrage?|(orden(es|s)?|ordem|ordres?) (de )?(produccion|producao|fabricac?t?ion)",
    ),
    "shortfall_cost": ("it is not known to be the items' shortfall_cost", r"shortfall"),
    "space": (
        "a limit on stock needs a table of stores, and the space that a unit of each item takes",
        rf"({_MOST}) ({_STOCK})|({_STOCK}) ({_MOST}|limit|cap)|(storage|warehouse|store) (capacity|limit)|space|"
        r"pallet (places|positions)|pallets per|lagerkapazitat",
    ),
    "family": (
        "a family needs a column among the items, and its setup cost or time in a table of families",
        r"famil(y|ies|ie|ia|le)|(setup|changeover|allergen) (group|matrix)|wash ?downs?",
    ),
    "carry_over": (
        "carry-over needs a yes or no beside each resource, or among the settings",
        r"carry ?over|(initial|current) setup|set ?up for",
    ),
    "yield": ("the model has no losses in production", r"yield|scrap|ausschuss|merma|rebut"),
    "components": ("the model has no bill of materials", r"bom|bill of materials?|components?|stuckliste|nomenclature"),
    "limits": (
        "a limit needs a table with its name, its most, and what each item counts towards it",
        rf"{_LEAST}|{_MOST}|limits?|limites?|quota|constraints?",
    ),
}
_PATTERNS = {name: re.compile(rf"\b({pattern})\b") for name, (_, pattern) in _RULES.items()}


def is_only_a_supply(name: str) -> bool:
    """As "Scheduled receipts" is, and "Receipt rolls" is not."""
    parts = [word for word in words(without_units(name)) if word not in ("scheduled", "planned", "open", "expected")]
    return any(_PATTERNS[rule].fullmatch(" ".join(parts)) for rule in ("receipts", "firm"))


def spoken(name: str) -> str:
    """The words of a name, also of one such as "LeadTime", with a space between them."""
    return " ".join(words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])))


def rule_in(name: str) -> str | None:
    """The topic that the name speaks of."""
    text, bare = spoken(name), " ".join(words(without_units(name[:200])))  # "(min)" is mostly minutes
    return next((rule for rule, x in _PATTERNS.items() if x.search(bare if rule == "limits" else text)), None)


def why_unread(rule: str) -> str:
    return _RULES[rule][0]
