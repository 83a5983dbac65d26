"""Sending documents and reminders, and the log of it."""

from django.conf import settings
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from community.jobs.models import Job
from community.payments.bank.matching import open_lines
from community.payments.letters import outbox
from community.payments.letters.contents import print_file
from community.payments.letters.reminders import TIME_TO_PAY, arrears_of, remind
from community.payments.models import Letter, ReminderFile
from community.payments.views.frame import books_for, ids_in, show, tell
from community.site.downloads import download
from community.site.guards import user_of
from community.site.paging import page_of
from microgrids.access import books_open_to
from solver.messages import Message

State = Letter.State
_ACTIONS = {"again": outbox.send_again, "print": outbox.print_instead, "printed": outbox.mark_printed}


def _queued(count: int) -> Message:
    if not count:
        return Message("letter.none", "There was nothing to send.")
    return Message("letter.queued", "{count} letter is queued.", "{count} letters are queued.", count=count)


def letters(request: HttpRequest, community_id: int) -> HttpResponse:
    community = books_for(request, community_id)
    if request.method == "POST":
        tell(request, _queued(outbox.send_documents(community, user_of(request))))
        return redirect("letters", community.pk)
    rows = community.letters.select_related("account__member", "account__microgrid", "statement", "reminder")
    if (state := request.GET.get("state")) in State.values:
        rows = rows.filter(state=state)
    counts = dict(community.letters.order_by().values_list("state").annotate(Count("pk")))
    ids = community.letters.values_list("pk", flat=True)
    return show(
        request,
        "letters",
        community,
        page=page_of(request, rows.prefetch_related("events", "statement__documents"), 50),
        states=[(value, label, counts[value]) for value, label in State.choices if value in counts],
        unsent=outbox.unsent_documents(community).count(),
        job=community.jobs.filter(subject__startswith=outbox.SUBJECT, state__in=Job.ACTIVE).first(),
        to_print=ids.filter(state=State.TO_PRINT),
        failed=ids.filter(state=State.FAILED),
        uncertain=counts.get(State.UNCERTAIN),
        by_email=settings.EMAIL_IS_SET_UP,
        may_edit=True,
    )


@require_POST
def move_letters(request: HttpRequest, community_id: int) -> HttpResponse:
    community = books_for(request, community_id)
    if action := _ACTIONS.get(request.POST.get("action", "")):
        action(community, ids_in(request.POST.getlist("letter")), user_of(request))
    return redirect("letters", community.pk)


def letters_to_print(request: HttpRequest, community_id: int) -> HttpResponse:
    community = books_for(request, community_id)
    waiting = community.letters.filter(state=State.TO_PRINT).order_by("account", "pk")
    if not waiting:
        return redirect("letters", community.pk)
    return download(f"to-print-{community.today()}.pdf", print_file(waiting))


def reminders(request: HttpRequest, community_id: int) -> HttpResponse:
    community = books_for(request, community_id)
    if request.method == "POST":
        tell(
            request,
            _queued(len(remind(community, ids_in(request.POST.getlist("account")), user_of(request)))),
        )
        return redirect("letters", community.pk)
    rows = [(one, one.may_remind(community.today())) for one in arrears_of(community)]
    return show(
        request,
        "reminders",
        community,
        rows=rows,
        any_due=any(is_due for _, is_due in rows),
        days=TIME_TO_PAY.days,
        questions=open_lines(community).count(),
        last_line=community.bank_lines.last(),
    )


def reminder_file(request: HttpRequest, reminder_id: int) -> HttpResponse:
    visible = ReminderFile.objects.filter(reminder__account__community__in=books_open_to(request.user))
    file = get_object_or_404(visible, pk=reminder_id)
    books_for(request, file.reminder.account.community_id)
    return download(f"reminder-{file.reminder.date}.pdf", bytes(file.pdf))
