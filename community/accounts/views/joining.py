"""The page behind an invitation's link."""

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.models import User
from django.db import IntegrityError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from community.accounts import invitations
from community.accounts.forms import NewAccountForm, with_short_help
from community.accounts.models import Invitation
from community.accounts.views.passwords import dead_link
from community.site.languages import active_language, language_of_member, say, speaking
from solver.errors import InputError


@login_not_required
@never_cache
@sensitive_post_parameters()
def join(request: HttpRequest, secret: str) -> HttpResponse:
    """Opening the link changes nothing, so a mail scanner that follows it doesn't use it up."""
    invitation = invitations.invitation_with(secret)
    if invitation is None:
        return dead_link(request)
    own_language = language_of_member(invitation.member) if invitation.member else ""
    with speaking(own_language or active_language().code):
        return _join_page(request, invitation)


def _join_page(request: HttpRequest, invitation: Invitation) -> HttpResponse:
    form = with_short_help(NewAccountForm(request.POST or None, initial={"email": invitation.email}))
    try:
        if isinstance(request.user, User) and request.method == "POST":
            return _let_in(request, invitation, request.user)
        if form.is_valid():
            return _let_in(request, invitation, form.save(commit=False))
    except InputError:
        return dead_link(request)
    except IntegrityError:
        form.add_error("username", say("Someone has just taken that name."))
    return render(request, "registration/join.html", {"invitation": invitation, "form": form})


def _let_in(request: HttpRequest, invitation: Invitation, user: User) -> HttpResponse:
    invitations.accept(invitation, user)
    login(request, user, backend="django.contrib.auth.backends.ModelBackend")
    messages.success(request, say("Welcome to {community}.", community=invitation.community.name))
    if invitation.member_id:
        return redirect("member_page", invitation.member_id)
    return redirect("home", invitation.community_id)
