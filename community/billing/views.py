"""Making, reading, issuing and correcting settlements."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.db.models import Max, Min
from django.forms import Form
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from community.billing import issuing, stored
from community.billing.changes import changes_since
from community.billing.comparison import compare_rules
from community.billing.downloads import bill_download, in_print_parts, settlement_download
from community.billing.files.dialects import COMMA, POINT, Dialect
from community.billing.forms import CorrectionForm, SettlementForm
from community.billing.models import Settlement
from community.billing.period.meters import MissingReadingsError
from community.billing.period.settling import notes_on_figures
from community.billing.period.terms import Account, Period
from community.billing.starting import start_correction, start_settlement
from community.billing.visibility import statements_visible_to
from community.jobs.models import Job
from community.site.forms import add_problems
from community.site.guards import community_for, may_edit, row_for, user_of
from microgrids.models import Community
from solver.billing.figures import Figures
from solver.errors import InputError

T = TypeVar("T")
ROWS_PER_PAGE = 100


def _settlement_for(request: HttpRequest, pk: int, *, edit: bool = False) -> Settlement:
    return row_for(request, Settlement.objects.select_related("job", "original"), pk, edit=edit)


def _worked_out_for(request: HttpRequest, pk: int, *, edit: bool = False) -> Settlement:
    rows = Settlement.objects.filter(job__state=Job.State.DONE).select_related("job", "original")
    return row_for(request, rows, pk, edit=edit)


def _render(request: HttpRequest, template: str, settlement: Settlement, **more: Any) -> HttpResponse:
    community = settlement.community
    context = {"settlement": settlement, "community": community, "may_edit": may_edit(request, community)}
    return render(request, f"billing/{template}.html", context | {"job": settlement.job} | more)


def _found_page(request: HttpRequest, rows: Sequence[T], account_of: Callable[[T], Account]) -> Page[T]:
    wanted = request.GET.get("find", "").strip().casefold()
    found = [row for row in rows if wanted in str(account_of(row)).casefold()]
    return Paginator(found, ROWS_PER_PAGE).get_page(request.GET.get("page"))


def settlements(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id)
    rows = community.settlements.select_related("job").order_by("-first_day", "-pk")
    numbered = rows.annotate(first_number=Min("statements__number"), last_number=Max("statements__number"))
    page = Paginator(numbered, 30).get_page(request.GET.get("page"))
    context = {"community": community, "page": page, "may_edit": may_edit(request, community)}
    return render(request, "billing/list.html", context)


def new_settlement(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    chosen = {
        name: request.GET[name]
        for name in ("first_day", "last_day", "rule", "estimate")
        if name in request.GET
    }
    form = SettlementForm(request.POST or None, initial=_suggested(community) | chosen)

    def start(data: dict[str, Any], **options: Any) -> Settlement:
        return start_settlement(community, data["first_day"], data["last_day"], data["rule"], **options)

    return _started(request, form, start, "billing/new.html", {"community": community})


def _suggested(community: Community) -> dict[str, Any]:
    """Last month, less the days that are billed, by the rule that was used last."""
    month = Period.month_before(community.today())
    latest = community.settlements.exclude(issued_on=None).order_by("-last_day").first()
    if latest is None:
        return {"first_day": month.first, "last_day": month.last}
    first = max(latest.last_day + dt.timedelta(days=1), month.first)
    return {"first_day": first, "last_day": Period.month_of(first).last, "rule": latest.rule}


def correct_settlement(request: HttpRequest, settlement_id: int) -> HttpResponse:
    issued = _worked_out_for(request, settlement_id, edit=True)
    if not issued.is_issued:
        return redirect(issued)
    form = CorrectionForm(
        request.POST or None, initial={"estimate": issued.latest_revision().accepts_estimates}
    )

    def start(data: dict[str, Any], **options: Any) -> Settlement:
        return start_correction(issued, readings_only=data["scope"] == CorrectionForm.READINGS, **options)

    return _started(
        request, form, start, "billing/correct.html", {"community": issued.community, "settlement": issued}
    )


def _started(
    request: HttpRequest, form: Form, start: Callable[..., Settlement], template: str, context: dict[str, Any]
) -> HttpResponse:
    if form.is_valid():
        data = form.cleaned_data
        try:
            return redirect(
                start(data, estimate=data["estimate"], user=user_of(request), key=str(data["once"]))
            )
        except InputError as error:
            add_problems(form, error)
            context["only_gaps"] = isinstance(error, MissingReadingsError)
    return render(request, template, context | {"form": form})


def settlement_page(request: HttpRequest, settlement_id: int) -> HttpResponse:
    settlement = _settlement_for(request, settlement_id)
    if not settlement.job.is_done:
        return _render(request, "unfinished", settlement)
    bills = stored.bills_of(settlement)
    accounts, standing = [bill.account for bill in bills], [bill.standing for bill in bills]
    notes = notes_on_figures(accounts, standing, settlement.rule, settlement.currency)
    return _render(
        request,
        "statements",
        settlement,
        page=_found_page(request, list(enumerate(bills)), lambda row: row[1].account),
        count=len(bills),
        print_parts=in_print_parts(bills),
        sums=Figures.sum(bill.figures for bill in bills),
        collected=sum(max(bill.figures.due, 0) for bill in bills),
        any_plan=any(one.compared_kwh for one in standing),
        notes=stored.data_of(settlement, "notes") + notes,
        revisions=settlement.revisions().exclude(pk=settlement.pk),
    )


def rules_page(request: HttpRequest, settlement_id: int) -> HttpResponse:
    settlement = _worked_out_for(request, settlement_id)
    rules, rows = compare_rules(stored.frozen_accounts(settlement), stored.figures_by_rule(settlement))
    page = _found_page(request, rows, lambda row: row.account)
    return _render(request, "rules", settlement, rules=rules, page=page, alone=sum(row.alone for row in rows))


@never_cache
def changes_part(request: HttpRequest, settlement_id: int) -> HttpResponse:
    """It reads every series, so the page asks for it once it is drawn."""
    settlement = _worked_out_for(request, settlement_id)
    if settlement.is_issued:
        changes = changes_since(settlement.latest_revision())
    else:
        try:
            issuing.refuse_overtaken(settlement)
            changes = changes_since(settlement)
        except InputError as error:
            changes = list(error.sentences)
    return _render(request, "changes", settlement, changes=changes)


@require_POST
def choose_rule(request: HttpRequest, settlement_id: int) -> HttpResponse:
    draft = _worked_out_for(request, settlement_id, edit=True)
    try:
        issuing.choose_rule(draft, request.POST.get("rule", ""))
        messages.success(request, f"This draft now follows the rule {draft.rule_label}.")
    except InputError as error:
        messages.error(request, f"Nothing was changed: {error}.")
    return redirect(draft)


def issue_settlement(request: HttpRequest, settlement_id: int) -> HttpResponse:
    draft = _worked_out_for(request, settlement_id, edit=True)
    if request.method != "POST":
        bills = stored.bills_of(draft)
        return (
            redirect(draft)
            if draft.is_issued or not bills
            else _render(request, "issue", draft, count=len(bills))
        )
    # What is issued is what the operator saw, though a colleague may have chosen another rule since.
    draft.rule = request.POST.get("rule", draft.rule)
    try:
        if issuing.issue(draft, user_of(request)):
            messages.success(request, "The statements are issued. Members who have a login can see theirs.")
        else:
            messages.info(request, "These statements had just been issued, so nothing more was done.")
    except InputError as error:
        messages.error(request, f"Nothing was issued: {'; '.join(error.sentences)}.")
    return redirect(draft)


@require_POST
def discard_settlement(request: HttpRequest, settlement_id: int) -> HttpResponse:
    draft = _settlement_for(request, settlement_id, edit=True)
    try:
        issuing.discard(draft)
    except InputError as error:
        messages.error(request, f"Nothing was deleted: {error}.")
        return redirect("settlements", draft.community_id)
    if "again" not in request.POST:
        messages.success(request, "The draft is discarded.")
        return redirect("settlements", draft.community_id)
    if draft.original_id:
        return redirect("correct_settlement", draft.original_id)
    same = {"first_day": draft.first_day, "last_day": draft.last_day, "rule": draft.rule}
    same |= {"estimate": "on"} if draft.accepts_estimates else {}
    return redirect(reverse("new_settlement", args=[draft.community_id], query=same))


def _dialect(request: HttpRequest) -> Dialect:
    return COMMA if request.GET.get("decimal") == "comma" else POINT


def settlement_file(request: HttpRequest, settlement_id: int, name: str) -> HttpResponseBase:
    settlement = _worked_out_for(request, settlement_id)
    return settlement_download(settlement, name, _dialect(request), request.GET.get("part", "1"))


def bill_file(request: HttpRequest, settlement_id: int, position: int, name: str) -> HttpResponseBase:
    """For operators and viewers, who may also read a draft's."""
    settlement = _worked_out_for(request, settlement_id)
    bills = stored.bills_of(settlement)
    if position >= len(bills):
        raise Http404
    return bill_download(settlement, bills[position], name, _dialect(request))


def statement_file(request: HttpRequest, statement_id: int, name: str) -> HttpResponseBase:
    """Also for the member whom it addresses."""
    statement = get_object_or_404(statements_visible_to(request.user), pk=statement_id)
    return bill_download(statement.settlement, stored.bill_of(statement), name, _dialect(request))
