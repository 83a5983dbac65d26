"""Limits how much one member can add to the database in a day, over all of their tokens."""

import datetime as dt
from collections.abc import Iterable

from django.db.models import Case, F, Q, When
from django.utils import timezone

from community.api import limits
from community.api.callers import Caller
from community.api.errors import RefusalError
from community.api.models import PushQuota
from microgrids.series.curve import Curve
from solver.day import midnight
from solver.messages import Message


def spend_quota(caller: Caller, curves: Iterable[Curve], states: int = 0) -> None:
    """Count a member's push, or refuse it. One conditional update, so processes can't race."""
    if caller.member is None:
        return
    now = timezone.now().astimezone(dt.UTC)
    size = sum(len(curve.values) for curve in curves) + limits.VALUES_PER_ROW * (1 + states)
    quota, _ = PushQuota.objects.get_or_create(member=caller.member, defaults={"date": now.date()})
    used_up = Q(date=now.date(), values__gt=limits.MEMBER_VALUES_PER_DAY - size)
    values = Case(When(date=now.date(), then=F("values") + size), default=size)
    if not PushQuota.objects.filter(~used_up, pk=quota.pk).update(date=now.date(), values=values):
        refusal = Message(
            "push.quota",
            "A member may push {limit:,} values a day, and these are too many. "
            "The count starts anew at 00:00 UTC.",
            limit=limits.MEMBER_VALUES_PER_DAY,
        )
        wait = midnight(now.date() + dt.timedelta(days=1), dt.UTC) - now
        raise RefusalError(429, refusal, retry_after_s=int(wait.total_seconds()) + 1)
