"""The lists of a community's members and colleagues, where an operator decides who gets in."""

import datetime as dt
import uuid
from collections.abc import Mapping, Sequence

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.models import User
from django.core.mail import EmailMessage
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from community.accounts import invitations, mail, roles
from community.accounts.digests import digest_of
from community.accounts.forms import InviteForm, InviteStaffForm
from community.accounts.models import Invitation
from community.accounts.submissions import Submission
from community.accounts.views.passwords import issue_reset_link
from community.site.guards import community_for, may_edit, user_of
from community.site.languages import language_of_member, speaking
from community.site.paging import page_of
from microgrids.access import lock_community
from microgrids.models import Community, Member, Role
from microgrids.ordering import Natural, natural_key
from solver.errors import InputError
from solver.messages import Message

# The mails go out while the operator waits.
MOST_INVITED_AT_ONCE = 100
_MEMBERSHIPS = {"current": "Current", "coming": "Yet to join", "former": "Former"}


def people(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    members, wanted = _members(community), request.GET.get("q", "").strip()
    membership, today = request.GET.get("membership", ""), community.today()
    found = [
        one
        for one in members
        if wanted.casefold() in _searched_text(one)
        and (membership not in _MEMBERSHIPS or membership == _membership(one, today))
    ]
    uninvited = min(len(_uninvited(community, members)), MOST_INVITED_AT_ONCE)
    context = {
        "community": community,
        "page": page_of(request, found, 50),
        "wanted": wanted,
        "membership": membership,
        "memberships": _MEMBERSHIPS if any(one.first_day or one.last_day for one in members) else {},
        "assets": community.microgrids.filter(community_owned=True),
        "member_count": len(members),
        "joined": sum(1 for one in members if one.user_id),
        "uninvited": uninvited,
        "invite_all": Message(
            "invite.all", "Invite {count} member", "Invite {count} members", count=uninvited
        ),
        "by_email": settings.EMAIL_IS_SET_UP,
        "once": uuid.uuid4(),
    }
    return render(request, "accounts/people.html", context)


def _searched_text(member: Member) -> str:
    home = member.microgrid
    words = (member.name, member.email, member.address, member.number, member.user, home, home.meter_number)
    return " ".join(str(word) for word in words if word).casefold()


def _membership(member: Member, today: dt.date) -> str:
    if (member.first_day or today) > today:
        return "coming"
    return "former" if (member.last_day or today) < today else "current"


def colleagues(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    context = {
        "community": community,
        "roles": community.roles.select_related("user").order_by("kind", Natural("user__username")),
        "invitations": community.invitations.filter(member=None),
        "once": uuid.uuid4(),
    }
    return render(request, "accounts/colleagues.html", context)


def _members(community: Community) -> list[Member]:
    """List the members. A microgrid that lists none stands for its holder, who is saved on being invited."""
    listed = Member.objects.filter(microgrid__community=community)
    members = [*listed.select_related("microgrid", "user", "invitation")]
    members += [
        Member(microgrid=one, name=one.name)
        for one in community.microgrids.filter(members=None, community_owned=False)
    ]
    return sorted(
        members, key=lambda member: (natural_key(member.microgrid), member.microgrid_id, member.pk or 0)
    )


def _uninvited(community: Community, members: Sequence[Member]) -> list[Member]:
    invited = set(invitations.open_invitations().filter(community=community).values_list("member", flat=True))
    today = community.today()
    staying = (one for one in members if not one.user_id and (one.last_day or today) >= today)
    return [one for one in staying if one.pk is None or one.pk not in invited]


@never_cache
def invite_staff(request: HttpRequest, community_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    form, submission = InviteStaffForm(request.POST or None), Submission(request)
    if not form.is_valid():
        heading = Message("invite.staff", "Invite a colleague")
        return _invite_form(request, community, form, heading)
    kind, email = form.cleaned_data["kind"], form.cleaned_data["email"]
    submission.run_once(
        lambda: invitations.invite(
            community, kind, by=submission.user, email=email, secret_for=submission.secret
        )
    )
    return _show_invitations(request, community, submission)


@never_cache
def invite_member(request: HttpRequest, community_id: int, member_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    member = get_object_or_404(Member, pk=member_id, microgrid__community=community)
    if member.user_id:
        joined = Message("invite.has_account", "{member} has an account already.", member=member.name)
        messages.info(request, str(joined))
        return redirect("people", community.pk)
    return _invite_one(request, community, member)


@never_cache
def invite_holder(request: HttpRequest, community_id: int, microgrid_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    microgrid = get_object_or_404(community.microgrids, pk=microgrid_id, community_owned=False)
    if microgrid.members.exists() and not Submission(request).is_repeat():
        return redirect("people", community.pk)
    return _invite_one(request, community, Member(microgrid=microgrid, name=microgrid.name))


def _invite_one(request: HttpRequest, community: Community, member: Member) -> HttpResponse:
    form = InviteForm(request.POST if request.method == "POST" else None, initial={"email": member.email})
    if not form.is_valid():
        heading = Message("invite.member", "Invite {member}", member=member.name)
        return _invite_form(request, community, form, heading)
    submission = Submission(request)
    submission.run_once(lambda: _invite_member(member, form.cleaned_data["email"], submission))
    return _show_invitations(request, community, submission)


def _invite_member(member: Member, email: str, submission: Submission) -> None:
    invitations.invite_member(member, by=submission.user, email=email, secret_for=submission.secret)


@require_POST
@never_cache
def invite_all(request: HttpRequest, community_id: int) -> HttpResponse:
    community, submission = community_for(request, community_id, edit=True), Submission(request)

    def invite_each() -> None:
        lock_community(community)
        members = _uninvited(community, _members(community))[:MOST_INVITED_AT_ONCE]
        if not members:
            raise InputError(Message("invite.nobody", "Every member has an account or an open invitation."))
        for member in members:
            _invite_member(member, member.email, submission)

    try:
        submission.run_once(invite_each)
    except InputError as error:
        messages.info(request, str(error))
        return redirect("people", community.pk)
    return _show_invitations(request, community, submission)


def _invite_form(
    request: HttpRequest, community: Community, form: InviteForm, heading: Message
) -> HttpResponse:
    form.fields["email"].help_text = (
        "Optional. The link is sent there, and you also get it to copy."
        if settings.EMAIL_IS_SET_UP
        else "Optional. This site sends no email, so you get the link to pass on yourself."
    )
    return render(request, "accounts/invite.html", {"community": community, "form": form, "heading": heading})


def _invitation_letter(invitation: Invitation, link: str) -> EmailMessage:
    with speaking(language_of_member(invitation.member) if invitation.member else ""):
        return mail.letter(invitation.email, "accounts/invitation_mail.txt", invitation=invitation, link=link)


def _show_invitations(request: HttpRequest, community: Community, submission: Submission) -> HttpResponse:
    """Show the links that a form has made and that still work, and mail those that haven't gone out."""
    own = invitations.open_invitations().filter(community=community, created_by=submission.user)
    links = {
        invitation: mail.link_to(request, "invitation", secret)
        for invitation in own.select_related("community", "member__microgrid")
        if invitation.digest == digest_of(secret := submission.secret(invitation.member_id))
    }
    if not links:
        gone = Message("invite.gone", "That invitation has been used, replaced or withdrawn, or has expired.")
        messages.info(request, str(gone))
        return redirect("people", community.pk)
    _mail(links)
    context = {"community": community, "links": links, "by_email": settings.EMAIL_IS_SET_UP}
    return render(request, "accounts/invited.html", context)


def _mail(links: Mapping[Invitation, str]) -> None:
    due = [invitation for invitation in links if invitation.email and not invitation.emailed]
    sent = mail.send([_invitation_letter(one, links[one]) for one in due])
    for invitation in due:
        invitation.emailed = invitation.email in sent
    Invitation.objects.bulk_update(due, ["emailed"])


@require_POST
def withdraw(request: HttpRequest, community_id: int, invitation_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    invitation = get_object_or_404(community.invitations, pk=invitation_id)
    invitation.delete()
    messages.success(
        request,
        str(Message("invitation.withdrawn", "The invitation is withdrawn, and its link no longer works.")),
    )
    return redirect("people" if invitation.member_id else "colleagues", community.pk)


@require_POST
def change_role(request: HttpRequest, community_id: int, role_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    user, kind = get_object_or_404(community.roles, pk=role_id).user, request.POST.get("kind")
    if kind not in (*dict(Role.KINDS), ""):
        raise Http404
    try:
        roles.set_role(community, user, kind, by=user_of(request))
        messages.success(request, str(_role_changed(user, kind)))
    except InputError as error:
        messages.error(request, str(error))
    return redirect("colleagues", community.pk) if may_edit(request, community) else redirect("start")


def _role_changed(user: User, kind: str) -> Message:
    if kind:
        return Message("role.changed", "The role of {user} is now {kind}.", user=user.username, kind=kind)
    return Message("role.removed", "{user} has no role here now.", user=user.username)


@require_POST
def unlink_member(request: HttpRequest, community_id: int, member_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    member = get_object_or_404(Member, pk=member_id, microgrid__community=community)
    roles.unlink(member)
    unlinked = Message("member.unlinked", "No account opens the page of {member} now.", member=member.name)
    messages.success(request, str(unlinked))
    return redirect("people", community.pk)


@require_POST
@never_cache
def reset_password(request: HttpRequest, community_id: int, user_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    inside = Q(roles__community=community) | Q(memberships__microgrid__community=community)
    user = get_object_or_404(User.objects.filter(inside).distinct(), pk=user_id)
    back = "colleagues" if community.roles.filter(user=user).exists() else "people"
    return issue_reset_link(request, user, reverse(back, args=[community.pk]))
