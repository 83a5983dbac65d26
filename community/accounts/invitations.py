"""Invites people into a community, and lets them in."""

import datetime as dt
from collections.abc import Callable

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from community.accounts.digests import digest_of, new_secret
from community.accounts.models import Invitation, Receipt
from microgrids.access import lock_community, operated_by
from microgrids.models import Community, Member, Role

LIFETIME = dt.timedelta(days=7)
# Gives the secret for a member's id, or for None where the invitation is to a role.
SecretMaker = Callable[[int | None], str]


@transaction.atomic
def invite(
    community: Community,
    kind: str,
    *,
    by: User,
    email: str = "",
    member: Member | None = None,
    secret_for: SecretMaker | None = None,
) -> tuple[Invitation, str]:
    """Make an invitation, and give it with its secret. It replaces an earlier one for the same person."""
    lock_community(community)
    if member:
        community.invitations.filter(member=member).delete()
    elif email:
        community.invitations.filter(member=None, email__iexact=email).delete()
    secret = secret_for(member.pk if member else None) if secret_for else new_secret()
    invitation = community.invitations.create(
        kind=kind,
        member=member,
        email=email,
        created_by=by,
        digest=digest_of(secret),
        expires_at=timezone.now() + LIFETIME,
    )
    return invitation, secret


@transaction.atomic
def invite_member(
    member: Member, *, by: User, email: str, secret_for: SecretMaker | None = None
) -> tuple[Invitation, str]:
    """Invite a member. An unsaved one stands for the holder of a microgrid that lists none, and is saved."""
    community = member.microgrid.community
    lock_community(community)
    if member.pk is None:
        # A double click must not give the microgrid two members for the same days.
        member, _ = member.microgrid.members.get_or_create(name=member.name, defaults={"email": email})
    if email not in ("", member.email):
        member.email = email
        member.save(update_fields=["email"])
    return invite(community, Invitation.MEMBER, by=by, email=email, member=member, secret_for=secret_for)


def open_invitations() -> QuerySet[Invitation]:
    return Invitation.objects.filter(expires_at__gt=timezone.now(), member__user=None)


def invitation_with(secret: str) -> Invitation | None:
    """Find an open invitation. It lapses with its author's role, or they could let themselves back in."""
    found = open_invitations().filter(digest=digest_of(secret)).first()
    return found if found and operated_by(found.created_by).filter(pk=found.community_id).exists() else None


@transaction.atomic
def accept(invitation: Invitation, user: User) -> None:
    """Let the user in, and save them if they are new. An operator who is invited as a viewer stays one."""
    invitation.use_up()
    if user.pk is None:
        user.save()
    Receipt.objects.create(digest=invitation.digest, user=user)
    if member := invitation.member:
        member.user = user
        member.save(update_fields=["user"])
        return
    role, _ = invitation.community.roles.get_or_create(user=user, defaults={"kind": invitation.kind})
    if role.kind not in (Role.OPERATOR, invitation.kind):
        role.kind = invitation.kind
        role.save()
