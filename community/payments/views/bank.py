"""Uploading bank statements, and answering for the lines that matched nothing."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Count, Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from community.payments.bank.importing import Imported, import_statements
from community.payments.bank.matching import OTHER_KINDS, Matcher, answer_lines, open_lines
from community.payments.bank.reading import MOST_MIB
from community.payments.forms import StatementsForm
from community.payments.models import BankStatement, Payment
from community.payments.views.frame import books_for, ids_in, posted, show, tell
from community.site.forms import add_problems
from community.site.guards import row_for, user_of
from community.site.paging import page_of
from microgrids.models import Community
from microgrids.ordering import natural_key
from microgrids.readers.options import AmbiguousFileError
from solver.errors import InputError
from solver.messages import Message, joined

QUESTIONS_PER_PAGE, MOST_SUGGESTIONS = 25, 5


def bank_statements(request: HttpRequest, community_id: int) -> HttpResponse:
    community = books_for(request, community_id)
    form = StatementsForm(posted(request), request.FILES or None)
    asks_order = bool(request.POST.get("date_order"))
    if form.is_valid():
        files = [(file.name, file.read(MOST_MIB * 2**20 + 1)) for file in form.cleaned_data["statements"]]
        try:
            _report(
                request,
                import_statements(
                    community, files, user_of(request), form.cleaned_data["date_order"] or None
                ),
            )
            return redirect("bank_statements", community.pk)
        except AmbiguousFileError as error:
            asks_order = True
            form.add_error("date_order", f"{error.question} Say which, and choose the file again.")
        except InputError as error:
            add_problems(form, error)
    if not asks_order:
        form.fields["date_order"].widget = forms.HiddenInput()
    statements = community.bank_statements.annotate(count=Count("lines")).order_by("-pk")
    return show(
        request,
        "bank_statements",
        community,
        form=form,
        page=page_of(request, statements, 30),
        **_questions(community),
    )


def _report(request: HttpRequest, imported: Imported) -> None:
    said = [Message("bank.new", "{count} line is new.", "{count} lines are new.", count=imported.new)]
    if imported.matched:
        said.append(
            Message("bank.matched", "{count} was matched.", "{count} were matched.", count=imported.matched)
        )
    if imported.known:
        said.append(
            Message(
                "bank.known",
                "{count} had been uploaded before.",
                "{count} had been uploaded before.",
                count=imported.known,
            )
        )
    tell(request, joined(said))
    for warning in imported.warnings:
        messages.warning(request, str(warning))


def _questions(community: Community) -> dict[str, Any]:
    lines = open_lines(community)
    if not (count := lines.count()):
        return {}
    matcher = Matcher(community)
    return {
        "question_count": count,
        "questions": [
            (
                line,
                matcher.suggestions(line)[:MOST_SUGGESTIONS],
                [one for one in matcher.files if matcher.for_file(line, one)],
            )
            for line in lines[:QUESTIONS_PER_PAGE]
        ],
        "accounts": sorted((ledger.account for ledger in matcher.ledgers.values()), key=natural_key),
        "other_kinds": OTHER_KINDS,
    }


@require_POST
def answer_bank_lines(request: HttpRequest, community_id: int) -> HttpResponse:
    community = books_for(request, community_id)
    answers = {pk: request.POST.get(str(pk), "") for pk in ids_in(list(request.POST))}
    try:
        count = answer_lines(community, {pk: text for pk, text in answers.items() if text}, user_of(request))
        tell(
            request,
            Message("bank.booked", "{count} line is booked.", "{count} lines are booked.", count=count),
        )
    except InputError as error:
        tell(request, error)
    return redirect("bank_statements", community.pk)


def bank_statement(request: HttpRequest, bank_statement_id: int) -> HttpResponse:
    statement = row_for(request, BankStatement.objects.all(), bank_statement_id, edit=True, billing=True)
    standing = Payment.objects.filter(reverses=None, reversal=None).select_related(
        "account__member", "account__microgrid"
    )
    lines = statement.lines.prefetch_related(Prefetch("payments", standing, to_attr="standing"))
    return show(
        request,
        "bank_statement",
        statement.community,
        statement=statement,
        page=page_of(request, lines),
    )
