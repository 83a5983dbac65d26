"""Gives, changes and takes away roles."""

from django.contrib.auth.models import User
from django.db import transaction

from microgrids.models import Community, Member, Role
from solver.errors import InputError


def lock_community(community: Community) -> None:
    """Until the transaction ends. Two operators could otherwise dismiss each other at once."""
    Community.objects.select_for_update(no_key=True).get(pk=community.pk)


@transaction.atomic
def set_role(community: Community, user: User, kind: str, *, by: User) -> None:
    """An empty `kind` takes the role away. Only a superuser may leave a community with no operator."""
    lock_community(community)
    others = community.roles.filter(kind=Role.OPERATOR, user__is_active=True).exclude(user=user)
    if kind != Role.OPERATOR and not by.is_superuser and not others.exists():
        raise InputError(f"{user} is the only operator. Make someone else an operator first.")
    if kind:
        community.roles.update_or_create(user=user, defaults={"kind": kind})
    else:
        community.roles.filter(user=user).delete()
    if kind != Role.OPERATOR and not user.is_superuser:
        community.invitations.filter(created_by=user).delete()


@transaction.atomic
def unlink(member: Member) -> None:
    """The member stays, with their days and statements, but no account opens them."""
    if member.user:
        member.user.tokens.filter(member=member).delete()
    member.user = None
    member.save(update_fields=["user"])
