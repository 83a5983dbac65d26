"""Making, reading, issuing and correcting settlements."""

import datetime as dt
from collections.abc import Callable, Iterable
from typing import Any

from django.contrib import messages
from django.db.models import Max, Min, Q
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.text import capfirst
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from community.billing import documents, issuing, stored
from community.billing.bills import bills_of
from community.billing.changes import changes_since
from community.billing.comparison import compare_rules
from community.billing.downloads import in_print_parts
from community.billing.forms import CorrectionForm, SettlementForm
from community.billing.models import Settlement
from community.billing.period.meters import MissingReadingsError
from community.billing.period.notes import notes_on_allocation, notes_on_figures
from community.billing.period.terms import Period
from community.billing.starting import start_correction, start_settlement
from community.billing.unbilled import next_to_bill
from community.billing.views.frame import found_page, render_page, settlement_for, worked_out_for
from community.site.forms import add_problems
from community.site.guards import community_for, may_bill, may_edit, user_of
from community.site.paging import page_of
from microgrids.models import Community
from solver.billing.figures import Figures
from solver.billing.rules import ALLOCATED, BY_TERMS, COMPUTED_RULES, PAIRING, PRO_RATA
from solver.errors import InputError
from solver.messages import Message


def settlements(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, billing=True)
    rows = community.settlements.select_related("job").order_by("-first_day", "-pk")
    numbered = rows.annotate(first_number=Min("statements__number"), last_number=Max("statements__number"))
    page = page_of(request, numbered, 30)
    context = {"community": community, "page": page, "may_edit": may_bill(request, community)}
    return render(request, "billing/list.html", context)


def new_settlement(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True, billing=True)
    chosen = {
        name: request.GET[name]
        for name in ("first_day", "last_day", "rule", "estimate")
        if name in request.GET
    }
    rules = _rules_on_offer(community)
    form = SettlementForm(request.POST or None, rules, initial=_suggested(community, rules) | chosen)

    def start(data: dict[str, Any], **options: Any) -> Settlement:
        return start_settlement(community, data["first_day"], data["last_day"], data["rule"], **options)

    return _started(request, form, start, "billing/new.html", {"community": community})


def _rules_on_offer(community: Community) -> list[str]:
    """List the rules that the community could settle by, with that of its terms first."""
    named = set(community.billing_terms.values_list("rule", flat=True)) - {""}
    shared = Q(meter_shared_import__isnull=False) | Q(meter_shared_export__isnull=False)
    allocated = [ALLOCATED] if ALLOCATED in named or community.microgrids.filter(shared).exists() else []
    return [*([BY_TERMS] if named else []), *COMPUTED_RULES, *allocated]


def _suggested(community: Community, rules: list[str]) -> dict[str, Any]:
    """Offer the next days with readings or else last month, by the terms' rule or else the one used last."""
    month = Period.month_before(community.today())
    latest = community.settlements.exclude(issued_on=None).order_by("-last_day").first()
    # With no distances, pairing would serve the buyers in the order of their names.
    computed = PRO_RATA if community.microgrids.filter(location_x=None).exists() else PAIRING
    usual = latest.rule if latest and latest.rule in rules else ALLOCATED if ALLOCATED in rules else computed
    rule = BY_TERMS if BY_TERMS in rules else usual
    if (unbilled := next_to_bill(community)) and unbilled.is_read:
        return {"first_day": unbilled.period.first, "last_day": unbilled.period.last, "rule": rule}
    if latest is None:
        return {"first_day": month.first, "last_day": month.last, "rule": rule}
    first = max(latest.last_day + dt.timedelta(days=1), month.first)
    return {"first_day": first, "last_day": Period.month_of(first).last, "rule": rule}


def correct_settlement(request: HttpRequest, settlement_id: int) -> HttpResponse:
    issued = worked_out_for(request, settlement_id, edit=True)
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
            codes = {problem.code for problem in error.problems}
            context |= {
                "only_gaps": isinstance(error, MissingReadingsError),
                "has_held": any(code.startswith("plausibility.") for code in codes),
                "is_operator": may_edit(request, context["community"]),
            }
    return render(request, template, context | {"form": form})


def settlement_page(request: HttpRequest, settlement_id: int) -> HttpResponse:
    settlement = settlement_for(request, settlement_id)
    if not settlement.job.is_done:
        return render_page(request, "unfinished", settlement)
    bills = bills_of(settlement)
    accounts, standing = [bill.account for bill in bills], [bill.standing for bill in bills]
    notes = notes_on_figures(accounts, standing, settlement.rule, settlement.currency)
    notes += [] if settlement.original_id else notes_on_allocation(standing, settlement.rule)
    return render_page(
        request,
        "statements",
        settlement,
        page=found_page(request, list(enumerate(bills)), lambda row: row[1].account),
        count=len(bills),
        print_parts=in_print_parts(bills),
        sums=Figures.sum(bill.figures for bill in bills),
        collected=sum(max(bill.payable, 0) for bill in bills),
        paid_out=sum(max(-bill.payable, 0) for bill in bills),
        payable=sum(bill.payable for bill in bills),
        any_plan=any(one.compared_kwh for one in standing),
        notes=[*stored.data_of(settlement, "notes"), *notes],
        revisions=settlement.revisions().exclude(pk=settlement.pk),
    )


def rules_page(request: HttpRequest, settlement_id: int) -> HttpResponse:
    settlement = worked_out_for(request, settlement_id)
    rules, rows = compare_rules(stored.frozen_accounts(settlement), stored.figures_by_rule(settlement))
    page = found_page(request, rows, lambda row: row.account)
    return render_page(
        request, "rules", settlement, rules=rules, page=page, alone=sum(row.alone for row in rows)
    )


@never_cache
def changes_part(request: HttpRequest, settlement_id: int) -> HttpResponse:
    """Say what has changed. It reads every series, so the page asks for it once it is drawn."""
    settlement = worked_out_for(request, settlement_id)
    try:
        if not settlement.is_issued:
            issuing.refuse_overtaken(settlement)
        changes = changes_since(settlement.latest_revision() if settlement.is_issued else settlement)
    except InputError as error:
        changes = list(error.problems)
    return render_page(request, "changes", settlement, changes=_as_sentences(changes))


@require_POST
def choose_rule(request: HttpRequest, settlement_id: int) -> HttpResponse:
    draft = worked_out_for(request, settlement_id, edit=True)
    try:
        issuing.choose_rule(draft, request.POST.get("rule", ""))
        messages.success(request, f"This draft now follows the rule {draft.rule_label}.")
    except InputError as error:
        messages.error(request, f"Nothing was changed: {error}.")
    return redirect(draft)


def issue_settlement(request: HttpRequest, settlement_id: int) -> HttpResponse:
    draft = worked_out_for(request, settlement_id, edit=True)
    if request.method != "POST":
        return _confirmation(request, draft)
    # What is issued is what the operator saw, though a colleague may have chosen another rule since.
    draft.rule = request.POST.get("rule", draft.rule)
    try:
        if issuing.issue(draft, user_of(request), manual_lines=request.POST.get("manual_lines")):
            messages.success(request, "The statements are issued. Members who have a login can see theirs.")
            if draft.is_invoiced:
                return redirect("settlement_invoices", draft.pk)
        else:
            messages.info(request, "These statements had just been issued, so nothing more was done.")
    except InputError as error:
        messages.error(request, " ".join(["Nothing was issued.", *_as_sentences(error.problems)]))
    return redirect(draft)


def _as_sentences(problems: Iterable[Message]) -> list[str]:
    return [f"{capfirst(str(problem)).removesuffix('.')}." for problem in problems]


def _confirmation(request: HttpRequest, draft: Settlement) -> HttpResponse:
    bills = bills_of(draft)
    if draft.is_issued or not bills:
        return redirect(draft)
    context: dict[str, Any] = {"count": len(bills), "manual_lines": issuing.manual_lines_version(draft)}
    if draft.is_invoiced:
        issuer = documents.issuer_of(draft.community)
        context |= {
            "documents": sum(len(bill.invoices or ()) for bill in bills),
            "obstacles": documents.obstacles(issuer, bills),
            "omissions": list(documents.omissions(issuer, bills)),
        }
    return render_page(request, "issue", draft, **context)


@require_POST
def discard_settlement(request: HttpRequest, settlement_id: int) -> HttpResponse:
    draft = settlement_for(request, settlement_id, edit=True)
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
