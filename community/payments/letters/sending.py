"""What a worker does with queued letters.

A letter is marked as being sent before the mail server hears of it, and is tried again by itself only if
the server surely didn't take it. Where nobody can know, the treasurer decides.
"""

import datetime as dt
import smtplib
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core import mail
from django.db.models import F
from django.utils import timezone

from community.jobs.lease import StepLease
from community.jobs.registry import register_step
from community.payments.letters.contents import attachments_of, email_of
from community.payments.letters.outbox import INTERRUPTED, State, move
from community.payments.models import Letter
from solver.messages import Message

# The waits before the second try and the later ones.
RETRY_AFTER = (dt.timedelta(minutes=10), dt.timedelta(hours=1), dt.timedelta(hours=6))


@register_step("payments.send_letters")
def send_letters(lease: StepLease, letter_ids: list[int]) -> None:
    letters = lease.job.letters.filter(pk__in=letter_ids)
    move(letters.filter(state=State.SENDING), State.UNCERTAIN, INTERRUPTED)
    queued, outage = letters.filter(state=State.QUEUED), None
    for letter in queued.select_related("community", "account__member__user", "account__microgrid").order_by(
        "pk"
    ):
        lease.doing(Message("letter.doing", "writing to {name}", name=letter.account.name))
        attachments, own = attachments_of(letter), queued.filter(pk=letter.pk)
        if reason := _reason_to_print(letter):
            move(own, State.TO_PRINT, reason)
            continue
        email = email_of(letter, attachments)
        if move(own, State.SENDING, None, tries=F("tries") + 1):
            # Each try at a server that is away would wait for its own timeout.
            outage = outage or _deliver(letter, email)
            if outage:
                _defer(letter, outage)


def _reason_to_print(letter: Letter) -> Message | None:
    if letter.account.by_post:
        return Message("letter.by_post", "To print, since the member wants paper.")
    if not settings.EMAIL_IS_SET_UP:
        return Message("letter.no_mail", "To print, since this site sends no email.")
    if not letter.account.email:
        return Message("letter.no_address", "To print, since the member has no email address.")
    return None


def _deliver(letter: Letter, email: mail.EmailMessage) -> Message | None:
    """Send one email and record the outcome. If the server can't be reached at all, give the cause."""
    connection = mail.get_connection()
    try:
        try:
            connection.open()
        except OSError as error:
            return Message(
                "letter.unreachable", "The mail server can't be used: {cause}.", cause=_cause(error)
            )
        _hand_over(letter, email, connection)
        return None
    finally:
        with suppress(OSError):
            connection.close()


def _hand_over(letter: Letter, email: mail.EmailMessage, connection: Any) -> None:
    address = email.to[0]
    try:
        connection.send_messages([email])
    except smtplib.SMTPRecipientsRefused as error:
        _refused(letter, address, *next(iter(error.recipients.values())))
    except smtplib.SMTPResponseException as error:
        _refused(letter, address, error.smtp_code, error.smtp_error)
    except (ValueError, smtplib.SMTPNotSupportedError):
        _record(
            letter, State.FAILED, Message("letter.address", "{address} can't be written to.", address=address)
        )
    except OSError:
        _record(letter, State.UNCERTAIN, INTERRUPTED)
    else:
        _record(letter, State.SENT, Message("letter.sent", "Emailed to {address}.", address=address))


def _refused(letter: Letter, address: str, code: int, reply: bytes | str) -> None:
    """Record the server's refusal. A code in the 400s means "not now", and one in the 500s "never"."""
    words = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    what = Message(
        "letter.refused",
        "The mail server refused it for {address}: {code} {reply}",
        address=address,
        code=code,
        reply=words[:200],
    )
    if 400 <= code < 500:
        _defer(letter, what)
    else:
        _record(letter, State.FAILED if code >= 500 else State.UNCERTAIN, what)


def _defer(letter: Letter, what: Message) -> None:
    """`letter.tries` was read before this try was counted."""
    if letter.tries < len(RETRY_AFTER):
        _record(letter, State.DEFERRED, what, next_try=timezone.now() + RETRY_AFTER[letter.tries])
    else:
        _record(letter, State.FAILED, what)


def _record(letter: Letter, state: str, what: Message, **changes: Any) -> None:
    """Save the outcome. A success counts whatever has happened to the letter meanwhile."""
    own = Letter.objects.filter(pk=letter.pk)
    move(own if state == State.SENT else own.filter(state=State.SENDING), state, what, **changes)


def _cause(error: OSError) -> str:
    return (error.strerror or str(error) or type(error).__name__).rstrip(".")[:200]
