"""A reminder on the issuer's stationery."""

from typing import Any

from community.billing.documents import facts_of
from community.billing.files.addressee import LEFT, WIDTH
from community.billing.files.paper import INK, MUTED, RULE, new_paper
from community.billing.files.payment_code import Transfer
from community.billing.files.stationery import Stationery
from community.billing.files.wording import long_date
from community.payments.accounts import Currency, currency_of
from community.payments.letters.reminders import documents_in, language_for, opening_of
from community.payments.models import Reminder, ReminderFile

_ROW = 6.2
# The left edge and the width of each column: the document, its due date, its amount and what is open.
_COLUMNS = ((0, 62), (62, 44), (106, 32), (138, 32))


def reminder_title(reminder: Reminder) -> str:
    say = language_for(reminder.account).say
    return (
        say("Payment reminder")
        if reminder.level == 1
        else say("Payment reminder no. {level}", level=reminder.level)
    )


def reminder_pdf(reminder: Reminder) -> bytes:
    """Give a reminder's stored PDF, which is drawn the first time."""
    stored = ReminderFile.objects.filter(reminder=reminder).values_list("pdf", flat=True)
    if not stored.exists():
        ReminderFile.objects.bulk_create(
            [ReminderFile(reminder=reminder, pdf=_drawn(reminder))], ignore_conflicts=True
        )
    return bytes(stored.get())


def _drawn(reminder: Reminder) -> bytes:
    account, title = reminder.account, reminder_title(reminder)
    issuer, language, currency = (
        account.community.issuer,
        language_for(account),
        currency_of(account.community),
    )
    say, amount = language.say, currency.amount(reminder.units)
    with new_paper(title, issuer.name, reminder.date, language.code) as paper:
        page = Stationery(paper, facts_of(issuer), language)
        facts = {
            say("Date"): long_date(language, reminder.date),
            say("Supply point"): account.microgrid.name,
            say("Member number"): account.number,
        }
        page.begin(title, account.name, account.member.address if account.member else "", facts)
        page.y = paper.block(LEFT, page.y, opening_of(reminder, language), width=WIDTH) + 4
        _table(page, reminder, currency)
        ask = say(
            "Please pay {amount} by {date}.",
            amount=language.money(amount, currency.code),
            date=long_date(language, reminder.pay_by),
        )
        page.payment_box(ask, Transfer(amount, currency.code, next(iter(documents_in(reminder))).reference))
        page.note(say("If you have paid in the last few days, please ignore this reminder."))
        return bytes(paper.output())


def _table(page: Stationery, reminder: Reminder, currency: Currency) -> None:
    language, say = page.language, page.language.say

    def row(*cells: str, rule: str = RULE, **style: Any) -> None:
        page.make_room(_ROW)
        for place, (cell, (left, width)) in enumerate(zip(cells, _COLUMNS, strict=True)):
            page.paper.put(
                LEFT + left, page.y + 0.7, cell, width=width, align="R" if place > 1 else "L", **style
            )
        page.y += _ROW
        if rule:
            page.paper.rule(LEFT, page.y, WIDTH, rule)

    def amount(units: int) -> str:
        return language.number(currency.amount(units), currency.digits)

    heads = (say("Billed, {unit}", unit=currency.code), say("Open, {unit}", unit=currency.code))
    row(say("Document"), say("Due"), *heads, rule=INK, size=8, colour=MUTED)
    for document, units in documents_in(reminder).items():
        row(document.number, long_date(language, document.due_on), amount(document.owed_units), amount(units))
    row(say("Total, {unit}", unit=currency.code), "", "", amount(reminder.units), rule="", bold=True)
    page.y += 7
