"""The page behind an invitation's link."""

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.models import User
from django.db import IntegrityError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt, csrf_protect
from django.views.decorators.debug import sensitive_post_parameters

from community.accounts import invitations
from community.accounts.forms import NewAccountForm, with_short_help
from community.accounts.models import Invitation
from community.accounts.views.passwords import dead_link, knows_password, user_who_used
from community.site.languages import active_language, language_of_member, say, speaking
from solver.errors import InputError

_BACKEND = "django.contrib.auth.backends.ModelBackend"


@login_not_required
@never_cache
@sensitive_post_parameters()
@csrf_exempt
def join(request: HttpRequest, secret: str) -> HttpResponse:
    """Send on whoever has accepted already, and show everyone else the invitation.

    Logging in has replaced the CSRF token that a second tap still carries, so only `_accept` checks it.
    """
    if request.user == user_who_used(secret):
        return redirect("start")
    return _accept(request, secret)


@csrf_protect
def _accept(request: HttpRequest, secret: str) -> HttpResponse:
    """Use the link up on a POST alone, so that a mail scanner that follows it does no harm."""
    invitation = invitations.invitation_with(secret)
    if invitation is None:
        return _after_use(request, secret)
    own_language = language_of_member(invitation.member) if invitation.member else ""
    with speaking(own_language or active_language().code):
        return _join_page(request, invitation, secret)


def _join_page(request: HttpRequest, invitation: Invitation, secret: str) -> HttpResponse:
    form = with_short_help(NewAccountForm(request.POST or None, initial={"email": invitation.email}))
    try:
        if isinstance(request.user, User) and request.method == "POST":
            return _let_in(request, invitation, request.user)
        if form.is_valid():
            return _let_in(request, invitation, form.save(commit=False))
    except InputError:
        return _after_use(request, secret)
    except IntegrityError:
        form.add_error("username", say("Someone has just taken that name."))
    if user_who_used(secret):
        return _after_use(request, secret)
    return render(request, "registration/join.html", {"invitation": invitation, "form": form})


def _after_use(request: HttpRequest, secret: str) -> HttpResponse:
    """Log in someone who sent the form twice. Their browser dropped the first answer, with its session."""
    user = user_who_used(secret)
    if (
        user
        and request.POST.get("username", "").strip() == user.username
        and knows_password(request, user, "password1")
    ):
        login(request, user, backend=_BACKEND)
        return redirect("start")
    return redirect("start") if user == request.user else dead_link(request)


def _let_in(request: HttpRequest, invitation: Invitation, user: User) -> HttpResponse:
    invitations.accept(invitation, user)
    login(request, user, backend=_BACKEND)
    messages.success(request, say("Welcome to {community}.", community=invitation.community.name))
    if invitation.member_id:
        return redirect("member_page", invitation.member_id)
    return redirect("home", invitation.community_id)
