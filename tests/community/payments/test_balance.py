"""The books balance to the cent, whatever is billed, corrected, paid, returned and reversed."""

import uuid
from collections import Counter

import pytest
from django.db import transaction
from hypothesis import example, given, settings
from hypothesis import strategies as st

from community.billing.bills import bills_of, community_account
from community.billing.models import Document
from community.payments import journal
from community.payments.bank.matching import answer_lines, open_lines
from community.payments.booking import book_by_hand, reverse_payment
from community.payments.ledger import Ledger, ledgers_of
from community.payments.models import Account, Order, Payment
from community.payments.sepa.orders import proposals
from solver.billing.invoices import CommunityAccount
from tests.building import DATE
from tests.community.billing.billing import add_readings, corrected, hourly
from tests.community.payments.books import IBANS, balances, make_file, mill_lane, upload
from tests.community.people import DAY

CENTS = st.integers(-5000, 5000)


@given(
    st.lists(CENTS, max_size=6),
    st.lists(st.tuples(CENTS, st.integers(0, 7), st.booleans()), max_size=6),
    CENTS,
)
def test_open_items_add_up_to_the_balance_and_a_reversal_restores_them(owed, paid, ordered):
    documents = [
        Document(pk=pk, owed_units=units, due_on=DATE - 25 * pk * DAY) for pk, units in enumerate(owed, 1)
    ]
    payments = [
        Payment(pk=pk, units=ordered, order_id=1)
        if of_order
        else Payment(pk=pk, units=units, document_id=target)
        for pk, (units, target, of_order) in enumerate(paid, 1)
    ]
    ledger = Ledger(
        Account(), documents, payments, {Order(pk=1, units=ordered): dict(enumerate(owed[:2], 1))}
    )
    items = ledger.open_items()
    assert (
        sum(items.open.values()) + items.unapplied
        == ledger.balance
        == sum(owed) - sum(one.units for one in payments)
    )
    assert len({units > 0 for units in [*items.open.values(), items.unapplied] if units}) <= 1
    assert all(0 < units / document.owed_units <= 1 for document, units in items.open.items())
    assert sum(ledger.by_age(DATE)) == max(ledger.balance, 0)
    payments += [Payment(pk=98, units=77, document_id=1), Payment(pk=99, units=-77, reverses_id=98)]
    assert ledger.open_items() == items


class Month:
    """Acts as the treasurer, the members and the bank, and keeps its own count of the money."""

    def __init__(self, community):
        self.community, self.date = community, community.today() + 20 * DAY
        self.lines, self.booked, self.unbooked, self.meter_kw = [], [], [], 2
        # By microgrid, what has really changed hands.
        self.paid = Counter()

    def bank(self, cents, **line):
        """Each statement repeats all the lines before it."""
        self.lines.append({"cents": cents, "date": self.date, "id": str(len(self.lines)), **line})
        assert upload(self.community, *self.lines).new == 1

    def correct(self, number):
        self.meter_kw = (self.meter_kw + 1 + number % 3) % 5
        add_readings(self.community, "baker meter", hourly([self.meter_kw - 1.03]))
        corrected(self.community.settlements.get(original=None), readings_only=True)

    def transfer(self, number):
        documents = self.community.documents.filter(kind="invoice")
        document = documents[number % len(documents)]
        self.bank(number, text=document.reference)
        self.paid[document.microgrid.name] += number

    def cash(self, number):
        account = self.community.member_accounts.order_by("pk")[number % 3]
        book_by_hand(account, "cash", number, self.date, note="", once=uuid.uuid4(), user=None)
        self.paid[account.microgrid.name] += number

    def file(self, number):
        for kind in ("debits", "transfers"):
            self.unbooked += [make_file(self.community, kind)] if proposals(self.community, kind) else []

    def execute(self, number):
        while self.unbooked:
            file = self.unbooked.pop()
            self.booked += (orders := list(file.orders.all()))
            if number % 2:
                self.bank(sum(order.units for order in orders), batch=file.reference)
            for order in orders:
                self.paid[order.account.microgrid.name] += order.units
                if not number % 2:
                    self.bank(order.units, reference=order.reference, iban=order.iban)

    def bounce(self, number):
        if self.booked:
            order = self.booked.pop(number % len(self.booked))
            charge = number % 2 * 300 if order.units > 0 else 0
            self.bank(-order.units - charge, reference=order.reference, returned="MS03")
            self.paid[order.account.microgrid.name] -= order.units

    def misbook(self, number):
        """A stranger's money is put on a member's account, and taken off again."""
        self.bank(number, name="Somebody")
        line = open_lines(self.community).get()
        answer_lines(self.community, {line.pk: f"account:{self.community.member_accounts.first().pk}"})
        reverse_payment(line.payments.get(), None)
        answer_lines(self.community, {line.pk: "other"})

    def check(self):
        community, billed = self.community, Counter()
        bills = [bill for settlement in community.settlements.all() for bill in bills_of(settlement)]
        for bill in bills:
            billed[bill.account.microgrid] += sum(int(100 * invoice.owed) for invoice in bill.invoices)
        assert balances(community) == {name: billed[name] - self.paid[name] for name in IBANS}

        rows, by_entry = journal.journal(community), Counter()
        for row in rows:
            by_entry[row.entry] += row.units
        assert set(by_entry.values()) == {0}
        books = Counter(journal.balances(rows))
        assert books[journal.MEMBERS] == sum(balances(community).values())
        assert books[journal.BANK] == sum(line["cents"] for line in self.lines)
        assert books[journal.UNASSIGNED] == 0
        own = CommunityAccount.sum(
            community_account(one, bills_of(one)) for one in community.settlements.all()
        )
        assert -sum(books[name] for name in journal.RESULT_LEDGERS) == 100 * own.result
        assert -sum(books[name] for name in journal.VAT_LEDGERS.values()) == 100 * own.vat_due
        assert books[journal.MEMBERS] + sum(self.paid.values()) == 100 * own.balance

        files = [bytes(file.xml).decode() for file in community.sepa_files.all()]
        assert all(sum(one.number in xml for xml in files) <= 1 for one in community.documents.all())


ACTS = st.sampled_from(["file", "execute", "bounce", "correct", "transfer", "cash", "misbook"])


@pytest.mark.django_db
def test_documents_payments_and_the_communitys_account_balance(clock):
    community = mill_lane(*IBANS)

    @settings(max_examples=5)
    @given(st.lists(st.tuples(ACTS, st.integers(1, 1500)), min_size=5, max_size=8))
    @example([(act, 1) for act in ["file", "correct", "execute", "bounce", "file", "transfer", "correct"]])
    def holds(acts):
        with transaction.atomic():
            month = Month(community)
            for act, number in acts:
                getattr(month, act)(number)
            month.check()
            # After one more round, only what has been in a file can still be open.
            month.file(1)
            month.execute(len(acts))
            month.check()
            assert all(
                document.pk in ledger.filed
                for ledger in ledgers_of(community).values()
                for document in ledger.open_items().open
            )
            transaction.set_rollback(True)

    holds()
