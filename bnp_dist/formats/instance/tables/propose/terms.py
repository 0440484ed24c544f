"""The words for resources and routes, and what the numbers under a header mean."""

import re

from bnp_dist.formats.cells.grid import Cell, is_literal, name_of
from bnp_dist.formats.instance.tables.layout import LOT_LIMITS, OF_ROUTES
from bnp_dist.formats.instance.tables.propose.rules import rule_in
from bnp_dist.formats.instance.tables.propose.topics import MONEY, Topic, has_unit_sign
from bnp_dist.formats.instance.tables.propose.vocabulary import RESOURCE_WORDS, Vocabulary
from bnp_dist.model.words import without_units

# What is used together with a machine, and not in its place.
SHARED = Topic(
    "crew labour labor operator staff worker workforce manpower team people personnel fitter setter tool tooling mould "
    "mold power energy steam cuadrilla operario personal equipe operateur operador obra oeuvre"
)
RESOURCE = Topic(RESOURCE_WORDS, SHARED)
STAGES = Topic(
    "mixing mixer blending cutting machining milling turning drilling welding moulding molding baking filling filler "
    "sewing assembly painting coating finishing testing inspection packing packaging packer labelling"
)
MACHINE = Topic(RESOURCE, STAGES, "press oven kiln lathe mill cnc extruder reactor kettle loom cell m l")
BOUGHT = Topic(
    "bought buy purchase purchased external subcontract subcontracted subcontracting subcontractor outsource "
    "outsourced outsourcing supplier vendor compra comprado achat subcontratacion"
)
ROUTE = Topic("route routing alternative alt ruta gamme roteiro")
STEP = Topic("operation op step sequence seq stage operacion operacao")
HOURS = Topic("h hr hour min minute sec second time shift hora heure tiempo temps tempo minuto")
AVAILABLE = Topic(HOURS, "available availability regular capacity capacidad capacite capacidade")
HEADCOUNT = Topic("operator worker people person heads headcount size operario operateur")
REFERENCES = Topic("id no nr num number code year index unnamed priority preference rank version")
_NAMING = "id no nr name code production used"
_SETUP = Topic("setup changeover preparacion cambio reglage lancement preparacao")
_RATE = Topic("rate speed throughput output uph pph cadence cadencia velocidad velocidade vitesse debit")
_PER_HOUR = Topic("uph pph hourly")
_WORK = "run running cycle process processing production machine line standard std"


def is_headed(header: Cell, topic: Topic) -> bool:
    """Whether the header is the topic's word, as "Machine" and "Work centre ID" are."""
    return (
        not re.search(r"\d", name_of(header))
        and topic.is_in(header)
        and Topic(topic, _NAMING).is_all_of(header)
        and not HOURS.is_in(header)
    )


def resource_name(cell: Cell) -> str:
    """ "Line 1" of "Line 1 (h)", "Line 1 hours" or "Capacity line 1"."""
    if is_literal(cell):
        return name_of(cell)
    bare = re.sub(r"\s*[(\[](h|hrs?|hours|min|minutes)\b[^)\]]*[)\]]", "", name_of(cell), flags=re.IGNORECASE)
    return re.sub(r"(?i)^(capacity|hours)[\s:_-]+|([\s_]+(available|capacity|hours|hrs|minutes))+$", "", bare) or bare


def resource_text(cell: Cell) -> str:
    """The name as a layout spells it."""
    return str(cell) if is_literal(cell) else resource_name(cell)


def measure(text: str, vocabulary: Vocabulary) -> str | None:
    """What a header or a title says of a route. A unit outweighs a name: "Rate (min/unit)" is a time."""
    role = vocabulary.header(text).role
    if vocabulary.is_mapped(text):
        return "rate" if vocabulary.means_rate(text) else role if role in OF_ROUTES else None
    if role in LOT_LIMITS or (rule_in(text) == "lot" and re.match(r"(?i)\W*(min|max)\w*[ ._]+(?!per)\w", text)):
        return role if role in LOT_LIMITS else None
    before, *after = re.split(r"/|\b(?:per|par|por)\b", text.replace("_", " "), maxsplit=1, flags=re.IGNORECASE)
    is_money = MONEY.is_in(text) or has_unit_sign(text)
    per_time = bool(after) and Topic(HOURS, "s day").is_in(after[0].split("(")[0])
    if _SETUP.is_in(re.sub(r"(?i)set[- ]up", "setup", text)):
        if is_money or HOURS.is_in(text):
            return None if per_time or "%" in text else "setup_cost" if is_money else "setup_time"
        return None
    if is_money:
        is_cost = role == "unit_cost" or Topic(MONEY, BOUGHT, _WORK).is_all_of(text)
        return "unit_cost" if is_cost and not per_time and "%" not in text and not Topic("price").is_in(text) else None
    if (per_time and not HOURS.is_in(before)) or _PER_HOUR.is_in(text):
        return "rate"
    is_time = HOURS.is_in(text) or bool(re.search(r"\bs ?/", text))
    if _RATE.is_in(text) and not (after and is_time):
        return "rate" if not is_time and Topic(_RATE, _WORK).is_all_of(before) else None
    is_ours = role == "unit_time" or Topic(HOURS, _RATE, _WORK).is_all_of(without_units(before) or before)
    return "unit_time" if is_ours and not per_time and (is_time or role == "unit_time") else None
