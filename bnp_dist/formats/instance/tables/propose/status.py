"""Which lines of demand count: an order book also lists orders that are cancelled, or closed long ago."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from bnp_dist.formats.cells.grid import Cell, Label, name_of
from bnp_dist.formats.cells.numbers import is_number
from bnp_dist.formats.instance.options import column_option
from bnp_dist.formats.instance.tables.frame import text_of
from bnp_dist.formats.instance.tables.layout import ANY_VALUE, Entry, Ground
from bnp_dist.formats.instance.tables.propose.sketch import Sketch
from bnp_dist.formats.instance.tables.propose.table import Table
from bnp_dist.formats.instance.tables.propose.topics import OUTLETS, REMARKS, Topic
from bnp_dist.model.words import listed, words

_DROPPED = Topic(
    "cancelled canceled cancel cancellation canc cxl void voided rejected rejection deleted deletion withdrawn lost "
    "expired declined storniert storno geloscht abgesagt annule annulee cancelado cancelada anulado anulada annullato "
    "geannuleerd"
)
_NOT_DUE = Topic(
    _DROPPED,
    "closed complete completed done finished shipped delivered dispatched despatched invoiced fulfilled returned "
    "return refunded quote quotation draft hold blocked erledigt geliefert abgeschlossen geschlossen livre livree "
    "cloture cloturee clos ferme fermee solde soldee expedie expediee facture facturee cerrado cerrada entregado "
    "entregada enviado servido facturado fechado encerrado entregue faturado concluido chiuso evaso",
)
_DUE = Topic(
    "open new firm firmed confirmed released planned scheduled approved accepted active pending booked entered created "
    "received allocated backorder backordered late overdue due urgent rush normal forecast order ok in progress "
    "process processing production offen bestatigt freigegeben ouvert ouverte confirme confirmee en cours "
    "abierto abierta pendiente confirmado confirmada aberto aberta em pendente aperto"
)
_STATUS = Topic("status stat sts statut etat estado estatus situacao situacion stato stage scenario version")
_OF_OTHERS = Topic("payment pago paiement pagamento account marital")
_DUE_FLAGS = Topic("open active valid approved allowed qualified eligible enabled")
_TELLING = Topic(_STATUS, _NOT_DUE, _DUE_FLAGS)
_NO = ("", "0", "n", "no", "false", "nein", "non", "nao")
_MOST_STATUSES = 12


def without_ignored_lines(table: Table) -> Table:
    """The table less the lines that `--column 'Status: Closed=ignore'` names."""
    for c in table.columns:
        if values := table.vocabulary.ignored_values(table.heading(c).cell):
            gone = dict.fromkeys(cell for cell in table.column(c) if values.has(cell))
            texts = [ANY_VALUE] if ANY_VALUE in values else map(text_of, gone)
            table.plan.rows[table.source.keys[c]] = dict.fromkeys(texts, Entry("ignore", "user"))
            table = replace(table, rows=[row for row in table.rows if table.grid.rows[row][c] not in gone])
    return table


def check_statuses(sketch: Sketch, rows: list[int], unread: Sequence[int], is_long: bool, due: Topic = _DUE) -> None:
    """A status lists its values in the layout, so that a new one is never counted unasked. `due` ones surely count."""
    table, vocabulary = sketch.table, sketch.vocabulary
    for c in unread if not table.grid.flipped else ():
        heading, values = table.heading(c), list(dict.fromkeys(table.grid.rows[row][c] for row in rows))
        is_told = vocabulary.is_mapped(heading.cell) or bool(vocabulary.ignored_values(heading.cell))
        if len(values) > 1:
            doubtful = _doubtful(heading.cell, values, is_long, due)
        else:  # a history may stand for the demand, but seldom does
            is_flag = _NOT_DUE.is_all_of(heading.cell) and not any(map(is_number, values))
            doubtful = [
                x
                for x in values
                if is_long and (is_flag or _NOT_DUE.is_all_of(x)) and x in _doubtful(heading.cell, [x, "no"], True, due)
            ]
        is_status = _STATUS.is_in(heading.cell) and not _OF_OTHERS.is_in(heading.cell)
        if (doubtful or is_status) and len(values) <= _MOST_STATUSES:
            sketch.column(c, "status", is_said=True)
            for value in values:
                ground: Ground = "user" if is_told else "header" if value == "" or due.is_all_of(value) else "assumed"
                sketch.rules[c][text_of(value)] = Entry("keep", ground, "that status is not known to rule them out")
        if doubtful and not is_told:
            _ask(table, heading, values, doubtful)


def _ask(table: Table, heading: Label, values: list[Cell], doubtful: list[Cell]) -> None:
    """The first answer drops lines only if a known word of the order's own status says that they are not due."""
    names, header = list(map(name_of, doubtful)), heading.name
    if not header:
        table.questions.append(
            heading.error(f"lines marked {listed(names)} may not be due; give this column the header 'Status'")
        )
        return
    dead = [name for name in names if _NOT_DUE.is_in(name)]
    groups = {f"leave out the lines with {listed(dead)}": dead} if 0 < len(dead) < len(names) else {}
    if len(names) == len(values):  # nothing says which of them is due
        groups |= {
            f"count only {kept!r}": [name for name in names if name != kept]
            for kept in names
            if kept not in dead and len(names) > 1
        }
    else:
        groups["leave those lines out"] = names if len(names) <= _MOST_STATUSES else [ANY_VALUE]
    answers = {column_option(f"{header}: {', '.join(x)}", "ignore"): effect for effect, x in groups.items()}
    every = {column_option(header, "ignore"): "count every line"}
    is_its_own = Topic(_STATUS, OUTLETS, REMARKS, "sales code d avancement").is_all_of(header)
    is_known = bool(dead) and (is_its_own or any(map(_DROPPED.is_in, dead)))
    is_known |= _NOT_DUE.is_in(header) or _DUE_FLAGS.is_in(header)
    table.ask(
        heading,
        f"lines with {listed(names)} under {header!r} may not be due",
        answers | every if is_known else every | answers,
    )


def _doubtful(header: Cell, values: list[Cell], is_long: bool, due: Topic) -> list[Cell]:
    is_telling = _TELLING.is_in(header) or any(map(_NOT_DUE.has, set(words(" ".join(map(name_of, values))))))
    if not is_telling or _OF_OTHERS.is_in(header):
        return []
    marked = [value for value in values if " ".join(words(name_of(value))) not in _NO]
    is_flag = len(marked) == 1 or not any(map(is_number, marked))
    if (_DROPPED.is_in(header) or _NOT_DUE.is_all_of(header)) and is_flag and len(marked) < len(values):
        return marked
    if is_long and _DUE_FLAGS.is_all_of(header) and len(marked) == 1:
        return [value for value in values if value not in marked]
    texts: list[Cell] = [value for value in values if not isinstance(value, date) and value != ""]
    if is_long and _STATUS.is_in(header) and len(texts) <= _MOST_STATUSES:
        known = [value for value in texts if _NOT_DUE.is_in(value)]
        doubtful = [value for value in texts if not due.is_all_of(value)]
        return known if 0 < len(known) < len(doubtful) == len(texts) else doubtful
    is_free_text = REMARKS.is_in(header) or _STATUS.is_in(header) or not OUTLETS.is_in(header)
    topic = _NOT_DUE if is_long or _STATUS.is_in(header) else _DROPPED
    return [x for x in texts if topic.is_all_of(x) or (is_free_text and Topic("cancelled canceled").is_in(x))]
