"""Books bank lines: by reference, then by account and amount, and the rest as the treasurer answers."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import accumulate

from anyascii import anyascii
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, Max, OuterRef, QuerySet

from community.billing.models import Document
from community.payments.ledger import Ledger, ledgers_of
from community.payments.models import BankLine, Order, Payment, SepaFile
from microgrids.access import lock_community
from microgrids.models import Community
from solver.errors import InputError
from solver.messages import Message

Kind = Payment.Kind
# The answers to a line that is no member's.
OTHER_KINDS = (Kind.CHARGES, Kind.OTHER, Kind.DUPLICATE)


def open_lines(community: Community) -> QuerySet[BankLine]:
    """The lines that aren't booked, or whose booking is reversed."""
    standing = Payment.objects.filter(line=OuterRef("pk"), reverses=None, reversal=None)
    return community.bank_lines.filter(~Exists(standing))


def _pieces(text: str) -> list[str]:
    return re.findall("[A-Z]+|[0-9]+", anyascii(text).upper())


def compact(text: str) -> str:
    """Keep the letters and digits, since banks and payers move spaces and hyphens about."""
    return "".join(_pieces(text))


class Matcher:
    """Knows a community's ledgers, and keeps them current as it books."""

    def __init__(self, community: Community) -> None:
        self.community = community
        self.ledgers = ledgers_of(community)
        self._named: dict[str, Document | Order | SepaFile] = {}
        self._ledger_of: dict[Document, Ledger] = {}
        self.files: dict[SepaFile, list[Order]] = defaultdict(list)
        self._by_iban: dict[str, set[int]] = defaultdict(set)
        for ledger in self.ledgers.values():
            self._by_iban[ledger.account.iban].add(ledger.account.pk)
            for document in ledger.documents:
                self._ledger_of[document] = ledger
                self._named[compact(document.number)] = self._named[document.reference] = document
            for order in ledger.orders:
                self._named[compact(order.reference)], self._named[order.file.reference] = order, order.file
                self.files[order.file].append(order)
                self._by_iban[order.iban].add(ledger.account.pk)
        # Whoever has paid from an account before is known by it.
        paid = community.payments.filter(reverses=None, reversal=None, kind=Kind.BANK, order=None)
        for iban, account_id in paid.values_list("line__iban", "account").distinct():
            self._by_iban[iban].add(account_id)
        self._by_iban.pop("", None)
        self._lengths = sorted({len(key) for key in self._named}, reverse=True)

    def match(self, line: BankLine) -> list[Payment]:
        """Give the payments that a line surely stands for, or none."""
        named = self.named_in(line)
        if orders := [one for one in named if isinstance(one, Order)]:
            return self._for_order(line, orders[0]) if len(orders) == 1 else []
        if files := [one for one in named if isinstance(one, SepaFile)]:
            return self.for_file(line, files[0]) or self._by_account(line)
        if documents := [one for one in named if isinstance(one, Document)]:
            return self._for_documents(line, documents)
        return self._by_account(line) or self._by_total(line)

    def named_in(self, line: BankLine) -> list[Document | Order | SepaFile]:
        """Find the references and numbers in a line. A number that goes on in more digits is another."""
        pieces = _pieces(f"{line.reference} {line.text}")
        text, bounds = "".join(pieces), {0, *accumulate(map(len, pieces))}
        found: dict[Document | Order | SepaFile, None] = {}
        for start in (place for place, mark in enumerate(text) if mark.isalpha() or place in bounds):
            ends = (start + length for length in self._lengths)
            keys = (text[start:end] for end in ends if end in bounds or text[end - 1 : end].isalpha())
            if key := next((key for key in keys if key in self._named), None):
                found[self._named[key]] = None
        return list(found)

    def suggestions(self, line: BankLine) -> list[Ledger]:
        """List the accounts that a line may belong to: by its references, IBAN, name and amount, in turn."""
        ids = [
            self._ledger_of[one].account.pk if isinstance(one, Document) else one.account_id
            for one in self.named_in(line)
            if not isinstance(one, SepaFile)
        ]
        ids += sorted(self._by_iban.get(line.iban, ()))
        said = set(_pieces(f"{line.name} {line.text}"))
        for pk, ledger in self.ledgers.items():
            names = (set(_pieces(name)) for name in (ledger.account.name, ledger.account.holder))
            ids += [pk] * any(name and name <= said for name in names)
        ids += [pk for pk, ledger in self.ledgers.items() if ledger.balance == line.units]
        return [self.ledgers[pk] for pk in dict.fromkeys(ids)]

    def for_account(self, line: BankLine, ledger: Ledger) -> list[Payment]:
        """Give the payments for a line that is known to be this member's."""
        named = [one for one in self.named_in(line) if one in ledger.documents or one in ledger.orders]
        document = next((one for one in named if isinstance(one, Document)), None)
        plain = Payment(account=ledger.account, kind=Kind.BANK, units=line.units, document=document)
        return self._for_own_order(line, ledger) or [plain]

    def for_file(self, line: BankLine, file: SepaFile) -> list[Payment]:
        """Give a payment for each unbooked order of a file, if the line is their sum."""
        unbooked = [one for one in self.files[file] if Kind.BANK not in self._booked(one)]
        for orders in (unbooked, [one for one in unbooked if not one.dropped]):
            if sum(order.units for order in orders) == line.units:
                return [self._of_order(order, Kind.BANK, order.units) for order in orders]
        return []

    def book(self, line: BankLine, payments: Iterable[Payment], user: User | None = None) -> None:
        """Save a line's payments. After a reversal they take its date, so that no past day changes."""
        date = line.payments.aggregate(last=Max("date", default=line.date))["last"]
        for payment in payments:
            payment.community, payment.line, payment.date, payment.booked_by = (
                self.community,
                line,
                date,
                user,
            )
            payment.save()
            if payment.account_id:
                self.ledgers[payment.account_id].payments.append(payment)

    def _booked(self, order: Order) -> set[str]:
        return self.ledgers[order.account_id].kinds_booked(order)

    def _of_order(self, order: Order, kind: str, units: int) -> Payment:
        return Payment(account=self.ledgers[order.account_id].account, kind=kind, units=units, order=order)

    def _for_order(self, line: BankLine, order: Order) -> list[Payment]:
        """Book an order or its return. What a returned debit takes beyond its amount is the bank's charge."""
        booked = self._booked(order)
        if line.units == order.units and Kind.BANK not in booked:
            return [self._of_order(order, Kind.BANK, order.units)]
        charge = line.units + order.units
        if line.units * order.units > 0 or charge > 0 or Kind.RETURN in booked:
            return []
        # Without the order's own booking, this may be a charge for a debit that was refused beforehand.
        if Kind.BANK not in booked and charge:
            return []
        returned = self._of_order(order, Kind.RETURN, -order.units)
        return [returned, Payment(kind=Kind.CHARGES, units=charge)] if charge else [returned]

    def _for_own_order(self, line: BankLine, ledger: Ledger) -> list[Payment]:
        """Match a line that names no order to one of the member's, by its amount and date."""
        due = [order for order in ledger.orders if order.file.execution_date <= line.date]
        if not line.is_return:
            fitting = [one for one in due if one.units == line.units and ledger.state_of(one) == "pending"]
            return self._for_order(line, fitting[0]) if fitting else []
        named = {one.pk for one in self.named_in(line) if isinstance(one, Document)}
        booked = [order for order in due if ledger.state_of(order) == "booked"]
        fitting = [one for one in booked if named & set(ledger.orders[one])]
        fitting = fitting or [one for one in booked if one.units == -line.units]
        return self._for_order(line, fitting[-1]) if fitting else []

    def _for_documents(self, line: BankLine, documents: list[Document]) -> list[Payment]:
        ledgers = list({self._ledger_of[one].account.pk: self._ledger_of[one] for one in documents}.values())
        if len(ledgers) == 1 and (of_order := self._for_own_order(line, ledgers[0])):
            return of_order
        unpaid = {one: self._ledger_of[one].open_items().unpaid.get(one, 0) for one in documents}
        if sum(unpaid.values()) == line.units:
            return [
                Payment(account=self._ledger_of[one].account, kind=Kind.BANK, units=units, document=one)
                for one, units in unpaid.items()
                if units
            ]
        # A member may pay less or more than they owe. Money that goes out must be owed to them.
        if len(ledgers) > 1 or line.is_return or ledgers[0].balance > line.units < 0:
            return []
        return self.for_account(line, ledgers[0])

    def _by_account(self, line: BankLine) -> list[Payment]:
        """Match a line from a known IBAN whose amount is an order's, a document's or the whole balance."""
        fits = []
        for ledger in (self.ledgers[pk] for pk in self._by_iban.get(line.iban, ())):
            unpaid = ledger.open_items().unpaid
            document = next((one for one, units in unpaid.items() if units == line.units), None)
            if of_order := self._for_own_order(line, ledger):
                fits.append(of_order)
            elif not line.is_return and (document or ledger.balance == line.units):
                fits.append(
                    [Payment(account=ledger.account, kind=Kind.BANK, units=line.units, document=document)]
                )
        return fits[0] if len(fits) == 1 else []

    def _by_total(self, line: BankLine) -> list[Payment]:
        """Match a line with no other party to the one file that is due and adds up to it."""
        if line.iban or line.name or line.is_return:
            return []
        due = (file for file in self.files if file.execution_date <= line.date and not file.withdrawn_on)
        fits = [payments for file in due if (payments := self.for_file(line, file))]
        return fits[0] if len(fits) == 1 else []


def match_open_lines(community: Community) -> int:
    """Book and count what can be matched, but not what a person has reversed. The caller holds the lock."""
    lines = list(community.bank_lines.filter(payments=None, may_repeat=False))
    matcher, count = Matcher(community), 0
    # Money in goes first on each day, so that a debit is booked before its return.
    for line in sorted(lines, key=lambda one: (one.date, one.is_return, one.units < 0)):
        if payments := matcher.match(line):
            matcher.book(line, payments)
            count += 1
    return count


@transaction.atomic
def answer_lines(community: Community, answers: Mapping[int, str], user: User | None = None) -> int:
    """Book open lines as the treasurer says, and count them.

    An answer is one of `OTHER_KINDS`, `account:ID` or `file:ID`. A line that isn't open is left alone.
    """
    lock_community(community)
    matcher = Matcher(community)
    lines = list(open_lines(community).filter(pk__in=answers))
    for line in lines:
        matcher.book(line, _answered(matcher, line, answers[line.pk]), user)
    return len(lines)


def _answered(matcher: Matcher, line: BankLine, answer: str) -> list[Payment]:
    if answer in OTHER_KINDS:
        return [Payment(kind=answer, units=line.units)]
    for pk, ledger in matcher.ledgers.items():
        if answer == f"account:{pk}":
            return matcher.for_account(line, ledger)
    for file in matcher.files:
        if answer == f"file:{file.pk}" and (payments := matcher.for_file(line, file)):
            return payments
    raise InputError(
        Message("bank.answer", "The line of {date} doesn't fit what was chosen for it.", date=line.date)
    )
