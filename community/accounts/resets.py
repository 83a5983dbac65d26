"""Links that set a new password, sent by email or handed over by an operator."""

import datetime as dt
import logging

from axes.utils import reset as lift_lockout
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from community.accounts.digests import digest_of, new_secret
from community.accounts.models import ResetLink
from microgrids.access import operated_by
from solver.errors import InputError

logger = logging.getLogger(__name__)
LIFETIME = dt.timedelta(hours=24)
# Anyone can ask for a mail to any address, so this keeps the form from flooding an inbox.
BETWEEN_MAILS = dt.timedelta(minutes=5)


def may_reset(issuer: User, user: User) -> bool:
    """Whoever holds the link can take the account, so it must open nothing that the issuer can't."""
    if issuer.is_superuser and issuer.is_active:
        return user.is_active
    reach = {*user.roles.values_list("community", flat=True)}
    reach |= {*user.memberships.values_list("microgrid__community", flat=True)}
    operated = set(operated_by(issuer).values_list("pk", flat=True))
    return user.is_active and not user.is_superuser and bool(reach) and reach <= operated


def issue_link(user: User, *, by: User) -> str:
    if not user.is_active:
        raise InputError(f"The account {user} is switched off, so it can't log in with any password.")
    if not may_reset(by, user):
        raise InputError(
            f"The account {user} reaches beyond your communities, so only a superuser can reset its password."
        )
    logger.info("%s made a password link for %s", by, user)
    return _new_link(user, by)


def requested_link(user: User) -> str | None:
    """None if one was sent a moment ago."""
    recent = user.reset_links.filter(created_by=None, created_at__gt=timezone.now() - BETWEEN_MAILS)
    return None if recent.exists() else _new_link(user, None)


@transaction.atomic
def _new_link(user: User, by: User | None) -> str:
    secret = new_secret()
    user.reset_links.filter(created_by=by).delete()
    user.reset_links.create(created_by=by, digest=digest_of(secret), expires_at=timezone.now() + LIFETIME)
    return secret


def link_with(secret: str) -> ResetLink | None:
    """The issuer's right is checked again, as the account may have gained a role since."""
    usable = ResetLink.objects.filter(expires_at__gt=timezone.now(), user__is_active=True)
    link = usable.filter(digest=digest_of(secret)).first()
    return link if link and (link.created_by is None or may_reset(link.created_by, link.user)) else None


@transaction.atomic
def set_password(link: ResetLink, password: str) -> int:
    """Returns how many API tokens it revoked. A member's stay, so that their devices keep to the plan."""
    if not link.use_up():
        raise InputError("This link has just been used.")
    user = link.user
    user.set_password(password)
    user.save(update_fields=["password"])
    user.reset_links.all().delete()
    lift_lockout(username=user.username)
    return user.tokens.filter(member=None).delete()[0]
