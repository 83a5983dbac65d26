"""Reads an ISO 20022 bank statement, camt.053, in any version from .02 on."""

import datetime as dt
import re
from decimal import Decimal
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from community.payments.bank.entries import CAMT, LARGEST_AMOUNT, Entry, ReadStatement, reference_or_none
from solver.errors import InputError
from solver.messages import Message

# The bank transaction codes of an unpaid direct debit and of a returned transfer.
_RETURN_CODES = ("UPDD", "RRTN")
_TEXTS = (
    "RmtInf/Strd/CdtrRefInf/Ref",
    "RmtInf/Strd/RfrdDocInf/Nb",
    "RmtInf/Ustrd",
    "RmtInf/Strd/AddtlRmtInf",
)


def read_camt(data: bytes) -> list[ReadStatement]:
    try:
        root = fromstring(data.lstrip(), forbid_dtd=True)
    except (ParseError, DefusedXmlException, ValueError, LookupError) as error:
        raise InputError(Message("camt.xml", "The XML can't be read: {cause}.", cause=str(error))) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    statements = root.findall(".//BkToCstmrStmt/Stmt") + root.findall(".//BkToCstmrAcctRpt/Rpt")
    if not statements:
        raise InputError(Message("camt.kind", "This XML file isn't a bank statement in the format CAMT.053."))
    return list(map(_statement, statements))


def _statement(element: Element) -> ReadStatement:
    iban = _text(element, "Acct/Id/IBAN").replace(" ", "").upper()
    entries, pending = [], 0
    for number, entry in enumerate(element.findall("Ntry"), 1):
        if _text(entry, "Sts/Cd", "Sts") not in ("BOOK", ""):
            pending += 1
            continue
        try:
            entries += _entries(entry, iban)
        except InputError as error:
            raise error.at(Message("place.entry", "entry {number}", number=number)) from None
    balances = {
        _text(one, "Tp/CdOrPrtry/Cd"): _signed(one, _amount(one, "Amt")) for one in element.findall("Bal")
    }
    opening, closing = balances.get("OPBD", balances.get("PRCD")), balances.get("CLBD")
    moved = sum(entry.amount for entry in entries)
    if opening is not None and closing is not None and opening + moved != closing:
        raise InputError(
            Message(
                "camt.balance",
                "The entries add up to {moved}, but the balance goes from {opening} to {closing}. "
                "Download the statement again.",
                moved=moved,
                opening=opening,
                closing=closing,
            )
        )
    return ReadStatement(
        format=CAMT, entries=entries, iban=iban, opening=opening, closing=closing, pending=pending
    )


def _entries(entry: Element, own_iban: str) -> list[Entry]:
    """Split a batch into its transactions. What they leave of its amount, such as a charge, is one more."""
    total, details = _signed(entry, _amount(entry, "Amt")), entry.findall("NtryDtls/TxDtls")
    currency = entry.findall("Amt")[0].get("Ccy", "")
    parts = [_part_of(one, entry, currency) for one in details]
    if len(details) < 2 or None in parts:
        shares = [(details[0] if len(details) == 1 else Element("TxDtls"), total)]
    else:
        shares = [(one, part) for one, part in zip(details, parts, strict=True) if part]
        shares.append((Element("TxDtls"), total - sum(part for _, part in shares)))
    return [_entry(entry, one, amount, currency, own_iban) for one, amount in shares if amount]


def _part_of(details: Element, entry: Element, currency: str) -> Decimal | None:
    for path in ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt"):
        if (found := details.find(path)) is not None and found.get("Ccy", currency) == currency:
            return _signed(details if _text(details, "CdtDbtInd") else entry, _amount(details, path))
    return None


def _entry(entry: Element, details: Element, amount: Decimal, currency: str, own_iban: str) -> Entry:
    codes = {_text(one, "BkTxCd/Domn/Fmly/SubFmlyCd") for one in (entry, details)}
    is_return = (
        details.find("RtrInf") is not None
        or _text(entry, "RvslInd") in ("true", "1")
        or not codes.isdisjoint(_RETURN_CODES)
    )
    name, iban = _other_party(details, pays=(amount > 0) != is_return, own_iban=own_iban)
    texts = [one.text or "" for path in _TEXTS for one in details.findall(path)]
    texts = texts or [_text(details, "AddtlTxInf") or _text(entry, "AddtlNtryInf")]
    texts += [_text(details, "RtrInf/Rsn/Cd"), _text(details, "RtrInf/AddtlInf")]
    return Entry(
        date=_date(entry),
        amount=amount,
        currency=currency,
        name=name,
        iban=iban,
        text=" ".join(" ".join(texts).split()),
        reference=reference_or_none(_text(details, "Refs/EndToEndId"))
        or _text(details, "Refs/PmtInfId")
        or _text(entry, "NtryDtls/Btch/PmtInfId", "NtryDtls/Btch/MsgId"),
        bank_reference=reference_or_none(_text(entry, "AcctSvcrRef") or _text(details, "Refs/AcctSvcrRef")),
        is_return=is_return,
    )


def _other_party(details: Element, *, pays: bool, own_iban: str) -> tuple[str, str]:
    """Give the name and IBAN. Banks disagree on who is the debtor of a return, so try both sides."""
    for side in ("Dbtr", "Cdtr") if pays else ("Cdtr", "Dbtr"):
        name = _text(details, f"RltdPties/{side}/Nm", f"RltdPties/{side}/Pty/Nm")
        iban = _text(details, f"RltdPties/{side}Acct/Id/IBAN").replace(" ", "").upper()
        if (name or iban) and not (iban and iban == own_iban):
            return name, iban
    return "", ""


def _text(element: Element, *paths: str) -> str:
    return next(filter(None, (element.findtext(path, "").strip() for path in paths)), "")


def _amount(element: Element, path: str) -> Decimal:
    text = _text(element, path)
    if not re.fullmatch(r"\+?([0-9]+\.?[0-9]{0,9}|\.[0-9]{1,9})", text) or Decimal(text) >= LARGEST_AMOUNT:
        raise InputError(Message("bank.amount", '"{text}" isn\'t an amount.', text=text[:40]))
    return Decimal(text)


def _signed(element: Element, amount: Decimal) -> Decimal:
    side = _text(element, "CdtDbtInd")
    if side not in ("CRDT", "DBIT"):
        raise InputError(Message("camt.side", "An amount is marked as neither a credit nor a debit."))
    return amount if side == "CRDT" else -amount


def _date(entry: Element) -> dt.date:
    text = _text(entry, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")
    try:
        return dt.date.fromisoformat(text[:10])
    except ValueError:
        raise InputError(Message("bank.date", '"{text}" isn\'t a date.', text=text[:40])) from None
