"""Who may open which statement and which document, and how much of it."""

import datetime as dt

from django.db.models import Exists, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Coalesce

from community.billing.models import Document, Statement
from community.billing.period.terms import Period
from microgrids.access import Visitor, books_open_to, memberships_of
from microgrids.models import Member


def statements_of(members: QuerySet[Member]) -> QuerySet[Statement]:
    """Give the issued statements of these members, newest first."""
    rows = Statement.objects.filter(_addressed_to(members))
    return rows.select_related("settlement", "corrects").prefetch_related("documents")


def statements_visible_to(user: Visitor) -> QuerySet[Statement]:
    visible = Q(community__in=books_open_to(user)) | _addressed_to(memberships_of(user))
    return Statement.objects.filter(visible).select_related("settlement", "corrects")


def documents_visible_to(user: Visitor) -> QuerySet[Document]:
    return Document.objects.filter(statement__in=statements_visible_to(user))


def days_held(statement: Statement) -> Period | None:
    """Give the statement's days that its member still holds. Others have turned out to be somebody else's."""
    period, member = Period(statement.first_day, statement.last_day), statement.member
    return period.within(member.first_day, member.last_day) if member else period


def days_visible_to(user: Visitor, statement: Statement) -> Period | None:
    """Give the days whose readings the user may see in a statement's files."""
    if books_open_to(user).filter(pk=statement.community_id).exists():
        return Period(statement.first_day, statement.last_day)
    return days_held(statement)


def _addressed_to(members: QuerySet[Member]) -> Q:
    """Match members' statements. One that names no member belongs to whoever held all its days."""
    holders = members.alias(
        since=Coalesce("first_day", Value(dt.date.min)), until=Coalesce("last_day", Value(dt.date.max))
    ).filter(
        microgrid=OuterRef("microgrid"), since__lte=OuterRef("first_day"), until__gte=OuterRef("last_day")
    )
    return Q(member__in=members) | Q(Exists(holders), member_name="")
