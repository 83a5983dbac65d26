"""A settlement's invoices and manual lines, the community's account, and the issuer's details."""

import base64
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from community.billing import documents, manual_lines, stored
from community.billing.bills import bills_of, community_account
from community.billing.files.bill import Bill
from community.billing.forms import IssuerForm, ManualLineForm
from community.billing.models import Issuer, ManualLine, Settlement
from community.billing.views.frame import found_page, render_page, worked_out_for
from community.site.forms import add_problems
from community.site.guards import community_for, may_bill
from microgrids.access import lock_community
from solver.billing.invoices import CommunityAccount, Invoice
from solver.billing.rounding import as_decimal
from solver.errors import InputError
from solver.messages import few_of


@dataclass(frozen=True)
class DocumentRow:
    """A document in the table. `position` is its bill's, and a draft's has no `number`."""

    position: int
    bill: Bill
    invoice: Invoice
    number: str


def invoices_page(request: HttpRequest, settlement_id: int) -> HttpResponse:
    settlement = worked_out_for(request, settlement_id, edit=request.method == "POST")
    if not settlement.is_invoiced:
        return redirect(settlement)
    data = request.POST if request.method == "POST" else None
    form = ManualLineForm(data, manual_lines.billable_accounts(settlement), settlement.digits)
    if form.is_valid():
        values = dict(form.cleaned_data)
        try:
            manual_lines.add_lines(settlement, values.pop("account"), **values)
            messages.success(request, "The line is added.")
            return redirect("settlement_invoices", settlement.pk)
        except InputError as error:
            add_problems(form, error)
    return render_page(request, "invoices", settlement, form=form, **_invoices(request, settlement))


def _invoices(request: HttpRequest, settlement: Settlement) -> dict[str, Any]:
    bills = bills_of(settlement)
    issued = settlement.documents.values_list("statement__number", "kind", "number")
    numbers = {(statement, kind): number for statement, kind, number in issued}
    rows = [
        DocumentRow(position, bill, invoice, numbers.get((bill.number or 0, invoice.kind), ""))
        for position, bill in enumerate(bills)
        for invoice in bill.invoices or ()
    ]
    context = {
        "page": found_page(request, rows, lambda row: row.bill.account),
        "count": len(rows),
        "account": community_account(settlement, bills),
        "manual": _manual_rows(settlement),
    }
    if settlement.is_issued:
        return context
    issuer = documents.issuer_of(settlement.community)
    return context | {
        "obstacles": documents.obstacles(issuer, bills),
        "omissions": list(documents.omissions(issuer, bills)),
    }


def _manual_rows(settlement: Settlement) -> list[dict[str, Any]]:
    """List the manual lines, with those that were added for several members as one."""
    names = {account.key: str(account) for account in stored.frozen_accounts(settlement)}

    def wording(line: ManualLine) -> tuple[Any, ...]:
        return line.kind, line.text, line.net_units

    return [
        {
            "line": lines[0],
            "net": as_decimal(lines[0].net_units, settlement.digits),
            "names": few_of([names[line.account] for line in lines]),
            "rates": sorted({line.vat_rate for line in lines}),
            "ids": ",".join(str(line.pk) for line in lines),
        }
        for _, alike in groupby(settlement.manual_lines.all(), wording)
        for lines in [list(alike)]
    ]


@require_POST
def remove_manual_line(request: HttpRequest, settlement_id: int) -> HttpResponse:
    draft = worked_out_for(request, settlement_id, edit=True)
    asked = set(request.POST.get("ids", "").split(","))
    try:
        manual_lines.remove_lines(
            draft, [pk for pk in draft.manual_lines.values_list("pk", flat=True) if str(pk) in asked]
        )
        messages.success(request, "The line is removed.")
    except InputError as error:
        messages.error(request, f"Nothing was removed: {error}.")
    return redirect("settlement_invoices", draft.pk)


def account_page(request: HttpRequest, community_id: int) -> HttpResponse:
    """Show what a year's issued documents left with the community."""
    community = community_for(request, community_id, billing=True)
    issued = community.settlements.filter(is_invoiced=True).exclude(issued_on=None)
    years = [str(date.year) for date in issued.dates("issued_on", "year", "DESC")]
    year = request.GET["year"] if request.GET.get("year") in years else next(iter(years), None)
    settlements = issued.filter(issued_on__year=year).order_by("currency", "issued_on", "pk") if year else []
    tables = [
        {"currency": currency, "rows": rows, "sums": CommunityAccount.sum(account for _, account in rows)}
        for currency, same in groupby(settlements, lambda settlement: settlement.currency)
        for rows in [[(one, community_account(one, bills_of(one))) for one in same]]
    ]
    context = {"years": years, "year": year, "tables": tables, "may_edit": may_bill(request, community)}
    return render(request, "billing/community_account.html", context | {"community": community})


def issuer_page(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True, billing=True)
    with transaction.atomic() if request.method == "POST" else nullcontext():
        if request.method == "POST":
            lock_community(community)
        issuer = documents.issuer_of(community) or Issuer(community=community, name=community.name)
        logo = base64.b64encode(issuer.logo).decode()
        sent = (request.POST, request.FILES) if request.method == "POST" else ()
        form = IssuerForm(*sent, instance=issuer)
        if form.is_valid():
            form.save()
            messages.success(
                request, "The details are saved. Documents that are issued already stay as they are."
            )
            return redirect("issuer", community.pk)
    return render(request, "billing/issuer.html", {"community": community, "form": form, "logo": logo})
