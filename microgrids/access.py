"""Who may see and change which community. Every page, callback and look-up starts from here."""

import datetime as dt

from django.contrib.auth.models import AnonymousUser, User
from django.db.models import QuerySet
from django.http import HttpRequest

from microgrids.models import Community, Member, Role

Visitor = User | AnonymousUser
_CURRENT = "community"


def operated_by(user: Visitor) -> QuerySet[Community]:
    """Find the communities that the user may change."""
    return _with_role(user, Role.OPERATOR)


def viewable_by(user: Visitor) -> QuerySet[Community]:
    """Find the communities whose every microgrid the user may read. Being a member gives no such right."""
    return _with_role(user, Role.OPERATOR, Role.VIEWER)


def billed_by(user: Visitor) -> QuerySet[Community]:
    """The communities whose billing and payments the user may do."""
    return _with_role(user, Role.OPERATOR, Role.TREASURER)


def administered_by(request: HttpRequest) -> QuerySet[Community]:
    """Give the communities that this page of the admin opens. Billing terms are a treasurer's too."""
    route = (request.resolver_match and request.resolver_match.url_name) or ""
    is_billing = route.startswith("microgrids_billingterms_") or route == "jsi18n"
    return (billed_by if is_billing else operated_by)(request.user)


def books_open_to(user: Visitor) -> QuerySet[Community]:
    """The communities whose settlements the user may read, which every role allows."""
    return _with_role(user, Role.OPERATOR, Role.TREASURER, Role.VIEWER)


def memberships_of(user: Visitor) -> QuerySet[Member]:
    """Find the user's memberships, past and future ones too. `holds_on` says which days each opens."""
    return Member.objects.filter(user=user.pk) if user.is_active else Member.objects.none()


def holds_on(member: Member, date: dt.date) -> bool:
    return (member.first_day or date) <= date <= (member.last_day or date)


def holds_now(member: Member) -> bool:
    return holds_on(member, member.microgrid.community.today())


def _with_role(user: Visitor, *kinds: str) -> QuerySet[Community]:
    if not user.is_active:
        return Community.objects.none()
    if user.is_superuser:
        return Community.objects.all()
    return Community.objects.filter(
        pk__in=Role.objects.filter(user=user.pk, kind__in=kinds).values("community")
    )


def set_current_community(request: HttpRequest, community: Community) -> None:
    """Make this the community that the navigation and new forms start from."""
    if request.session.get(_CURRENT) != community.pk:
        request.session[_CURRENT] = community.pk


def lock_community(community: Community) -> None:
    """Lock the community's row until the transaction ends.

    Two edits that are each sound can be unsound together, such as two members for one day.
    """
    list(Community.objects.select_for_update(no_key=True).filter(pk=community.pk).values("pk"))


def current_community(request: HttpRequest) -> Community | None:
    """Give the community that the user last worked in, or else their oldest."""
    communities = books_open_to(request.user).order_by("pk")
    return communities.filter(pk=request.session.get(_CURRENT, 0)).first() or communities.first()
