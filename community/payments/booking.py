"""Books payments by hand, and reverses any payment."""

import datetime as dt
import uuid

from django.contrib.auth.models import User
from django.db import transaction

from community.payments.models import Account, Payment
from microgrids.access import lock_community
from solver.errors import InputError
from solver.messages import Message


@transaction.atomic
def book_by_hand(
    account: Account, kind: str, units: int, date: dt.date, *, note: str, once: uuid.UUID, user: User | None
) -> Payment:
    """Book what no bank statement will show. The same `once` gives the same payment."""
    lock_community(account.community)
    if account.pk is None:
        raise InputError(Message("payments.nothing_billed", "Nothing has been billed to this member yet."))
    details = {"kind": kind, "units": units, "date": date, "note": note, "booked_by": user}
    return account.community.payments.get_or_create(once=once, defaults={"account": account, **details})[0]


@transaction.atomic
def reverse_payment(payment: Payment, user: User | None) -> list[Payment]:
    """Book the opposite of a payment, and of all others from its bank line, which is then open again."""
    community = payment.community
    lock_community(community)
    standing = community.payments.filter(reverses=None, reversal=None)
    if not standing.filter(pk=payment.pk).exists():
        raise InputError(Message("payments.reversed", "This payment is reversed already, or is a reversal."))
    return Payment.objects.bulk_create(
        Payment(
            community=community,
            account_id=one.account_id,
            kind=one.kind,
            date=max(community.today(), one.date),
            units=-one.units,
            line_id=one.line_id,
            reverses=one,
            booked_by=user,
        )
        for one in (standing.filter(line=payment.line_id) if payment.line_id else [payment])
    )
