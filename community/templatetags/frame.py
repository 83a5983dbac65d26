"""The navigation, the tabs of a run, and the address of the chart library."""

from typing import Any
from urllib.parse import urlencode

from django import template
from django.apps import apps
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from community.dashboards.libraries import PLOTLY, library_url
from community.site.guards import may_bill, may_edit, may_view
from community.site.navigation import SECTIONS, Page
from microgrids.access import books_open_to, current_community, memberships_of
from microgrids.models import Community

register = template.Library()


@register.inclusion_tag("site/navigation.html", takes_context=True)
def navigation(context: template.RequestContext) -> dict[str, Any]:
    request = context.request
    community = current_community(request)
    audiences = {
        "books": community is not None,
        "treasurer": community is not None and may_bill(request, community),
        "viewer": community is not None and may_view(request, community),
        "operator": community is not None and may_edit(request, community),
        "member": memberships_of(request.user).exists(),
        "superuser": request.user.is_superuser,
    }
    pages = [page for app in apps.get_app_configs() for page in getattr(app, "pages", ())]
    pages = sorted((page for page in pages if audiences[page.audience]), key=lambda page: page.order)
    urls = {page: _url(page, community) for page in pages}
    return {
        "request": request,
        "community": community,
        "communities": books_open_to(request.user),
        "open": _open_page(request, urls),
        "sections": [
            (section, [(page, urls[page]) for page in pages if page.section == section])
            for section in SECTIONS
        ],
    }


def _url(page: Page, community: Community | None) -> str:
    if community is None or page.audience in ("member", "superuser"):
        return reverse(page.route)
    if page.route.startswith("admin:"):
        return reverse(page.route, query={"community": community.pk})
    return reverse(page.route, args=[community.pk])


def _open_page(request: HttpRequest, urls: dict[Page, str]) -> Page | None:
    matches = [
        (len(start), page)
        for page, url in urls.items()
        for start in (url.partition("?")[0], *page.under)
        if request.path.startswith(start)
    ]
    return max(matches, key=lambda match: match[0])[1] if matches else None


@register.simple_tag(takes_context=True)
def run_tab(context: template.RequestContext, route: str, title: str) -> str:
    """Link to one view of a run. The chosen member goes along from tab to tab."""
    request, path = context.request, reverse(route, args=[context["run"].pk])
    query = f"?{urlencode({'member': member})}" if (member := request.GET.get("member")) else ""
    current = "page" if request.path == path else "false"
    return format_html('<a href="{}{}" aria-current="{}">{}</a>', path, query, current, title)


@register.simple_tag
def plotly_url() -> str:
    return library_url(PLOTLY)
