"""How a view gets what its address names. What the user may not see doesn't exist for them."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from microgrids.access import billed_by, books_open_to, operated_by, set_current_community, viewable_by
from microgrids.models import Community

M = TypeVar("M", bound=Model)


def user_of(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def superuser_only(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if not request.user.is_superuser:
            raise PermissionDenied
        return view(request, **arguments)

    return guarded


def may_edit(request: HttpRequest, community: Community) -> bool:
    return operated_by(request.user).filter(pk=community.pk).exists()


def may_view(request: HttpRequest, community: Community) -> bool:
    return viewable_by(request.user).filter(pk=community.pk).exists()


def may_bill(request: HttpRequest, community: Community) -> bool:
    return billed_by(request.user).filter(pk=community.pk).exists()


def community_for(request: HttpRequest, pk: int, *, edit: bool = False, billing: bool = False) -> Community:
    """Get a community. `billing` marks a page that is also a treasurer's to read and to change."""
    return _entered(request, get_object_or_404(_readable(request, billing), pk=pk), edit, billing)


def row_for(
    request: HttpRequest, rows: QuerySet[M], pk: int, *, edit: bool = False, billing: bool = False
) -> M:
    """Get one of `rows`, whose model has a `community`."""
    visible = rows.filter(community__in=_readable(request, billing)).select_related("community")
    row: Any = get_object_or_404(visible, pk=pk)
    _entered(request, row.community, edit, billing)
    return row


def _readable(request: HttpRequest, billing: bool) -> QuerySet[Community]:
    return (books_open_to if billing else viewable_by)(request.user)


def _entered(request: HttpRequest, community: Community, edit: bool, billing: bool) -> Community:
    if edit and not (may_bill if billing else may_edit)(request, community):
        raise PermissionDenied("Your role in this community doesn't allow that.")
    set_current_community(request, community)
    return community
