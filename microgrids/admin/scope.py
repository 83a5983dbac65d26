"""The one community that a request to the admin is about."""

from typing import Any

from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest, QueryDict

from microgrids.access import administered_by, current_community
from microgrids.models import Community

PARAMETER = "community"


def community_of(request: HttpRequest) -> Community | None:
    """Give the community of the row on the page, else the one in the address, else the current one."""
    if "community" not in vars(request):
        set_community(request, _in_address(request) or _default(request))
    return vars(request)["community"]


def set_community(request: HttpRequest, community: Community | None) -> None:
    vars(request)["community"] = community


def within(rows: QuerySet[Any], community: Community | None) -> QuerySet[Any]:
    return rows.filter(**{rows.model.community_path: community.pk}) if community else rows.none()


def community_holding(row: Model) -> Community:
    ids = type(row)._default_manager.filter(pk=row.pk).values(row.community_path)  # type: ignore[attr-defined]
    return Community.objects.get(pk__in=ids)


def _in_address(request: HttpRequest) -> Community | None:
    asked = request.GET.get(PARAMETER) or QueryDict(request.GET.get("_changelist_filters")).get(PARAMETER)
    if not asked:
        return None
    is_id = asked.isascii() and asked.isdigit() and len(asked) < 19
    if community := is_id and administered_by(request).filter(pk=asked).first():
        return community
    raise Http404


def _default(request: HttpRequest) -> Community | None:
    operated, current = administered_by(request), current_community(request)
    return current if current and operated.filter(pk=current.pk).exists() else operated.first()
