"""Queues letters, and moves them from state to state, each move with a line in the log."""

from collections.abc import Collection, Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse
from django.utils import timezone

from community.billing.models import Document
from community.jobs.models import Job
from community.jobs.queue import Call, open_job, queue_steps
from community.jobs.registry import step_function
from community.payments.models import Letter, LetterEvent
from microgrids.access import lock_community
from microgrids.models import Community
from solver.messages import Message

State = Letter.State
SUBJECT = "mailing"
LETTERS_IN_A_STEP = 25
# No letter in these states is known to have reached its member, and no worker holds one.
UNDELIVERED = (State.DEFERRED, State.FAILED, State.UNCERTAIN, State.TO_PRINT)
INTERRUPTED = Message("letter.interrupted", "The sending was interrupted, so it may or may not have arrived.")


@transaction.atomic
def move(letters: QuerySet[Letter], state: str, what: Message | None, **changes: Any) -> list[int]:
    """Put letters in a state, and give the ids of those that this call moved."""
    ids = list(letters.select_for_update(of=["self"]).order_by("pk").values_list("pk", flat=True))
    Letter.objects.filter(pk__in=ids).update(state=state, **changes)
    LetterEvent.objects.bulk_create(LetterEvent(letter_id=pk, what=what) for pk in ids if what)
    return ids


def unsent_documents(community: Community) -> QuerySet[Document]:
    return community.documents.filter(~Exists(Letter.objects.filter(statement=OuterRef("statement"))))


@transaction.atomic
def send_documents(community: Community, user: User | None = None, settlement_id: int | None = None) -> int:
    """Queue a letter for each statement whose documents have had none, and count them."""
    lock_community(community)
    documents = unsent_documents(community)
    if settlement_id is not None:
        documents = documents.filter(settlement=settlement_id)
    accounts = dict(documents.values_list("statement", "posting__account"))
    letters = [Letter(community=community, statement_id=key, account_id=pk) for key, pk in accounts.items()]
    queue_letters(community, [one.pk for one in Letter.objects.bulk_create(letters, batch_size=200)], user)
    return len(letters)


def queue_letters(community: Community, ids: Sequence[int], user: User | None) -> None:
    """Start a job for letters that the caller's transaction has just made or moved to `QUEUED`."""
    if not ids:
        return
    title = Message("letter.job", "Sending {count} letter", "Sending {count} letters", count=len(ids))
    job, _ = open_job(community, title, user=user)
    Letter.objects.filter(pk__in=ids).update(job=job)
    # By its name, since that step's module needs this one.
    send = step_function("payments.send_letters")
    assert send is not None
    batches = (ids[start : start + LETTERS_IN_A_STEP] for start in range(0, len(ids), LETTERS_IN_A_STEP))
    calls = [Call(send, {"letter_ids": list(batch)}, len(batch)) for batch in batches]
    queue_steps(job, calls, subject=f"{SUBJECT} {job.pk}", url=reverse("letters", args=[community.pk]))


@transaction.atomic
def send_again(community: Community, ids: Collection[int], user: User) -> int:
    """Queue letters anew. One that has been emailed or printed stays as it is."""
    letters = community.letters.filter(pk__in=ids, state__in=UNDELIVERED)
    what = Message("letter.again", "{user} asked for another try.", user=user.username)
    moved = move(letters, State.QUEUED, what, tries=0)
    queue_letters(community, moved, user)
    return len(moved)


def print_instead(community: Community, ids: Collection[int], user: User) -> int:
    letters = community.letters.filter(pk__in=ids, state__in=UNDELIVERED).exclude(state=State.TO_PRINT)
    what = Message("letter.print_instead", "{user} chose to print it.", user=user.username)
    return len(move(letters, State.TO_PRINT, what))


def mark_printed(community: Community, ids: Collection[int], user: User) -> int:
    what = Message("letter.printed", "{user} marked it as printed.", user=user.username)
    return len(move(community.letters.filter(pk__in=ids, state=State.TO_PRINT), State.PRINTED, what))


def release_letters(job: Job) -> None:
    """Hand back to the treasurer what a cancelled or failed job still held."""
    stopped = Message("letter.stopped", "The sending was stopped before its turn.")
    move(job.letters.filter(state=State.QUEUED), State.FAILED, stopped)
    move(job.letters.filter(state=State.SENDING), State.UNCERTAIN, INTERRUPTED)


def retry_due_letters() -> None:
    due = Letter.objects.filter(state=State.DEFERRED, next_try__lte=timezone.now())
    for community in Community.objects.filter(pk__in=due.values("community")):
        with transaction.atomic():
            queue_letters(community, move(due.filter(community=community), State.QUEUED, None), None)
