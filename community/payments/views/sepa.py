"""Making, downloading and following SEPA files."""

import re

from django.db.models import Count, Sum
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from community.payments.forms import SepaForm
from community.payments.ledger import ledgers_of
from community.payments.models import SepaFile
from community.payments.sepa import orders
from community.payments.views.frame import books_for, posted, show, tell
from community.site.downloads import download
from community.site.forms import add_problems
from community.site.guards import row_for, user_of
from community.site.paging import page_of
from solver.errors import InputError
from solver.messages import Message


def _file_for(request: HttpRequest, pk: int) -> SepaFile:
    return row_for(request, SepaFile.objects.all(), pk, edit=True, billing=True)


def sepa_files(request: HttpRequest, community_id: int) -> HttpResponse:
    community = books_for(request, community_id)
    files = community.sepa_files.defer("xml").annotate(count=Count("orders"), units=Sum("orders__units"))
    ready = {
        kind: [one.units for one in orders.proposals(community, kind) if not one.obstacle]
        for kind in SepaFile.Kind
    }
    kinds = [(kind, len(amounts), abs(sum(amounts))) for kind, amounts in ready.items()]
    return show(
        request,
        "sepa_files",
        community,
        page=page_of(request, files.order_by("-pk")),
        kinds=kinds,
    )


def new_sepa_file(request: HttpRequest, community_id: int, kind: str) -> HttpResponse:
    community = books_for(request, community_id)
    if kind not in SepaFile.Kind.values:
        raise Http404
    found = orders.proposals(community, kind)
    ready = [one for one in found if not one.obstacle]
    form = SepaForm(posted(request), initial={"date": orders.earliest_date(community, kind, ready)})
    ticked = (re.fullmatch(r"([0-9]{1,18}):(-?[0-9]{1,18})", text) for text in request.POST.getlist("order"))
    seen = {int(match[1]): int(match[2]) for match in ticked if match}
    if form.is_valid():
        try:
            return redirect(
                orders.make_file(community, kind, form.cleaned_data["date"], seen, user_of(request))
            )
        except InputError as error:
            add_problems(form, error)
    return show(
        request,
        "new_sepa_file",
        community,
        kind=SepaFile.Kind(kind),
        form=form,
        ready=[(one, not form.is_bound or one.account.pk in seen) for one in ready],
        left_out=[one for one in found if one.obstacle],
        obstacles=orders.obstacles(community, kind),
    )


def sepa_file(request: HttpRequest, sepa_file_id: int) -> HttpResponse:
    file = _file_for(request, sepa_file_id)
    ledgers = ledgers_of(file.community)
    rows = [
        (order, ledgers[order.account_id].account, ledgers[order.account_id].state_of(order))
        for order in file.orders.prefetch_related("items__document")
    ]
    return show(
        request,
        "sepa_file",
        file.community,
        file=file,
        rows=rows,
        units=abs(sum(order.units for order, _, _ in rows)),
        is_booked=any(state in ("booked", "returned") for _, _, state in rows),
    )


def sepa_xml(request: HttpRequest, sepa_file_id: int) -> HttpResponse:
    file = _file_for(request, sepa_file_id)
    if file.withdrawn_on:
        return redirect(file)
    return download(f"{file.kind}-{file.execution_date}-{file.reference}.xml", bytes(file.xml))


@require_POST
def withdraw_sepa_file(request: HttpRequest, sepa_file_id: int) -> HttpResponse:
    file = _file_for(request, sepa_file_id)
    try:
        orders.withdraw(file)
        tell(
            request, Message("sepa.withdrawn", "The file is withdrawn. Delete any copy that you downloaded.")
        )
    except InputError as error:
        tell(request, error)
    return redirect(file)


@require_POST
def drop_order(request: HttpRequest, sepa_file_id: int, order_id: int) -> HttpResponse:
    file = _file_for(request, sepa_file_id)
    try:
        orders.drop_order(get_object_or_404(file.orders, pk=order_id))
    except InputError as error:
        tell(request, error)
    return redirect(file)
