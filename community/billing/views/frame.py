"""What a settlement's pages share: finding it, the page around it, and searching its rows."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from django.core.paginator import Page
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from community.billing.files.dialects import COMMA, POINT, Dialect
from community.billing.models import Settlement
from community.billing.period.terms import Account
from community.jobs.models import Job
from community.site.guards import may_bill, row_for
from community.site.paging import page_of
from microgrids.ordering import natural_key

T = TypeVar("T")
ROWS_PER_PAGE = 100


def settlement_for(request: HttpRequest, pk: int, *, edit: bool = False) -> Settlement:
    return row_for(request, Settlement.objects.select_related("job", "original"), pk, edit=edit, billing=True)


def worked_out_for(request: HttpRequest, pk: int, *, edit: bool = False) -> Settlement:
    rows = Settlement.objects.filter(job__state=Job.State.DONE).select_related("job", "original")
    return row_for(request, rows, pk, edit=edit, billing=True)


def render_page(request: HttpRequest, template: str, settlement: Settlement, **more: Any) -> HttpResponse:
    community = settlement.community
    context = {"settlement": settlement, "community": community, "may_edit": may_bill(request, community)}
    return render(request, f"billing/{template}.html", context | {"job": settlement.job} | more)


def found_page(request: HttpRequest, rows: Sequence[T], account_of: Callable[[T], Account]) -> Page[T]:
    wanted = request.GET.get("find", "").strip().casefold()
    found = [row for row in rows if wanted in str(account_of(row)).casefold()]
    found.sort(key=lambda row: natural_key(account_of(row).microgrid))
    return page_of(request, found, ROWS_PER_PAGE)


def dialect_of(request: HttpRequest) -> Dialect:
    """Give the kind of CSV that a download's address asks for."""
    return COMMA if request.GET.get("decimal") == "comma" else POINT
