"""What a header that is none of our words is about, where its words or the numbers under it tell."""

import re
from collections.abc import Sequence
from itertools import pairwise

from bnp_dist.formats.cells.grid import Cell, name_of
from bnp_dist.formats.cells.numbers import rough
from bnp_dist.formats.instance.tables.propose.vocabulary import UNIT_WORDS
from bnp_dist.model.words import without_units, words


class Topic:
    """Words in lower case and without accents. A plural in -s needs no entry."""

    def __init__(self, *lists: "str | Topic") -> None:
        self._words: frozenset[str] = frozenset(
            word for given in lists for word in (given.split() if isinstance(given, str) else given._words)
        )

    def has(self, word: str) -> bool:
        return word in self._words or word.removesuffix("s") in self._words

    def is_in(self, cell: Cell) -> bool:
        return any(map(self.has, _words(name_of(cell))))

    def is_all_of(self, cell: Cell) -> bool:
        """Whether the text is of this topic alone, but for units and qualifiers."""
        parts = _words(without_units(name_of(cell)))
        return any(map(self.has, parts)) and all(self.has(word) or _QUALIFIERS.has(word) for word in parts)


_QUALIFIERS = Topic(
    UNIT_WORDS,
    "avg average mean max total net gross no nr num number working work public bank school daily weekly monthly last "
    "prior previous is on the c f mm cm de del du da do",
)
MONEY = Topic(
    "price pricing preis preise precio prix preco prezzo prezzi prijs revenue turnover umsatz ingreso receita "
    "faturamento facturacion importe montant cost kosten costo coste cout custo margin margen marge margem profit "
    "discount descuento remise desconto spend tax vat eur usd gbp chf brl"
)
# No product is called by these, whatever else its name says.
MEASURES = Topic(
    MONEY,
    "temperature temperatur temperatura temp rainfall precipitation humidity inflation unemployment gdp cpi percent "
    "pct capacity capacidad capacite capacidade utilisation utilization headcount workday footfall visitor seasonality "
    "downtime overtime cumulative ytd tourist attendance population occupancy",
)
# A product may be called by one of these, as "Rain jacket" is, but not by these alone.
CIRCUMSTANCES = Topic(
    "day dia jour tage habiles laborables ouvres uteis hour hora heure shift staff worker employee operator holiday "
    "festivo feriado ferie promo promotion promocion promocao campaign marketing advertising ad event season weather "
    "rain lluvia pluie chuva snow wind sunshine fuel exchange fx interest rate index indice factor flag share growth "
    "trend traffic customer count order budget target value amount weight production output closing ending stock "
    "inventory load oee efficiency yield scrap return variance error id row"
)
# Who wants an item, where and on what paper: demand adds up over these.
OUTLETS = Topic(
    "customer cust client cliente kunde account buyer sold bill ship channel canal market region area territory zone "
    "country pais pays land state city ciudad ville cidade store shop tienda magasin loja outlet branch dealer "
    "distributor retailer warehouse depot dc location site plant destination segment rep salesperson seller vendedor "
    "agent planner owner user by order pedido commande auftrag po so invoice document doc contract project line "
    "contact via mode method position pos priority carrier route source origin currency terms payment incoterm"
)
REMARKS = Topic(
    "note remark comment comentario commentaire observacion observaciones observacao obs bemerkung text info "
    "description descripcion descricao designation uom category categoria categorie family familia famille group "
    "class abc supplier vendor"
)
# What tells one item from another of the same name.
VARIANTS = Topic(
    "size talla taille tamano tamanho groesse grosse colour color couleur cor farbe shade variant variante flavour "
    "flavor sabor saveur parfum scent pack packaging format formato grade finish width length diameter thickness "
    "gauge voltage strength style model modelo modele"
)
_ATTRIBUTES = Topic(
    "weight peso poids gewicht height depth density m2 m3 cbm pallet per lead leadtime life moq lot batch multiple "
    "min max minimum maximum reorder rop eoq stock inventory hand cover level service rank score rating rate speed "
    "time hours days id no nr num number code ean upc gtin barcode zip index row unnamed year yr annual yearly fy ly "
    "py share growth factor yield scrap age version revision count lines"
)
_ASIDES = Topic(MEASURES, OUTLETS, REMARKS, VARIANTS, _ATTRIBUTES)
NUMBERING = Topic("no nr n num number row line seq sequence id x week month period day")
ROOM = Topic(
    "storage store warehouse warehousing wh stock inventory shelf rack racking space room pallet slot bin silo "
    "freezer yard tank cellar fridge cold buffer depot m2 m3 cbm sqm lager lagerkapazitat almacen almacenamiento "
    "almacenaje bodega stockage entrepot armazem armazenagem armazenamento estoque magazzino palet palette palete"
)
_UNIT_SIGN = re.compile(r"(?<![\d\s])\s*[%°€$£](?!\s*\d)|^[%°€$£](?!\s*\d)")  # not the one of "Dark 70%"
_INDEX = re.compile(
    r"(unnamed: ?\d+(\.\d+)?(_level_\d)?|level_\d|index|idx|_*index_level_\d_*|\.\.\.\d)?", re.IGNORECASE
)
_LEAST_SERIAL = 1000


def is_aside(header: Cell) -> bool:
    """Whether the header is known to be of something else than a quantity that is due."""
    return _ASIDES.is_in(header) or has_unit_sign(header) or "#" in name_of(header)


def is_no_product(label: Cell) -> bool:
    return MEASURES.is_in(label) or CIRCUMSTANCES.is_all_of(label)


def has_unit_sign(header: Cell) -> bool:
    return bool(_UNIT_SIGN.search(name_of(header)))


def is_index_header(header: Cell) -> bool:
    """What pandas and R put over the numbers of their rows."""
    return bool(_INDEX.fullmatch(name_of(header)))


def counts_up(cells: Sequence[Cell]) -> bool:
    """Whether the cells number their rows. They may start again, as weeks do in January."""
    steps = [later - earlier for earlier, later in pairwise(map(rough, cells))]
    return len(steps) > 1 and steps.count(1.0) >= len(steps) - sum(step < 0 for step in steps) > len(steps) / 2


def are_serial_numbers(cells: Sequence[Cell]) -> bool:
    """Whether the cells are long whole numbers that rise by small steps, or are very long and lie close together."""
    numbers = list(dict.fromkeys(map(rough, cells)))
    if len(numbers) < 4 or min(numbers) < _LEAST_SERIAL or not all(number.is_integer() for number in numbers):
        return False
    is_close = max(numbers) - min(numbers) < 0.1 * min(numbers) and any(number % 5 for number in numbers)
    return is_close and (numbers == sorted(numbers) or min(numbers) >= 10 * _LEAST_SERIAL)


def _words(text: str) -> list[str]:
    return words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200]))
