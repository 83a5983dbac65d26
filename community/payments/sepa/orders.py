"""Chooses what to collect and to pay out, and makes a file of it."""

import datetime as dt
import secrets
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from django.contrib.auth.models import User
from django.db import transaction

from community.billing.models import Document, Issuer
from community.payments.accounts import currency_of
from community.payments.identifiers import is_in_sepa
from community.payments.ledger import Ledger, ledger_of, ledgers_of
from community.payments.models import Account, Creditor, Order, OrderItem, SepaFile
from community.payments.sepa.pain import Transaction, write_debits, write_transfers
from microgrids.access import lock_community
from microgrids.models import Community
from microgrids.ordering import natural_key
from solver.errors import InputError
from solver.messages import Message

DEBITS = SepaFile.Kind.DEBITS
# A mandate lapses after 36 months without a collection.
MANDATE_LIFETIME = dt.timedelta(days=3 * 365)
MOST_DAYS_AHEAD = 90


@dataclass(frozen=True)
class Proposal:
    """An order that could be made. With an `obstacle`, it can't."""

    account: Account
    units: int
    items: dict[Document, int]
    obstacle: Message | None
    # The account from which the mandate was last collected, if that has changed.
    earlier_iban: str

    @property
    def asks_for_transfer(self) -> bool:
        """Whether an invoice told the member to pay it themselves."""
        return self.units > 0 and any(units > 0 and not one.mandate for one, units in self.items.items())


def proposals(community: Community, kind: str) -> list[Proposal]:
    """List each member's balance that a file of this kind could settle."""
    found = (_proposal(ledger, community.today()) for ledger in ledgers_of(community).values())
    wanted = (one for one in found if one.units and (one.units > 0) == (kind == DEBITS))
    return sorted(wanted, key=lambda one: natural_key(one.account))


def _proposal(ledger: Ledger, today: dt.date) -> Proposal:
    """An overpayment is refunded, but only documents are ever collected, and each of them once."""
    expected, filed, account = ledger.open_items(after_orders=True), ledger.filed, ledger.account
    units = sum(units for one, units in expected.open.items() if one.pk not in filed)
    units += min(expected.unapplied, 0)
    items = {one: units for one, units in expected.unpaid.items() if one.pk not in filed}
    # An invoice and its credit note are done with once their balance is paid.
    by_statement: Counter[int] = Counter()
    for document, unpaid in items.items():
        by_statement[document.statement_id] += unpaid
    items = {
        one: units for one, units in items.items() if by_statement[one.statement_id] or one in expected.open
    }
    under_mandate = [one for one in ledger.orders if one.mandate == account.mandate != "" and not one.dropped]
    last_used = under_mandate[-1].file.execution_date if under_mandate else account.mandate_signed_on
    obstacle = None
    if not account.iban:
        obstacle = Message("sepa.no_iban", "No IBAN")
    elif units > 0 and not (account.mandate and last_used):
        obstacle = Message("sepa.no_mandate", "No mandate")
    elif units > 0 and last_used and today - last_used > MANDATE_LIFETIME:
        obstacle = Message("sepa.lapsed", "The mandate has lapsed after 36 months unused")
    earlier_iban = under_mandate[-1].iban if under_mandate else account.iban
    return Proposal(account, units, items, obstacle, "" if earlier_iban == account.iban else earlier_iban)


def obstacles(community: Community, kind: str) -> list[Message]:
    """Say what the community itself lacks for a file of this kind."""
    found = []
    if (code := currency_of(community).code) != "EUR":
        found.append(
            Message("sepa.currency", "SEPA moves only euros, and these books are in {code}.", code=code)
        )
    iban = Issuer.objects.filter(community=community).values_list("iban", flat=True).first()
    if not iban or not is_in_sepa(iban):
        found.append(Message("sepa.no_own_iban", "The issuer's details need an IBAN in a SEPA country."))
    if kind == DEBITS and not Creditor.objects.filter(community=community).exists():
        found.append(Message("sepa.no_creditor", "Direct debits need the community's creditor identifier."))
    return found


def earliest_date(community: Community, kind: str, chosen: list[Proposal]) -> dt.date:
    """Give the first weekday for the file. A debit takes a day, and waits for the date on its invoices."""
    date = community.today()
    if kind == DEBITS:
        due = (document.due_on for one in chosen for document, units in one.items.items() if units > 0)
        date = max([community.tomorrow(), *due])
    return date + dt.timedelta(days=7 - date.weekday() if date.weekday() > 4 else 0)


@transaction.atomic
def make_file(
    community: Community, kind: str, date: dt.date, seen: Mapping[int, int], user: User | None = None
) -> SepaFile:
    """Write a file for the accounts in `seen`, if each one's amount is still what the treasurer saw."""
    lock_community(community)
    chosen = [one for one in proposals(community, kind) if one.account.pk in seen and not one.obstacle]
    _check(community, kind, date, chosen, seen)
    reference = f"CW{community.today():%y%m%d}{secrets.token_hex(4).upper()}"
    transactions = [_transaction(one, f"{reference}-{place:04}") for place, one in enumerate(chosen, 1)]
    if kind == DEBITS:
        xml = write_debits(community.issuer, community.creditor.identifier, reference, date, transactions)
    else:
        xml = write_transfers(community.issuer, reference, date, transactions)
    file = community.sepa_files.create(
        kind=kind, reference=reference, execution_date=date, xml=xml, created_by=user
    )
    orders = Order.objects.bulk_create(
        Order(
            file=file,
            account=one.account,
            reference=written.reference,
            units=one.units,
            iban=one.account.iban,
            mandate=one.account.mandate if kind == DEBITS else "",
        )
        for one, written in zip(chosen, transactions, strict=True)
    )
    OrderItem.objects.bulk_create(
        OrderItem(document=document, order=order, units=units)
        for one, order in zip(chosen, orders, strict=True)
        for document, units in one.items.items()
    )
    return file


def _check(
    community: Community, kind: str, date: dt.date, chosen: list[Proposal], seen: Mapping[int, int]
) -> None:
    if problems := obstacles(community, kind):
        raise InputError(*problems)
    if not seen:
        raise InputError(Message("sepa.nobody", "Tick at least one member."))
    if {one.account.pk: one.units for one in chosen} != seen:
        raise InputError(
            Message(
                "sepa.changed", "These amounts have changed, or have just gone into a file. Check them again."
            )
        )
    earliest = earliest_date(community, kind, chosen)
    latest = earliest + dt.timedelta(days=MOST_DAYS_AHEAD)
    if not earliest <= date <= latest:
        raise InputError(
            Message(
                "sepa.date", "Choose a date from {earliest} to {latest}.", earliest=earliest, latest=latest
            )
        )


def _transaction(proposal: Proposal, reference: str) -> Transaction:
    numbers = [document.number for document in proposal.items]
    return Transaction(proposal.account, abs(proposal.units), reference, numbers, bool(proposal.earlier_iban))


@transaction.atomic
def withdraw(file: SepaFile) -> None:
    """Take back a file that the bank never got. Its documents are free for another."""
    lock_community(file.community)
    if file.orders.filter(payments__isnull=False, payments__reverses=None, payments__reversal=None).exists():
        raise InputError(Message("sepa.booked", "The bank has booked this file, so it can't be withdrawn."))
    OrderItem.objects.filter(order__file=file).delete()
    file.orders.update(dropped=True)
    SepaFile.objects.filter(pk=file.pk, withdrawn_on=None).update(withdrawn_on=file.community.today())


@transaction.atomic
def drop_order(order: Order) -> None:
    """Note that the bank refused an order without booking it. Its documents stay out of other files."""
    lock_community(order.file.community)
    if ledger_of(order.account).kinds_booked(order):
        raise InputError(Message("sepa.order_booked", "The bank has booked this one."))
    Order.objects.filter(pk=order.pk).update(dropped=True)
