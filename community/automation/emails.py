"""Sends a community's new alerts to its operators, all in one email."""

import logging

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.db import transaction
from django.template.loader import render_to_string
from django.utils import timezone

from community.automation.alerts import open_alerts
from community.automation.models import Alert
from microgrids.models import Community, Role

logger = logging.getLogger(__name__)
MOST_LISTED = 25


def recipients(community: Community) -> list[str]:
    """Its operators, or the superusers if no operator has an address."""
    users = User.objects.filter(is_active=True).exclude(email="")
    operators = users.filter(roles__community=community, roles__kind=Role.OPERATOR)
    return sorted({user.email for user in operators or users.filter(is_superuser=True)})


def email_alerts(community: Community) -> None:
    if not settings.EMAIL_IS_SET_UP or not (to := recipients(community)):
        return
    with transaction.atomic():
        alerts = list(open_alerts().filter(community=community, emailed_at=None).select_for_update()[:900])
        claimed = Alert.objects.filter(pk__in=[alert.pk for alert in alerts])
        claimed.update(emailed_at=timezone.now())
    if not alerts:
        return
    try:
        _send(community, alerts, to)
    except OSError as error:
        logger.warning(
            "The alerts of %s couldn't be emailed, and wait for the next try: %s", community, error
        )
        claimed.update(emailed_at=None)


def _send(community: Community, alerts: list[Alert], to: list[str]) -> None:
    subject = f"{community}: {alerts[0].title}" + (f", and {len(alerts) - 1} more" if alerts[1:] else "")
    context = {
        "community": community,
        "alerts": alerts[:MOST_LISTED],
        "more": len(alerts[MOST_LISTED:]),
        "site": settings.PUBLIC_URL,
    }
    send_mail(" ".join(subject.split()), render_to_string("automation/email.txt", context), None, to)
