"""Links that set a new password, sent by email or handed over by an operator."""

import datetime as dt
import logging
from collections.abc import Callable

from axes.utils import reset as lift_lockout
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from community.accounts.digests import digest_of, new_secret
from community.accounts.models import Receipt, ResetLink
from microgrids.access import operated_by
from solver.errors import InputError
from solver.messages import Message

logger = logging.getLogger(__name__)
LIFETIME = dt.timedelta(hours=24)
# Anyone can ask for a mail to any address, so this keeps the form from flooding an inbox.
BETWEEN_MAILS = dt.timedelta(minutes=5)


def may_reset(issuer: User, user: User) -> bool:
    """Tell whether the account opens nothing that the issuer can't. A link's holder can take it over."""
    if issuer.is_superuser and issuer.is_active:
        return user.is_active
    reach = {*user.roles.values_list("community", flat=True)}
    reach |= {*user.memberships.values_list("microgrid__community", flat=True)}
    operated = set(operated_by(issuer).values_list("pk", flat=True))
    return user.is_active and not user.is_superuser and bool(reach) and reach <= operated


@transaction.atomic
def issue_link(user: User, *, by: User, secret: str | None = None) -> str:
    """Make a link in place of the issuer's earlier one for this account, and give its secret."""
    if not user.is_active:
        raise InputError(
            Message(
                "reset.turned_off",
                "The account {user} is turned off, so it can't log in with any password.",
                user=user.username,
            )
        )
    if not may_reset(by, user):
        raise InputError(
            Message(
                "reset.out_of_reach",
                "The account {user} reaches beyond your communities, "
                "so only a superuser can reset its password.",
                user=user.username,
            )
        )
    logger.info("%s made a password link for %s", by, user)
    secret = secret or new_secret()
    user.reset_links.filter(created_by=by).delete()
    _new_link(user, by, secret)
    return secret


def mail_link(user: User, deliver: Callable[[str], bool]) -> None:
    """Have a new link's secret delivered, unless one was a moment ago. A failed delivery changes nothing."""
    requested = user.reset_links.filter(created_by=None)
    if requested.filter(created_at__gt=timezone.now() - BETWEEN_MAILS).exists():
        return
    secret = new_secret()
    link = _new_link(user, None, secret)
    obsolete = requested.filter(pk=link.pk)
    try:
        if deliver(secret):
            obsolete = requested.filter(pk__lt=link.pk)
    finally:
        obsolete.delete()


def _new_link(user: User, by: User | None, secret: str) -> ResetLink:
    expires_at = timezone.now() + LIFETIME
    return user.reset_links.create(created_by=by, digest=digest_of(secret), expires_at=expires_at)


def link_with(secret: str) -> ResetLink | None:
    """Find a usable link. The issuer's right is checked again, as the account may have gained a role."""
    usable = ResetLink.objects.filter(expires_at__gt=timezone.now(), user__is_active=True)
    link = usable.filter(digest=digest_of(secret)).first()
    return link if link and (link.created_by is None or may_reset(link.created_by, link.user)) else None


@transaction.atomic
def set_password(link: ResetLink, password: str) -> int:
    """Set the password, and count the API tokens that this revokes. A member's stay, for their devices."""
    link.use_up()
    user = link.user
    Receipt.objects.create(digest=link.digest, user=user)
    user.set_password(password)
    user.save(update_fields=["password"])
    user.reset_links.all().delete()
    lift_lockout(username=user.username)
    return user.tokens.filter(member=None).delete()[0]
