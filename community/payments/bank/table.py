"""Reads a bank's CSV file or workbook, by its heads in English, German, French, Spanish or Dutch."""

import datetime as dt
import math
import re
from dataclasses import dataclass
from decimal import Decimal

from community.payments.bank.entries import CSV, LARGEST_AMOUNT, Entry, ReadStatement, reference_or_none
from microgrids.readers.cells.numbers import MARKS, has_ambiguous_mark, is_blank, split_number, to_float
from microgrids.readers.cells.sheet import Row, Sheet, cell_at, unguarded, words
from microgrids.readers.files.opening import open_sheets
from microgrids.readers.options import DateOrder, DecimalMark
from microgrids.readers.times.spelling import find_date_order, parse_counted_stamp, parse_stamp
from solver.errors import InputError
from solver.messages import Message, line

_OWN = "auftragskonto|iban auftragskonto|eigene iban|own iban|account iban|iban bban|rekening"
# For each column, the heads that name it, best first. A currency after a head is ignored.
_HEADS = {
    "date": (
        "booking date|booked( on| at)?|posting date|buchungstag|buchungsdatum|buchung|date comptable"
        "|date de comptabilisation|date (d |de l )?operation|dateop|fecha (de )?operacion|f operacion"
        "|fecha contable|boekdatum",
        "date|transaction date|completed date|datum|fecha",
        "value date|valuta(datum)?|wertstellung|date (de )?valeur|fecha (de )?valor|f valor",
    ),
    "amount": ("(transaction )?amount|betrag|umsatz|montant( de l operation)?|importe|bedrag",),
    "in": ("credit( amount)?|paid in|money in|haben|gutschrift|eingang|abono|haber|ingreso",),
    "out": ("debit( amount)?|paid out|money out|soll|lastschrift|belastung|ausgang|cargo|debe|gasto",),
    "side": ("soll haben|s h|debit credit|credit debit( indicator)?|d c|c d|af bij|sens|debe haber",),
    "currency": ("currency|ccy|wa?e?hrung|devise|divisa|moneda|munt",),
    "iban": (
        "(counter ?party|partner|payer|payee) (iban|account( number)?)|iban (des )?(zahlungsbeteiligter"
        "|auftraggebers?|gegenkonto|contrepartie|ordenante)|kontonummer iban|gegenkonto"
        "|tegenrekening( iban bban)?",
        "iban|kontonummer",
    ),
    "own": (_OWN,),
    "reference": ("(kundenreferenz )?end to end( id| reference| referenz)?|endtoendid|kundenreferenz",),
    "batch": ("sammlerreferenz|batch( id| reference)",),
    "status": ("status|state|info|statut|estado",),
}
# Several columns may hold these, and all are read.
_NAMES = (
    "(counter ?party|partner|payer|payee)( ?name)?|name( zahlungsbeteiligter)?"
    "|(begu?e?nstigter )?zahlungspflichtiger?( r)?"
    "|auftraggeber.*|(zahlungs)?empfa?e?nger.*|nom|tiers|contrepartie|nombre|ordenante|beneficiario|naam.*"
)
_TEXTS = (
    "(payment |transaction )?(reference|description|details|text)|purpose|memo|message|remittance.*|narrative"
    "|verwendungszweck.*|(buchungs|umsatz) ?(text|details|info.*)|zahlungsreferenz|libelle.*|label|motif"
    "|communication|concepto.*|descripcion|referencia|observaciones|omschrijving.*|mededelingen"
)
_IN, _OUT = "c|cr|crdt|credit|h|haben|haber|bij", "d|dr|dbit|debit|s|soll|debe|af"
_PENDING = "pending|reverted|declined|.*vorgemerkt|en attente|pendiente"
_SUMMARY = r"\b(total|sum|summe|gesamt|balance|\w*saldo|solde|kontostand)\b"
_RETURN = (
    r"\b(returned|unpaid|ru?e?cklastschrift|ru?e?ckbelastung|retoure|rejet|impaye|devolucion|devuelto|storno)"
)
_CURRENCY = re.compile(r"( in| en)? (eur|euros?|chf|gbp|usd|sek|nok|dkk|pln|czk|aud|sgd)$")
_EPOCH = dt.date(1970, 1, 1)


@dataclass(frozen=True)
class _Columns:
    """`currency` is the one that the amount's head names, if any."""

    places: dict[str, int]
    names: list[int]
    texts: list[int]
    currency: str
    width: int

    def cell(self, cells: list[str], column: str) -> str:
        return unguarded(cell_at(cells, self.places[column])) if column in self.places else ""


def read_table(data: bytes, date_order: DateOrder | None = None) -> ReadStatement:
    with open_sheets(data) as sheets:
        columns, rows = _find_table(sheets)
    rows = [(number, cells) for number, cells in rows if _is_movement(columns, cells)]
    booked = [row for row in rows if not re.fullmatch(_PENDING, words(columns.cell(row[1], "status")))]
    order = date_order or find_date_order((columns.cell(cells, "date") for _, cells in booked), None) or "dmy"
    mark, entries = _decimal_mark(columns, rows), []
    problems: list[Message] = []
    for number, cells in booked:
        try:
            entries.append(_entry(columns, cells, order, mark))
        except InputError as error:
            problems += error.at(line(number)).problems
    if problems:
        raise InputError(*problems)
    own = {_iban(columns.cell(cells, "own")) for _, cells in booked} - {""}
    if len(own) > 1:
        raise InputError(
            Message("bank.accounts", "The file mixes several accounts. Export only the community's.")
        )
    return ReadStatement(
        format=CSV,
        entries=[one for one in entries if one.amount],
        iban="".join(own),
        pending=len(rows) - len(booked),
    )


def _find_table(sheets: list[Sheet]) -> tuple[_Columns, list[Row]]:
    for sheet in sheets:
        for number, head in sheet.top:
            columns = _columns(head)
            if "date" in columns.places and (
                "amount" in columns.places or {"in", "out"} <= set(columns.places)
            ):
                return columns, [row for row in sheet.rows() if row[0] > number and row[1] != head]
    raise InputError(
        Message(
            "bank.heads",
            "No row names the columns. Head them Date, Amount (or Credit and Debit), Name, IBAN and Text.",
        )
    )


def _columns(cells: list[str]) -> _Columns:
    full = [words(cell[:200]) for cell in cells]
    heads = [_CURRENCY.sub("", head) for head in full]

    def named(pattern: str) -> list[int]:
        return [place for place, head in enumerate(heads) if re.fullmatch(pattern, head)]

    found = {
        column: [place for one in patterns for place in named(one)] for column, patterns in _HEADS.items()
    }
    places = {column: own[0] for column, own in found.items() if own}
    unit = (
        _CURRENCY.search(full[place])
        if (place := places.get("amount", places.get("in"))) is not None
        else None
    )
    return _Columns(places, named(_NAMES), named(_TEXTS), unit[2][:3].upper() if unit else "", len(cells))


def _is_movement(columns: _Columns, cells: list[str]) -> bool:
    """Tell a movement from a footer, a balance or a total, none of which has both a date and an amount."""
    is_dated = bool(re.match(r"\W*(\w+\W+)?\d", columns.cell(cells, "date")))
    amounts = [columns.cell(cells, column) for column in ("amount", "in", "out")]
    if is_dated and any(amounts):
        return True
    is_note = sum(map(bool, cells)) == 1 and not is_dated
    return not is_note and not re.search(_SUMMARY, words(" ".join(cells)[:500]))


def _decimal_mark(columns: _Columns, rows: list[Row]) -> DecimalMark | None:
    """Give the one mark that the amounts have before one or two decimals, which decides what 1,234 is."""
    texts = [
        split_number(columns.cell(cells, name))[0] for _, cells in rows for name in ("amount", "in", "out")
    ]
    used = [
        name for name, sign in MARKS.items() if any(re.search(rf"[{sign}]\d\d?$", text) for text in texts)
    ]
    return used[0] if len(used) == 1 else None


def _entry(columns: _Columns, cells: list[str], order: DateOrder, mark: DecimalMark | None) -> Entry:
    if any(cells[columns.width :]):
        raise InputError(
            Message("bank.cells", "It has more cells than the head. Is a separator in the wrong place?")
        )
    text = " ".join(" ".join(unguarded(cell_at(cells, place)) for place in columns.texts).split())
    amount, currency = _signed_amount(columns, cells, mark)
    names = [name for place in columns.names if (name := " ".join(cell_at(cells, place).split()))]
    return Entry(
        date=read_date(columns.cell(cells, "date"), order),
        amount=amount,
        currency=_currency_code(columns.cell(cells, "currency")) or currency or columns.currency,
        # Where payer and payee each have a column, the payer's comes first.
        name=(names[0] if amount > 0 else names[-1]) if names else "",
        iban=_iban(columns.cell(cells, "iban")),
        text=text,
        reference=reference_or_none(columns.cell(cells, "reference")) or columns.cell(cells, "batch"),
        is_return=bool(re.search(_RETURN, words(text[:500]))),
    )


def _signed_amount(columns: _Columns, cells: list[str], mark: DecimalMark | None) -> tuple[Decimal, str]:
    if "amount" not in columns.places:
        texts = [columns.cell(cells, "in"), columns.cell(cells, "out")]
        if all(map(is_blank, texts)):
            raise InputError(Message("bank.no_amount", "It has no amount."))
        money_in, money_out = (Decimal(0) if is_blank(text) else _amount(text, mark) for text in texts)
        return money_in - abs(money_out), ""
    text, side = columns.cell(cells, "amount"), words(columns.cell(cells, "side"))
    if code := re.search(r"(?<!#)\b[A-Z]{3}\b", text):
        text = text.replace(code[0], "")
    if suffix := words(split_number(text)[1]):
        text, side = split_number(text)[0], suffix
    amount = _amount(text, mark)
    if side and not re.fullmatch(f"{_IN}|{_OUT}", side):
        raise InputError(Message("bank.side", '"{text}" means neither a credit nor a debit.', text=side[:40]))
    return -abs(amount) if re.fullmatch(_OUT, side) else amount, code[0] if code else ""


def _amount(text: str, mark: DecimalMark | None) -> Decimal:
    number, suffix = split_number(text)
    if mark is None and has_ambiguous_mark(number):
        raise InputError(
            Message(
                "bank.mark", '"{text}" may have thousands or decimals. Write it with two decimals.', text=text
            )
        )
    value = to_float(number, mark) if number and not suffix else math.nan
    if not abs(value) < float(LARGEST_AMOUNT):
        raise InputError(Message("bank.amount", '"{text}" isn\'t an amount.', text=text[:40]))
    # A workbook's sums carry the noise of binary fractions.
    return Decimal(repr(round(value, 7)))


def read_date(text: str, order: DateOrder) -> dt.date:
    stamp = parse_stamp(text, order) or parse_counted_stamp(text)
    if stamp is None or stamp.day_ms is None:
        raise InputError(Message("bank.date", '"{text}" isn\'t a date.', text=text[:40]))
    return _EPOCH + dt.timedelta(milliseconds=stamp.day_ms)


def _currency_code(text: str) -> str:
    return re.sub("^EUROS?$", "EUR", words(text.replace("€", "EUR")).upper())


def _iban(text: str) -> str:
    compact = "".join(text.split()).upper()
    return compact if re.fullmatch(r"[A-Z]{2}\d\d[A-Z0-9]{10,30}", compact) else ""
