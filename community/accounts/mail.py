"""Sends links by email, where that is set up."""

import logging
from collections.abc import Sequence
from smtplib import SMTPRecipientsRefused
from typing import Any

from django.conf import settings
from django.core import mail
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse

logger = logging.getLogger(__name__)


def link_to(request: HttpRequest, route: str, *arguments: str) -> str:
    """Give a route's full address. Mail needs COMMONWATT_URL, so no mailed one rests on a Host header."""
    path = reverse(route, args=arguments)
    return settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)


def letter(to: str, template: str, **context: Any) -> mail.EmailMessage:
    """Write a mail from a template, whose first line is the subject."""
    subject, _, body = render_to_string(template, context).strip().partition("\n")
    return mail.EmailMessage(subject, body.strip() + "\n", to=[to])


def send(letters: Sequence[mail.EmailMessage]) -> set[str]:
    """Send mails, and give the addresses that the server took. A failure is only logged."""
    sent: set[str] = set()
    if not settings.EMAIL_IS_SET_UP or not letters:
        return sent
    try:
        with mail.get_connection() as connection:
            sent.update(one.to[0] for one in letters if _delivered(connection, one))
    except (OSError, UnicodeError) as error:
        logger.error("Mail can't be sent: %s", error)
    return sent


def _delivered(connection: Any, one: mail.EmailMessage) -> bool:
    try:
        return bool(connection.send_messages([one]))
    except (SMTPRecipientsRefused, ValueError) as error:
        logger.warning("An address was refused: %s", type(error).__name__)
        return False
