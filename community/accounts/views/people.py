"""The page on which an operator decides who gets into a community."""

from collections.abc import Sequence

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.models import User
from django.core.mail import EmailMessage
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from community.accounts import invitations, mail, roles
from community.accounts.forms import InviteForm, InviteStaffForm
from community.accounts.models import Invitation
from community.accounts.views.passwords import issued_reset_link
from community.site.guards import community_for, may_edit, user_of
from community.site.languages import language_of_member, speaking
from microgrids.models import Community, Member, Role
from solver.errors import InputError

# The mails go out while the operator waits.
MOST_INVITED_AT_ONCE = 100


def people(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    members, wanted = _members(community), request.GET.get("q", "").strip()
    found = [
        one
        for one in members
        if wanted.casefold() in f"{one.name} {one.microgrid} {one.email} {one.user or ''}".casefold()
    ]
    context = {
        "community": community,
        "roles": community.roles.select_related("user").order_by("kind", "user__username"),
        "invitations": community.invitations.filter(member=None),
        "page": Paginator(found, 50).get_page(request.GET.get("page")),
        "wanted": wanted,
        "member_count": len(members),
        "joined": sum(1 for one in members if one.user_id),
        "uninvited": min(len(_uninvited(community, members)), MOST_INVITED_AT_ONCE),
        "by_email": settings.EMAIL_IS_SET_UP,
    }
    return render(request, "accounts/people.html", context)


def _members(community: Community) -> list[Member]:
    """A microgrid that lists no member stands for its own holder, who is saved on being invited."""
    listed = Member.objects.filter(microgrid__community=community)
    members = [*listed.select_related("microgrid", "user", "invitation")]
    members += [Member(microgrid=one, name=one.name) for one in community.microgrids.filter(members=None)]
    return sorted(members, key=lambda member: (member.microgrid.name.casefold(), member.pk or 0))


def _uninvited(community: Community, members: Sequence[Member]) -> list[Member]:
    invited = set(invitations.open_invitations().filter(community=community).values_list("member", flat=True))
    today = community.today()
    staying = (one for one in members if not one.user_id and (one.last_day or today) >= today)
    return [one for one in staying if one.pk is None or one.pk not in invited]


@never_cache
def invite_staff(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    form = InviteStaffForm(request.POST or None)
    if not form.is_valid():
        return _invite_form(request, community, form, "Invite a colleague")
    return _invited(
        request, community, [invitations.invite(community, by=user_of(request), **form.cleaned_data)]
    )


@never_cache
def invite_member(request: HttpRequest, community_id: int, member_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    member = get_object_or_404(Member, pk=member_id, microgrid__community=community, user=None)
    return _invite_one(request, community, member)


@never_cache
def invite_holder(request: HttpRequest, community_id: int, microgrid_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    microgrid = get_object_or_404(community.microgrids, pk=microgrid_id)
    if microgrid.members.exists():
        return redirect("people", community.pk)
    return _invite_one(request, community, Member(microgrid=microgrid, name=microgrid.name))


def _invite_one(request: HttpRequest, community: Community, member: Member) -> HttpResponse:
    form = InviteForm(request.POST if request.method == "POST" else None, initial={"email": member.email})
    if not form.is_valid():
        return _invite_form(request, community, form, f"Invite {member}")
    made = invitations.invite_member(member, by=user_of(request), email=form.cleaned_data["email"])
    return _invited(request, community, [made])


@require_POST
@never_cache
def invite_all(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    with transaction.atomic():
        roles.lock_community(community)
        members = _uninvited(community, _members(community))[:MOST_INVITED_AT_ONCE]
        made = [invitations.invite_member(one, by=user_of(request), email=one.email) for one in members]
    if not made:
        messages.info(request, "Every member has an account or an open invitation.")
        return redirect("people", community.pk)
    return _invited(request, community, made)


def _invite_form(request: HttpRequest, community: Community, form: InviteForm, heading: str) -> HttpResponse:
    form.fields["email"].help_text = (
        "Optional. The link is sent there, and you also get it to copy."
        if settings.EMAIL_IS_SET_UP
        else "Optional. This site sends no email, so you get the link to pass on yourself."
    )
    return render(request, "accounts/invite.html", {"community": community, "form": form, "heading": heading})


def _invitation_letter(invitation: Invitation, link: str) -> EmailMessage:
    with speaking(language_of_member(invitation.member) if invitation.member else ""):
        return mail.letter(invitation.email, "accounts/invitation_mail.txt", invitation=invitation, link=link)


def _invited(
    request: HttpRequest, community: Community, made: Sequence[tuple[Invitation, str]]
) -> HttpResponse:
    links = {invitation: mail.link_to(request, "invitation", secret) for invitation, secret in made}
    letters = [_invitation_letter(invitation, link) for invitation, link in links.items() if invitation.email]
    context = {
        "community": community,
        "links": links,
        "sent": mail.send(letters),
        "by_email": settings.EMAIL_IS_SET_UP,
    }
    return render(request, "accounts/invited.html", context)


@require_POST
def withdraw(request: HttpRequest, community_id: int, invitation_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    get_object_or_404(community.invitations, pk=invitation_id).delete()
    messages.success(request, "The invitation is withdrawn, and its link no longer works.")
    return redirect("people", community.pk)


@require_POST
def change_role(request: HttpRequest, community_id: int, role_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    user, kind = get_object_or_404(community.roles, pk=role_id).user, request.POST.get("kind")
    if kind not in (*dict(Role.KINDS), ""):
        raise Http404
    try:
        roles.set_role(community, user, kind, by=user_of(request))
        messages.success(
            request, f"The role of {user} is now {kind}." if kind else f"{user} has no role here now."
        )
    except InputError as error:
        messages.error(request, str(error))
    return redirect("people", community.pk) if may_edit(request, community) else redirect("start")


@require_POST
def unlink_member(request: HttpRequest, community_id: int, member_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    member = get_object_or_404(Member, pk=member_id, microgrid__community=community)
    roles.unlink(member)
    messages.success(request, f"No account opens the page of {member} now.")
    return redirect("people", community.pk)


@require_POST
@never_cache
def reset_password(request: HttpRequest, community_id: int, user_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    inside = Q(roles__community=community) | Q(memberships__microgrid__community=community)
    user = get_object_or_404(User.objects.filter(inside).distinct(), pk=user_id)
    return issued_reset_link(request, user, reverse("people", args=[community.pk]))
