"""The navigation and its tabs, the admin's folded fields, and the address of the chart library."""

from typing import Any
from urllib.parse import urlencode

from django import template
from django.contrib.admin.utils import flatten
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from community.dashboards.libraries import PLOTLY, library_url
from community.site.navigation import Menu, menu_for
from microgrids.access import books_open_to, current_community
from microgrids.models import Community

register = template.Library()


@register.inclusion_tag("site/navigation.html", takes_context=True)
def navigation(context: template.RequestContext) -> dict[str, Any]:
    request = context.request
    community, menu = _menu(request)
    return {
        "request": request,
        "community": community,
        "communities": books_open_to(request.user),
        "open": menu.open_entry,
        "entries": [(entry, next(iter(urls.values()))) for entry, urls in menu.entries.items()],
    }


@register.inclusion_tag("site/tabs.html", takes_context=True)
def entry_tabs(context: template.RequestContext) -> dict[str, Any]:
    """Show the open entry's pages as tabs. A page below one of them has its crumbs instead."""
    _, menu = _menu(context.request)
    urls, match = menu.entries[menu.open_entry] if menu.open_entry else {}, context.request.resolver_match
    is_a_tab = menu.open_page and match and match.view_name == menu.open_page.route
    return {"menu": menu, "tabs": urls if is_a_tab and len(urls) > 1 else {}}


def _menu(request: HttpRequest) -> tuple[Community | None, Menu]:
    """Work the menu out once for both tags."""
    if "menu" not in vars(request):
        community = current_community(request)
        vars(request)["menu"] = community, menu_for(request, community)
    return vars(request)["menu"]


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


@register.filter
def is_in_use(fieldset: Any) -> bool:
    """Tell whether a field of an admin's fieldset is wrong, or holds something other than its default."""
    form = fieldset.form
    values = getattr(form, "cleaned_data", None) or form.initial
    return any(
        name in form.errors or values.get(name) not in (None, "", form.fields[name].initial)
        for name in flatten(fieldset.fields)
    )
