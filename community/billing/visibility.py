"""Who may open which statement."""

import datetime as dt

from django.db.models import Exists, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Coalesce

from community.billing.models import Statement
from microgrids.access import Visitor, books_open_to, memberships_of
from microgrids.models import Member


def statements_of(members: QuerySet[Member]) -> QuerySet[Statement]:
    """The issued statements of these members, newest first."""
    return Statement.objects.filter(_addressed_to(members)).select_related("settlement", "corrects")


def statements_visible_to(user: Visitor) -> QuerySet[Statement]:
    visible = Q(community__in=books_open_to(user)) | _addressed_to(memberships_of(user))
    return Statement.objects.filter(visible).select_related("settlement", "corrects")


def _addressed_to(members: QuerySet[Member]) -> Q:
    """A statement from before its microgrid listed members belongs to whoever held it on all its days."""
    holders = members.alias(
        since=Coalesce("first_day", Value(dt.date.min)), until=Coalesce("last_day", Value(dt.date.max))
    ).filter(
        microgrid=OuterRef("microgrid"), since__lte=OuterRef("first_day"), until__gte=OuterRef("last_day")
    )
    return Q(member__in=members) | Q(Exists(holders), member_name="")
