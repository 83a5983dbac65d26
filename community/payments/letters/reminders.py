"""Finds who is late, and makes their reminders."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass

from django.contrib.auth.models import User
from django.db import transaction

from community.billing.models import Document
from community.payments.ledger import ledger_of, ledgers_of
from community.payments.letters.outbox import queue_letters
from community.payments.models import Account, Letter, Reminder
from microgrids.access import lock_community
from microgrids.languages import Translation, language_named
from microgrids.models import Community
from microgrids.ordering import natural_key

TIME_TO_PAY = dt.timedelta(days=14)


@dataclass(frozen=True)
class Arrears:
    """A member's overdue documents, with their open amounts. `last` is the latest reminder of any of them."""

    account: Account
    items: dict[Document, int]
    last: Reminder | None

    @property
    def units(self) -> int:
        return sum(self.items.values())

    def may_remind(self, today: dt.date) -> bool:
        return self.last is None or self.last.pay_by < today


def arrears_of(community: Community) -> list[Arrears]:
    overdue = {ledger.account: ledger.overdue(community.today()) for ledger in ledgers_of(community).values()}
    latest = {
        document_id: reminder
        for reminder in Reminder.objects.filter(account__community=community)
        for document_id, _ in reminder.items
    }
    found = []
    for account, items in overdue.items():
        earlier = [latest[document.pk] for document in items if document.pk in latest]
        found += (
            [Arrears(account, items, max(earlier, key=lambda one: one.pk, default=None))] if items else []
        )
    return sorted(found, key=lambda one: natural_key(one.account))


@transaction.atomic
def remind(community: Community, account_ids: Collection[int], user: User | None = None) -> list[Reminder]:
    """Queue a reminder for each of these accounts that is late, and whose last reminder has run out."""
    lock_community(community)
    today = community.today()
    reminders = Reminder.objects.bulk_create(
        Reminder(
            account=one.account,
            date=today,
            pay_by=today + TIME_TO_PAY,
            level=one.last.level + 1 if one.last else 1,
            items=[[document.pk, units] for document, units in one.items.items()],
        )
        for one in arrears_of(community)
        if one.account.pk in account_ids and one.may_remind(today)
    )
    letters = (Letter(community=community, account=one.account, reminder=one) for one in reminders)
    queue_letters(community, [one.pk for one in Letter.objects.bulk_create(letters)], user)
    return reminders


def documents_in(reminder: Reminder) -> dict[Document, int]:
    documents = Document.objects.in_bulk([pk for pk, _ in reminder.items])
    return {documents[pk]: units for pk, units in reminder.items}


def opening_of(reminder: Reminder, language: Translation) -> str:
    """Say what is open, and why if the member had counted on a direct debit."""
    documents, ledger = {pk for pk, _ in reminder.items}, ledger_of(reminder.account)
    debits = (order for order, items in ledger.orders.items() if order.units > 0 and documents & set(items))
    sentences = [language.say("Our books show that these amounts are still open.")]
    if any(ledger.state_of(order) in ("returned", "dropped") for order in debits):
        sentences.append(language.say("Our direct debit did not go through, and we will not repeat it."))
    return " ".join(sentences)


def language_for(account: Account) -> Translation:
    return language_named((account.member and account.member.language) or account.community.issuer.language)
