"""How a view gets what its address names. What the user may not see doesn't exist for them."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from microgrids.access import operated_by, viewable_by, work_in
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


def community_for(request: HttpRequest, pk: int, *, edit: bool = False) -> Community:
    return _entered(request, get_object_or_404(viewable_by(request.user), pk=pk), edit)


def row_for(request: HttpRequest, rows: QuerySet[M], pk: int, *, edit: bool = False) -> M:
    """One of `rows`, whose model has a `community`."""
    visible = rows.filter(community__in=viewable_by(request.user)).select_related("community")
    row: Any = get_object_or_404(visible, pk=pk)
    _entered(request, row.community, edit)
    return row


def _entered(request: HttpRequest, community: Community, edit: bool) -> Community:
    if edit and not may_edit(request, community):
        raise PermissionDenied("Only an operator of this community may do that.")
    work_in(request, community)
    return community
