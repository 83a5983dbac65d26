"""Writes pain.008.001.08 and pain.001.001.09 through sepaxml, and adds what the SEPA rules want beyond it."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from anyascii import anyascii
from sepaxml import SepaDD, SepaTransfer

from community.billing.models import Issuer
from community.payments.models import NAME_LENGTH, Account

DEBITS_SCHEMA, TRANSFERS_SCHEMA = "pain.008.001.08", "pain.001.001.09"
_TEXT_LENGTH = 140


@dataclass(frozen=True)
class Transaction:
    """`numbers` are those of its documents. `moved` says that the mandate's bank account has changed."""

    account: Account
    cents: int
    reference: str
    numbers: Sequence[str]
    moved: bool


def write_debits(
    issuer: Issuer, creditor_id: str, reference: str, date: dt.date, transactions: Sequence[Transaction]
) -> bytes:
    writer = SepaDD(_own_side(issuer) | {"creditor_id": creditor_id}, DEBITS_SCHEMA, clean=False)
    for one in transactions:
        mandate = {"mandate_id": one.account.mandate, "mandate_date": one.account.mandate_signed_on}
        # The scheme has taken RCUR for a first collection too since 2016.
        writer.add_payment(_other_side(one) | mandate | {"type": "RCUR", "collection_date": date})
    root = _tree(writer, reference)
    for one, mandate_element in zip(transactions, root.iter("MndtRltdInf"), strict=True):
        if one.moved:
            _add(mandate_element, "AmdmntInd", "true")
            _add(mandate_element, "AmdmntInfDtls/OrgnlDbtrAcct/Id/Othr/Id", "SMNDA")
    return _serialised(root, DEBITS_SCHEMA)


def write_transfers(
    issuer: Issuer, reference: str, date: dt.date, transactions: Sequence[Transaction]
) -> bytes:
    writer = SepaTransfer(_own_side(issuer), TRANSFERS_SCHEMA, clean=False)
    for one in transactions:
        writer.add_payment(_other_side(one) | {"execution_date": date})
    root = _tree(writer, reference)
    for bank in root.iter("FinInstnId"):
        if len(bank) == 0:
            _add(bank, "Othr/Id", "NOTPROVIDED")
    return _serialised(root, TRANSFERS_SCHEMA)


def _own_side(issuer: Issuer) -> dict[str, Any]:
    return _party(issuer.name, issuer.iban, issuer.bic) | {"batch": True, "currency": "EUR"}


def _other_side(transaction: Transaction) -> dict[str, Any]:
    """The text starts with the reference, since many banks' CSV files have no column for it."""
    account = transaction.account
    return _party(account.holder or account.name, account.iban, account.bic) | {
        "amount": transaction.cents,
        "endtoend_id": transaction.reference,
        "description": _latin(" ".join([transaction.reference, *transaction.numbers]), _TEXT_LENGTH),
    }


def _party(name: str, iban: str, bic: str) -> dict[str, Any]:
    return {"name": _latin(name, NAME_LENGTH) or "NOTPROVIDED", "IBAN": iban} | ({"BIC": bic} if bic else {})


def _latin(text: str, length: int) -> str:
    """Spell text in the few characters that every SEPA bank must take."""
    plain = re.sub(r"[^A-Za-z0-9/?:().,'+-]+", " ", anyascii(text).replace("&", "+"))
    return plain.strip()[:length].strip()


def _tree(writer: Any, reference: str) -> ElementTree.Element:
    """Read the writer's file without its namespace, and name it so that a bank statement can be matched."""
    root = ElementTree.fromstring(writer.export(validate=False))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        if element.tag in ("MsgId", "PmtInfId"):
            element.text = reference
    return root


def _add(parent: ElementTree.Element, path: str, text: str) -> None:
    for tag in path.split("/"):
        parent = ElementTree.SubElement(parent, tag)
    parent.text = text


def _serialised(root: ElementTree.Element, schema: str) -> bytes:
    root.set("xmlns", f"urn:iso:std:iso:20022:tech:xsd:{schema}")
    ElementTree.indent(root)
    return ElementTree.tostring(root, "UTF-8", xml_declaration=True)
