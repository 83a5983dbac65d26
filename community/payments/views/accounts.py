"""Open items, each member's account, and bank details."""

from contextlib import nullcontext

from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from community.billing.views.frame import dialect_of
from community.payments import booking
from community.payments.accounts import AccountFinder, all_accounts, currency_of
from community.payments.bank.matching import open_lines
from community.payments.bank_details import details_rows, import_details
from community.payments.forms import CreditorForm, DetailsFileForm, DetailsForm, PaymentForm
from community.payments.ledger import AGES, ledger_of, ledgers_of
from community.payments.letters.outbox import unsent_documents
from community.payments.models import Account, Creditor, Payment
from community.payments.views.frame import books_for, posted, show, tell
from community.site.downloads import download
from community.site.forms import add_problems
from community.site.guards import row_for, user_of
from community.site.paging import page_of
from microgrids.access import books_open_to, lock_community
from microgrids.models import Community, Member, Microgrid
from microgrids.ordering import natural_key
from solver.errors import InputError
from solver.messages import Message


def _matches(request: HttpRequest, account: Account) -> bool:
    return request.GET.get("find", "").strip().casefold() in f"{account} {account.number}".casefold()


def _open_rows(community: Community) -> list[dict]:
    today = community.today()
    return [
        {
            "account": ledger.account,
            "ages": ledger.by_age(today),
            "owed": max(ledger.balance, 0),
            "credit": max(-ledger.balance, 0),
            "overdue": sum(ledger.overdue(today).values()),
            "in_file": bool(ledger.pending_orders),
        }
        for ledger in sorted(ledgers_of(community).values(), key=lambda one: natural_key(one.account))
        if ledger.balance
    ]


def open_items(request: HttpRequest, community_id: int) -> HttpResponse:
    community = books_for(request, community_id)
    rows = _open_rows(community)
    ages = [sum(row["ages"][place] for row in rows) for place in range(len(AGES))]
    return show(
        request,
        "open_items",
        community,
        page=page_of(request, [row for row in rows if _matches(request, row["account"])]),
        count=len(rows),
        age_names=list(AGES),
        ages=ages,
        owed=sum(ages),
        credit=sum(row["credit"] for row in rows),
        overdue=sum(row["overdue"] for row in rows),
        has_documents=community.documents.exists(),
        unsent=unsent_documents(community).count(),
        questions=open_lines(community).count(),
        last_line=community.bank_lines.last(),
    )


def open_items_file(request: HttpRequest, community_id: int) -> HttpResponse:
    community = books_for(request, community_id)
    amount, today = currency_of(community).amount, community.today()
    rows: list[tuple] = [
        ("member_number", "member", "document", "issued_on", "due_on", "days_late", "amount", "open")
    ]
    for ledger in sorted(ledgers_of(community).values(), key=lambda one: natural_key(one.account)):
        items, who = ledger.open_items(), (ledger.account.number, str(ledger.account))
        rows += [
            (
                *who,
                one.number,
                one.issued_on,
                one.due_on,
                max((today - one.due_on).days, 0),
                one.owed,
                amount(units),
            )
            for one, units in items.open.items()
        ]
        rows += [(*who, "", "", "", "", "", amount(items.unapplied))] if items.unapplied else []
    return download(f"open-items-{today}.csv", dialect_of(request).file(rows))


def member_account(request: HttpRequest, member_id: int) -> HttpResponse:
    visible = Member.objects.filter(microgrid__community__in=books_open_to(request.user))
    member = get_object_or_404(visible, pk=member_id)
    return _account_page(request, books_for(request, member.microgrid.community_id), member.microgrid, member)


def holder_account(request: HttpRequest, microgrid_id: int) -> HttpResponse:
    """Show the account of a microgrid that lists no members, or listed none when it was billed."""
    microgrid = row_for(request, Microgrid.objects.all(), microgrid_id, edit=True, billing=True)
    unnamed = Account.objects.filter(microgrid=microgrid, member=None)
    if not unnamed.exists() and (member := microgrid.members.first()):
        return redirect("member_account", member.pk)
    return _account_page(request, microgrid.community, microgrid, None)


def _account_page(
    request: HttpRequest, community: Community, microgrid: Microgrid, member: Member | None
) -> HttpResponse:
    data = posted(request)
    books_payment = data is not None and "what" in data
    payment_form = PaymentForm(data if books_payment else None, currency_of(community), community.today())
    with transaction.atomic() if data is not None else nullcontext():
        if data is not None:
            lock_community(community)
        account = AccountFinder(community).find(microgrid, member and Member.objects.get(pk=member.pk))
        details_form = DetailsForm(None if books_payment else data, account)
        if details_form.is_valid():
            tell(request, Message("details.saved", "The details are saved."))
            return redirect(details_form.save())
        if payment_form.is_valid() and _booked(request, account, payment_form):
            return redirect(account)
    ledger = ledger_of(account)
    payment_form.suggest(ledger.balance)
    items = ledger.open_items()
    standing = ledger.standing_payments
    return show(
        request,
        "account",
        community,
        account=account,
        ledger=ledger,
        unapplied=items.unapplied,
        documents=[(one, items.open.get(one, 0)) for one in reversed(ledger.documents)],
        payments=[(one, one in standing) for one in reversed(ledger.payments)],
        orders=[(one, ledger.state_of(one)) for one in reversed(ledger.orders)],
        reminders=account.reminders.filter(file__isnull=False).order_by("-pk") if account.pk else [],
        today=community.today(),
        details_form=details_form,
        payment_form=payment_form,
    )


def _booked(request: HttpRequest, account: Account, form: PaymentForm) -> bool:
    data = form.cleaned_data
    try:
        booking.book_by_hand(
            account,
            form.kind,
            form.units,
            data["date"],
            note=data["note"],
            once=data["once"],
            user=user_of(request),
        )
    except InputError as error:
        add_problems(form, error)
        return False
    tell(request, Message("payments.booked", "The payment is booked."))
    return True


@require_POST
def reverse_payment(request: HttpRequest, payment_id: int) -> HttpResponse:
    payment = row_for(request, Payment.objects.all(), payment_id, edit=True, billing=True)
    try:
        booking.reverse_payment(payment, user_of(request))
    except InputError as error:
        tell(request, error)
    else:
        if payment.line_id:
            tell(
                request,
                Message("payments.reopened", "It is reversed, and its bank line waits for an answer."),
            )
        else:
            tell(request, Message("payments.undone", "The payment is reversed."))
    if payment.line_id or payment.account is None:
        return redirect("bank_statements", payment.community_id)
    return redirect(payment.account)


def bank_details(request: HttpRequest, community_id: int) -> HttpResponse:
    community = books_for(request, community_id)
    data = posted(request)
    sets_creditor = data is not None and "identifier" in data
    stored = Creditor.objects.filter(community=community).values_list("identifier", flat=True).first()
    creditor_form = CreditorForm(data if sets_creditor else None, stored or "")
    file_form = (
        DetailsFileForm(data, request.FILES) if data is not None and not sets_creditor else DetailsFileForm()
    )
    if creditor_form.is_valid():
        identifier = creditor_form.cleaned_data["identifier"]
        Creditor.objects.update_or_create(community=community, defaults={"identifier": identifier})
        tell(request, Message("creditor.saved", "The creditor identifier is saved."))
        return redirect("bank_details", community.pk)
    if file_form.is_valid():
        try:
            count = import_details(community, file_form.cleaned_data["file"].read())
        except InputError as error:
            add_problems(file_form, error)
        else:
            tell(
                request,
                Message(
                    "details.imported",
                    "The details of {count} member changed.",
                    "The details of {count} members changed.",
                    count=count,
                ),
            )
            return redirect("bank_details", community.pk)
    page = page_of(request, [account for account in all_accounts(community) if _matches(request, account)])
    forms = {"creditor_form": creditor_form, "file_form": file_form}
    return show(request, "bank_details", community, page=page, **forms)


def bank_details_file(request: HttpRequest, community_id: int) -> HttpResponse:
    return download(
        "bank-details.csv", dialect_of(request).file(details_rows(books_for(request, community_id)))
    )
