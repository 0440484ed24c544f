"""Which column of order lines is the quantity, and not a count or a value; and which date is the due one."""

from collections.abc import Sequence
from enum import IntEnum

from bnp_dist.formats.cells.numbers import is_number, rough
from bnp_dist.formats.cells.periods import looks_like_period
from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.topics import MONEY, Topic, are_serial_numbers, has_unit_sign, is_aside
from bnp_dist.model.words import listed

_COUNTED = Topic("qty quantity unit piece pc menge cantidad quantite quantidade qte qtd qtde unidade unite")
_PACKED = Topic(
    _COUNTED, "case box boxes carton bottle can bag kg kilo tonne ton litre liter caja caixa stuck stk anzahl"
)
_LEFT = Topic("open outstanding remaining balance unshipped undelivered pendiente pendente restante reste saldo offen")
_SETTLED = Topic(
    "delivered shipped dispatched invoiced fulfilled cancelled canceled returned entregado entregada entregue livre "
    "livree geliefert"
)
ARRIVED = Topic(_SETTLED, "received produced made completed done")
_QUANTITIES = Topic(_PACKED, _LEFT, "ordered order sold requested demand forecast fcst pedida commandee vendida")
_PROGRESS = Topic(_QUANTITIES, _SETTLED, "to be deliver ship date already so far")
_DUE = Topic("due deliver delivery required requested request promised need needed wanted ship entrega livraison")
_OUR_WORD = Topic("demand demanda demande")


class _Claim(IntEnum):
    """How surely a header names the quantity, the surest first."""

    MAPPED = 0
    DEMAND = 1
    QUANTITY = 2
    UNITS = 3
    ORDERS = 4  # or a count of them; likewise sales, or their worth
    AMOUNT = 5
    UNKNOWN = 6
    ASIDE = 7


def quantity_column(table: Table, columns: Sequence[int]) -> int | None:
    """The likeliest of `columns`. One of no known header will do only if it is alone, in a table named as demand."""
    claims = {c: _claim(table, c) for c in columns if table.sample(c) or set(table.column(c)) - {""}}
    numeric = [c for c in claims if table.is_numeric(c) or claims[c] == _Claim.MAPPED]
    for pool in (numeric, [c for c in claims if table.role(c)]):
        if named := [c for c in pool if claims[c] < _Claim.UNKNOWN]:
            return min(named, key=claims.__getitem__)
    numeric = [c for c in numeric if claims[c] == _Claim.UNKNOWN] or numeric
    return numeric[0] if len(numeric) == 1 and table.holds.role == "demand" else None


def names_a_quantity(table: Table, column: int) -> bool:
    return _claim(table, column) < _Claim.ORDERS


def order_quantities(table: Table, columns: Sequence[int]) -> list[int]:
    """The columns of open orders that could be what is still to come, the likeliest first."""
    names = {c: table.heading(c).name for c in columns if table.is_numeric(c) and not table.is_mapped(c)}
    left = [c for c, name in names.items() if _LEFT.is_in(name) and _PROGRESS.is_all_of(name)]
    done = [c for c, name in names.items() if ARRIVED.is_in(name)]
    claims = {c: _claim(table, c) for c in names if c not in done}
    best = min(claims.values(), default=_Claim.ASIDE)
    likely = [c for c, claim in claims.items() if claim == best < _Claim.ASIDE]
    return left or likely + [c for c in done if likely and any(map(rough, table.column(c)))]


def check_quantity(table: Table, chosen: int, unread: Sequence[int]) -> None:
    heading, claim = table.heading(chosen), _claim(table, chosen)
    others = [c for c in unread if table.is_numeric(c) and not table.is_mapped(c)]
    if claim == _Claim.MAPPED:
        return
    rivals = [c for c in others if _is_rival(table, chosen, claim, c)]
    names = [table.heading(c).name for c in (chosen, *rivals)]
    if claim < _Claim.ORDERS and (settled := [name for name in names[1:] if _SETTLED.is_in(name)]):
        due = [name for name in names if name not in settled]
        doubt = f"{settled[0]!r} may be a part of {heading.name!r} that is no longer due; if so, subtract it"
        table.ask(heading, doubt, {column_option(name, "demand"): f"plan all of {name!r}" for name in reversed(due)})
    elif len(set(names)) < len(names):
        table.questions.append(
            heading.error(f"two columns called {heading.name!r} could be the demand; rename or delete one")
        )
    elif rivals:
        answers = {column_option(name, "demand"): f"plan for {name!r}" for name in names if name}
        table.ask(heading, f"each of {listed(names)} could be the demand", answers)
    elif claim == _Claim.ASIDE or (claim >= _Claim.ORDERS and are_serial_numbers(table.sample(chosen))):
        doubt = f"{heading.name!r} does not look like a quantity, and no other column does; add one"
        table.ask(heading, doubt, {column_option(heading.name, "demand"): "take it as the quantity"})


def check_due_date(table: Table, period: int, unread: Sequence[int]) -> None:
    heading = table.heading(period)
    role, rank = table.vocabulary.header(heading.cell)
    for c in unread if (role != "period" or rank > 2) and not _DUE.is_in(heading.cell) else ():
        other, cells = table.heading(c), table.sample(c)
        has_dates = bool(cells) and all(looks_like_period(cell) and not is_number(cell) for cell in cells)
        if has_dates and _DUE.is_in(other.cell) and not table.vocabulary.is_mapped(other.cell):
            table.choose([other, heading], "period")


def _claim(table: Table, column: int) -> _Claim:
    header = table.heading(column).cell
    role, rank = table.vocabulary.header(header)
    if role not in ("demand", "value"):
        if not role and _QUANTITIES.is_all_of(header) and (_PACKED.is_in(header) or _LEFT.is_in(header)):
            return _Claim.ASIDE if MONEY.is_in(header) or Topic("per").is_in(header) else _Claim.UNITS
        return _Claim.ASIDE if role or is_aside(header) else _Claim.UNKNOWN
    if rank == 0:
        return _Claim.MAPPED
    if Topic("hour hr minute").is_in(header):
        return _Claim.ASIDE
    if MONEY.is_in(header) or has_unit_sign(header) or Topic("m3 cbm").is_in(header):
        return _Claim.AMOUNT
    if role == "value":
        return (_Claim.QUANTITY, _Claim.UNITS, _Claim.AMOUNT)[rank - 1]
    if rank == 1 and not (Topic("requirement").is_in(header) and are_serial_numbers(table.sample(column))):
        return _Claim.DEMAND
    return _Claim.QUANTITY if _PACKED.is_in(header) else _Claim.ORDERS


def _is_rival(table: Table, chosen: int, claim: _Claim, other: int) -> bool:
    header, theirs = table.heading(other).cell, _claim(table, other)
    numbers = [rough(cell) for cell in table.column(other)]
    if not any(numbers) or numbers == [rough(cell) for cell in table.column(chosen)]:
        return False
    is_demand = _OUR_WORD.is_in(table.heading(chosen).cell)
    if (_LEFT.is_in(header) or _SETTLED.is_in(header)) and _PROGRESS.is_all_of(header):
        is_flag = set(numbers) <= {0.0, 1.0}  # a status, which has its own question
        is_net = is_demand or _LEFT.is_in(table.heading(chosen).cell)
        return not is_flag and not is_net and all(map(is_number, table.sample(other)))
    if claim == _Claim.DEMAND:
        return theirs == claim or (theirs == _Claim.QUANTITY and not is_demand)
    if claim >= _Claim.ORDERS:
        is_money = MONEY.is_in(header) or has_unit_sign(header) or Topic("value").is_in(header)
        return theirs <= _Claim.UNKNOWN and not is_money and not are_serial_numbers(table.sample(other))
    return theirs == claim and (bool(table.vocabulary.header(header).role) or not table.role(chosen))
