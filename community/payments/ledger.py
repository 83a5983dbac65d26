"""What is open on a member's account, worked out from its documents, payments and orders.

Nothing here is stored, so a reversal or a return reopens exactly what its payment had closed.

1. A payment goes to the order or the document that it is meant for.
2. What it leaves, and any other payment, goes to the oldest documents.
3. Invoices and credit notes offset each other, oldest first.
"""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, cast

from django.db.models import F

from community.billing.models import Document
from community.payments.accounts import saved_accounts
from community.payments.models import Account, Order, OrderItem, Payment
from microgrids.models import Community

OrderState = Literal["pending", "booked", "returned", "dropped"]
# The most days past the due date in each age of a debt.
AGES = {"Not yet due": 0, "1–30 days": 30, "31–60 days": 60, "61–90 days": 90, "Over 90 days": 10**6}


@dataclass(frozen=True)
class OpenItems:
    """`unpaid` is what payments have left of each document, and `open` what offsetting leaves of that.

    `unapplied` belongs to no document, and is negative after an overpayment.
    """

    unpaid: dict[Document, int]
    open: dict[Document, int]
    unapplied: int


@dataclass
class Ledger:
    account: Account
    documents: list[Document] = field(default_factory=list)
    payments: list[Payment] = field(default_factory=list)
    # For each order, what it settles of each document, by the document's id.
    orders: dict[Order, dict[int, int]] = field(default_factory=dict)

    @property
    def balance(self) -> int:
        """What the member owes. If negative, the community owes it to them."""
        return sum(one.owed_units for one in self.documents) - sum(one.units for one in self.payments)

    @property
    def standing_payments(self) -> list[Payment]:
        """The payments that are neither reversed nor reversals."""
        undone = {one.reverses_id for one in self.payments if one.reverses_id}
        return [one for one in self.payments if not one.reverses_id and one.pk not in undone]

    @property
    def filed(self) -> set[int]:
        """The ids of the documents that are in a SEPA file."""
        return {pk for items in self.orders.values() for pk in items}

    @property
    def pending_orders(self) -> list[Order]:
        return [order for order in self.orders if self.state_of(order) == "pending"]

    def kinds_booked(self, order: Order) -> set[str]:
        return {one.kind for one in self.standing_payments if one.order_id == order.pk}

    def state_of(self, order: Order) -> OrderState:
        if kinds := self.kinds_booked(order):
            return "returned" if Payment.Kind.RETURN in kinds else "booked"
        return "dropped" if order.dropped else "pending"

    def open_items(self, *, after_orders: bool = False) -> OpenItems:
        """Work out what is open now, or with `after_orders` once the bank has booked the pending orders."""
        left = {document.pk: document.owed_units for document in self.documents}
        paid_by_order: dict[int, int] = defaultdict(int)
        standing = self.standing_payments
        for payment in standing:
            paid_by_order[payment.order_id or 0] += payment.units
        for order in self.pending_orders if after_orders else ():
            paid_by_order[order.pk] += order.units
        spare = sum(paid_by_order.values())
        for order, items in self.orders.items():
            for pk, units in items.items() if paid_by_order[order.pk] == order.units else ():
                spare -= _settle(left, pk, units)
        for payment in standing:
            if payment.document_id in left:
                spare -= _settle(left, payment.document_id, payment.units)
        spare = _spread(left, spare)
        unpaid = self._by_document(left)
        debts, credits = (sum(max(sign * units, 0) for units in left.values()) for sign in (1, -1))
        for sign in (1, -1):
            _spread(left, sign * min(debts, credits))
        return OpenItems(unpaid, self._by_document(left), -spare)

    def overdue(self, today: dt.date) -> dict[Document, int]:
        """Give the debts that are past their due date, and that no pending debit will collect."""
        expected = self.open_items(after_orders=True).open
        return {one: units for one, units in expected.items() if units > 0 and one.due_on < today}

    def by_age(self, today: dt.date) -> list[int]:
        """Split a debt by `AGES`. What belongs to no document has no due date."""
        items, sums = self.open_items(), [0] * len(AGES)
        sums[0] = max(items.unapplied, 0)
        for document, units in items.open.items():
            late = (today - document.due_on).days
            sums[sum(late > most for most in AGES.values())] += max(units, 0)
        return sums

    def _by_document(self, amounts: dict[int, int]) -> dict[Document, int]:
        return {document: amounts[document.pk] for document in self.documents if amounts[document.pk]}


def _settle(left: dict[int, int], pk: int, units: int) -> int:
    """Take up to `units` off a document whose amount has the same sign, and give what was taken."""
    taken = min(left[pk], units, key=abs) if left[pk] * units > 0 else 0
    left[pk] -= taken
    return taken


def _spread(left: dict[int, int], units: int) -> int:
    """Settle the oldest documents first, and give what remains of `units`."""
    for pk in left:
        units -= _settle(left, pk, units)
    return units


def ledgers_of(community: Community, only: Account | None = None) -> dict[int, Ledger]:
    """Read the ledger of each account, by the account's id."""
    accounts = saved_accounts(community).filter(pk=only.pk) if only else saved_accounts(community)
    ledgers = {account.pk: Ledger(account) for account in accounts}
    documents = Document.objects.filter(posting__account__in=accounts).defer("lines")
    for document in documents.annotate(account_id=F("posting__account")):
        ledgers[document.account_id].documents.append(document)
    for payment in Payment.objects.filter(account__in=accounts):
        ledgers[cast(int, payment.account_id)].payments.append(payment)
    items: dict[int, dict[int, int]] = defaultdict(dict)
    for item in OrderItem.objects.filter(order__account__in=accounts):
        items[item.order_id][item.document_id] = item.units
    for order in Order.objects.filter(account__in=accounts).select_related("file").defer("file__xml"):
        ledgers[order.account_id].orders[order] = items[order.pk]
    return ledgers


def ledger_of(account: Account) -> Ledger:
    return ledgers_of(account.community, account)[account.pk] if account.pk else Ledger(account)
