"""Gives, changes and takes away roles."""

from django.contrib.auth import SESSION_KEY
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from community.accounts.models import Invitation, ResetLink
from microgrids.access import lock_community
from microgrids.models import Community, Member, Role
from solver.errors import InputError
from solver.messages import Message


@transaction.atomic
def set_role(community: Community, user: User, kind: str, *, by: User) -> None:
    """Give a role, or with an empty `kind` take it away. Only a superuser may leave no operator."""
    lock_community(community)
    others = community.roles.filter(kind=Role.OPERATOR, user__is_active=True).exclude(user=user)
    if kind != Role.OPERATOR and not by.is_superuser and not others.exists():
        raise InputError(
            Message(
                "role.only_operator",
                "{user} is the only operator. Make someone else an operator first.",
                user=user.username,
            )
        )
    if kind:
        community.roles.update_or_create(user=user, defaults={"kind": kind})
    else:
        community.roles.filter(user=user).delete()
    if kind != Role.OPERATOR and not user.is_superuser:
        community.invitations.filter(created_by=user).delete()


@transaction.atomic
def unlink(member: Member) -> None:
    """Take the account from a member, who stays with their days and statements."""
    if member.user:
        member.user.tokens.filter(member=member).delete()
    member.user = None
    member.save(update_fields=["user"])


@transaction.atomic
def revoke_access(user: User) -> None:
    """End the account's sessions, tokens and links, so that none comes back when it is turned on again."""
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        if session.get_decoded().get(SESSION_KEY) == str(user.pk):
            session.delete()
    user.tokens.all().delete()
    ResetLink.objects.filter(Q(user=user) | Q(created_by=user)).delete()
    Invitation.objects.filter(created_by=user).delete()
