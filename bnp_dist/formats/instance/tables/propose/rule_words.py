"""The headers and the tables' names of the plant rules that are no parameter, and of open orders."""

import re
from collections.abc import Iterable, Mapping

from bnp_dist.formats.cells.grid import Cell, is_literal
from bnp_dist.formats.instance.tables.layout import FIELDS, PARAMETERS
from bnp_dist.formats.instance.tables.propose.rules import spoken
from bnp_dist.formats.instance.tables.propose.vocabulary import LINKS, Vocabulary
from bnp_dist.model.words import without_units

# The patterns are of words without accents or links such as "de", and have "per" for "/", "par", "por" and "pro".
_UNITS = (
    r"(unit|piece|pc|item|case|box|boxe|carton|bag|tray|pack|bottle|crate|kg|tonne|litre|liter|"
    r"unite|unidade?|caja|caixa|colis|stuck)s?"
)
_PALLET = r"(pallet|palet|palete|palette)s?"
_ROOM = rf"({_PALLET}|pallet (place|position|space)|slot|m2|m3|palettenplatze)s?"
_STORE = r"(store|warehouse|storage|cold store|cold room|almacen|almacene|entrepot|armazem|armazen|lager)s?"
_FAMILY = r"famil(y|ies?|ien|ias?|les?)"
_MOST = r"(most|max|maximum|at most|limit|upper limit|available|availability|quota|supply)"
_SPAN = r"(period|week|wk|month|day)"
_EACH = rf"( per {_UNITS})?"
_CHANGE = r"(wash ?down|cleaning|clean|cip|setup|changeover|tool change|limpieza|limpeza|nettoyage|lavage)"
_COST, _TIME = r"(cost|coste|costo|cout|custo)", r"(time|hours|minutes|tiempo|temps|tempo)"
_HEADERS = {
    "family": rf"((product|item|setup|changeover|allergen|washdown) )?{_FAMILY}( (name|code|id))?|"
    r"(setup|changeover|allergen|washdown|cleaning|tool|tooling) (group|class)",
    "family_cost": rf"family {_CHANGE} cost",
    "family_time": rf"family {_CHANGE} {_TIME}",
    "store": rf"{_STORE}( (name|code|id))?|storage (area|zone|location|type)|stored in",
    "limit": r"(limit|constraint|rule|ingredient|raw material)s?( name)?",
    "store_capacity": rf"{_STORE} (capacity|limit)",
    "space": rf"((storage|store) )?space{_EACH}|{_ROOM} per {_UNITS}",
    "units_per_space": rf"({_UNITS}|qty|quantity) per {_PALLET}",
    "carry_over": r"((setup|run) )?carry ?over( (allowed|setups?))?|linked lots?",
    "initial_setup": r"(initial|current|opening) (setup|product)|((currently|now|initially) )?setup for|running now|"
    r"last (product|item)( (run|made))?",
}
# These mean something only in a table of their kind.
WITHIN = {
    "families": {
        "family_cost": rf"(family )?({_CHANGE} )?cost( per \w+)?|{_COST} {_CHANGE}|(rust|reinigungs)kosten",
        "family_time": rf"(family )?({_CHANGE} )?{_TIME}|{_TIME} {_CHANGE}|(rust|reinigungs)zeit",
    },
    "stores": {
        "store_capacity": rf"((max|maximum|total) )?(({_ROOM} )?(capacity|capacite|capacidade?|kapazitat)( (in )?\w+)?|"
        rf"{_ROOM}|space( available)?|size)",
    },
    "limits": {
        "most_per_period": rf"{_MOST} per {_SPAN}|(weekly|monthly|daily) {_MOST}",
        "most": rf"{_MOST}( (in )?total)?|total {_MOST}",
        "per_stock": rf"stock|per {_UNITS} (in stock|stocked)|per stock",
        "per_setup": r"(\w+ )?per (setup|run|lot)|setups?",
        "per_unit": rf"(\w+ )?per {_UNITS}( made)?|production|usage|use|consumption",
    },
}
_ORDERS = r"(pedidos?|orden(es|s)?|ordem|ordres?|commandes?)"
_RECEIPTS = (
    rf"receipts?|purchase orders?|(in )?transito?|inbound|incoming|pos|on order|arrivals|{_ORDERS} (compras?|achats?)|"
    r"recepciones|receptions|recebimentos|wareneingang"
)
_FIRM = (
    r"(production|work|manufacturing|process|shop) orders?|(firm|firmed|released|frozen) (production|lots)|"
    rf"{_ORDERS} (produccion|producao|fabricacion|fabrication)|fertigungsauftrage"
)
_NAMES = {
    "firm": rf"{_FIRM}|firm planned orders?",
    "receipts": _RECEIPTS,
    "orders": r"(open|firm|firmed|released|running) orders?|firm|wip|bestellungen",  # which may be the customers'
    "families": rf"{_FAMILY}|wash ?downs?",
    "stores": _STORE,
    "space": "space",
    "limits": r"limits?|constraints?|ingredients?",
}
_FILLERS = (
    r"\b(open|scheduled|expected|released|firm|firmed|running|goods|list|lines|of|w|wk|week|\w?\d+|"
    r"prevues|programad[ao]s|abiert[ao]s|abert[ao]s)\b"
)
_NOT_OURS = r"\b(customers?|sales|demand|forecast|history|closed|past|old|proposed|suggested|(?<!firm )planned)\b"
_TYPES = {
    "receipts": rf"{_RECEIPTS}|purchased?|bought( in)?|buy|transfer( orders?)?",
    "firm": rf"{_FIRM}|production|make|wo|mo",
}


def field_of(header: Cell, vocabulary: Vocabulary, kind: str = "") -> str:
    """The role of a header, in any table or in one of this kind; empty if it is none of a rule's."""
    if vocabulary.is_mapped(header):
        role = vocabulary.header(header).role
        return role if role in (*FIELDS, "store", "limit") else ""
    if not isinstance(header, str) or is_literal(header):
        return ""
    whole, bare = (_said(text) for text in (header, without_units(header)))
    role = _match(bare, WITHIN.get(kind, {})) or _match(bare, _HEADERS)
    return "most_per_period" if role == "most" and re.search(rf"\bper {_SPAN}\b|\bweekly\b", whole) else role


def says_whole_horizon(header: str) -> bool:
    return bool(re.search(r"^most$|\b(total|horizon|overall)\b", _said(header)))


def kind_named(captions: Iterable[str], vocabulary: Vocabulary) -> tuple[str, bool]:
    """What a table's name or title says that it holds, and whether it says nothing else."""
    for caption in captions:
        text, (role, rank) = _said(without_units(caption)), vocabulary.table(caption)
        if role and rank == 0:
            return role if role in _NAMES else "other", True
        if re.search(_NOT_OURS, text):
            return "other", False
        if role in PARAMETERS and role != "demand" and rank == 1:  # such as the overtime limit
            break
        for kind, pattern in _NAMES.items():
            if re.search(rf"\b({pattern})\b", text):
                return kind, not re.sub(_FILLERS, "", re.sub(rf"\b({pattern})\b", "", text)).strip()
        if role == "demand":
            return "other", False
    return "", False


def order_type(cell: Cell, vocabulary: Vocabulary) -> str:
    """What a line's type, such as "Purchase", makes of it; empty if that is not known."""
    if vocabulary.is_mapped(cell):
        return role if (role := vocabulary.header(cell).role) in (*_TYPES, "ignore") else ""
    return _match(_said(str(cell)), _TYPES)


def _said(text: str) -> str:
    parts = ("per" if x in ("par", "por", "pro") else x for x in spoken(text.replace("/", " per ")).split())
    return " ".join(x for x in parts if x not in LINKS).replace("set up", "setup")


def _match(text: str, patterns: Mapping[str, str]) -> str:
    return next((role for role, pattern in patterns.items() if re.fullmatch(pattern, text)), "")
