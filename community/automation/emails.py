"""Sends a community's new alerts to its operators, all in one email."""

import datetime as dt
import logging
from smtplib import (
    SMTPAuthenticationError,
    SMTPNotSupportedError,
    SMTPRecipientsRefused,
    SMTPResponseException,
)
from ssl import SSLCertVerificationError

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.db import transaction
from django.db.models import Q, QuerySet
from django.template.loader import render_to_string
from django.utils import timezone

from community.automation.alerts import open_alerts
from community.automation.models import Alert
from microgrids.models import Community, Role
from solver.messages import Message

logger = logging.getLogger(__name__)
MOST_LISTED = 25
LONGEST_WAIT = dt.timedelta(hours=1)
# SMTP codes from this one on refuse for good.
_FINAL = 500


def recipients(community: Community) -> list[str]:
    """List the operators' addresses, or the superusers' if no operator has one."""
    users = User.objects.filter(is_active=True).exclude(email="")
    operators = users.filter(roles__community=community, roles__kind=Role.OPERATOR)
    return sorted({user.email for user in operators or users.filter(is_superuser=True)})


def alerts_to_email() -> QuerySet[Alert]:
    """Select the open alerts that are new, or whose email is due another try."""
    return open_alerts().filter(
        Q(mail_problem__isnull=True) | Q(mail_again_at__lte=timezone.now()), emailed_at=None
    )


def email_alerts(community: Community) -> None:
    """Send the alerts that haven't gone yet. Those that were refused for good go along with a new one."""
    if not settings.EMAIL_IS_SET_UP or not (to := recipients(community)):
        return
    with transaction.atomic():
        alerts = list(open_alerts().filter(community=community, emailed_at=None).select_for_update()[:900])
        if not alerts_to_email().filter(community=community).exists():
            return
        claimed = Alert.objects.filter(pk__in=[alert.pk for alert in alerts])
        claimed.update(emailed_at=timezone.now(), mail_problem=None, mail_again_at=None)
    try:
        _send(community, alerts, to)
    except Exception as error:
        logger.warning("The alerts of %s couldn't be emailed: %r", community, error)
        problem, is_final = _in_words(error)
        # Waiting as long as the alert is old doubles the wait each time.
        now = timezone.now()
        wait = min(now - max(alert.created_at for alert in alerts), LONGEST_WAIT)
        claimed.update(emailed_at=None, mail_problem=problem, mail_again_at=None if is_final else now + wait)


def _in_words(error: Exception) -> tuple[Message, bool]:
    """Say why an email didn't go, and whether trying again is of no use."""
    if isinstance(error, SMTPRecipientsRefused):
        is_final = all(code >= _FINAL for code, _ in error.recipients.values())
        return Message("mail.recipients", "The mail server refused every operator's address."), is_final
    if isinstance(error, SMTPAuthenticationError):
        return Message("mail.login", "The mail server refused the site's login."), error.smtp_code >= _FINAL
    if isinstance(error, SMTPResponseException):
        refusal = Message(
            "mail.refused", "The mail server refused it with code {code}.", code=str(error.smtp_code)
        )
        return refusal, error.smtp_code >= _FINAL
    if isinstance(error, SMTPNotSupportedError | SSLCertVerificationError) or not isinstance(error, OSError):
        return Message(
            "mail.settings", "The site's mail settings don't work. The server's log has the details."
        ), True
    return Message("mail.unreachable", "The mail server couldn't be reached."), False


def _send(community: Community, alerts: list[Alert], to: list[str]) -> None:
    subject = f"{community}: {alerts[0].title}" + (f", and {len(alerts) - 1} more" if alerts[1:] else "")
    context = {
        "community": community,
        "alerts": alerts[:MOST_LISTED],
        "more": len(alerts[MOST_LISTED:]),
        "site": settings.PUBLIC_URL,
    }
    send_mail(" ".join(subject.split()), render_to_string("automation/email.txt", context), None, to)
