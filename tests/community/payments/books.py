"""Builds Mill Lane's books, and plays its bank."""

import datetime as dt
from decimal import Decimal
from xml.etree import ElementTree

from community.payments.accounts import all_accounts
from community.payments.bank.importing import import_statements
from community.payments.bank_details import apply_details, save_account
from community.payments.ledger import ledgers_of
from community.payments.models import Creditor
from community.payments.sepa import orders
from tests.community.billing.billing import ISSUER, TERMS, invoiced, metered_community

OWN_IBAN = ISSUER["iban"]
IBANS = {
    "Baker": "AT611904300234573201",
    "Farm": "FR1420041010050500013M02606",
    "School": "NL91ABNA0417164300",
}
SIGNED_ON = dt.date(2025, 1, 1)


def mill_lane(*with_details, **changes):
    """Two days are invoiced. The named microgrids have an IBAN and a mandate by then."""
    community = metered_community(billing=TERMS, **changes)
    Creditor.objects.create(community=community, identifier="DE98ZZZ09999999999")
    for name in with_details:
        set_details(community, name, iban=IBANS[name], mandate=f"M-{name}", mandate_signed_on=SIGNED_ON)
    invoiced(community)
    return community


def account_of(community, microgrid):
    return next(one for one in all_accounts(community) if one.microgrid.name == microgrid)


def set_details(community, microgrid, **details):
    account = account_of(community, microgrid)
    assert apply_details(account, details) == {}
    save_account(account)


def invoice_of(community, microgrid):
    return community.documents.filter(kind="invoice", microgrid__name=microgrid).first()


def balances(community):
    return {one.account.microgrid.name: one.balance for one in ledgers_of(community).values()}


def make_file(community, kind):
    ready = [one for one in orders.proposals(community, kind) if not one.obstacle]
    date = orders.earliest_date(community, kind, ready)
    return orders.make_file(community, kind, date, {one.account.pk: one.units for one in ready})


def element(parent, path, text=None, **attributes):
    for tag in path.split("/"):
        parent = ElementTree.SubElement(parent, tag)
    parent.text = text
    parent.attrib.update(attributes)
    return parent


def _money(parent, cents):
    element(parent, "Amt", f"{Decimal(abs(cents)).scaleb(-2)}", Ccy="EUR")
    element(parent, "CdtDbtInd", "CRDT" if cents >= 0 else "DBIT")


def camt(*lines, opening=0):
    """A camt.053.001.08. A line is a dict with `cents` and `date`, and the keys that the code below reads."""
    root = ElementTree.Element("Document", xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.08")
    statement = element(root, "BkToCstmrStmt/Stmt")
    element(statement, "Acct/Id/IBAN", OWN_IBAN)
    for code, cents in (("OPBD", opening), ("CLBD", opening + sum(line["cents"] for line in lines))):
        element(balance := element(statement, "Bal"), "Tp/CdOrPrtry/Cd", code)
        _money(balance, cents)
    for line in lines:
        _money(entry := element(statement, "Ntry"), line["cents"])
        element(entry, "Sts/Cd", "BOOK")
        element(entry, "BookgDt/Dt", str(line["date"]))
        element(entry, "AcctSvcrRef", line.get("id"))
        element(details := element(entry, "NtryDtls"), "Btch/PmtInfId", line.get("batch"))
        element(
            details := element(details, "TxDtls"), "Refs/EndToEndId", line.get("reference", "NOTPROVIDED")
        )
        side = "Dbtr" if (line["cents"] > 0) != ("returned" in line) else "Cdtr"
        element(parties := element(details, "RltdPties"), f"{side}/Pty/Nm", line.get("name"))
        element(parties, f"{side}Acct/Id/IBAN", line.get("iban"))
        element(details, "RmtInf/Ustrd", line.get("text"))
        if "returned" in line:
            element(details, "RtrInf/Rsn/Cd", line["returned"])
    return ElementTree.tostring(root)


def bank_csv(*lines):
    rows = (
        f"{one['date']:%d.%m.%Y};{one.get('name', '')};{one.get('iban', '')};{one.get('text', '')};"
        + f"{one['cents'] / 100:.2f}".replace(".", ",")
        for one in lines
    )
    return "\n".join(["Buchungstag;Name;IBAN;Verwendungszweck;Betrag", *rows]).encode()


def upload(community, *lines, writer=camt):
    """Import these lines, which are dated today unless they say otherwise."""
    dated = ({"date": community.today()} | line for line in lines)
    return import_statements(community, [("statement", writer(*dated))])
