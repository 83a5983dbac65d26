"""Logging in, one's own account, and a forgotten password."""

from functools import partial
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import authenticate
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import PasswordResetForm, SetPasswordForm
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from community.accounts import mail, resets
from community.accounts.digests import digest_of
from community.accounts.forms import EmailForm, with_short_help
from community.accounts.models import Receipt
from community.accounts.submissions import Submission
from community.site.guards import user_of
from community.site.languages import active_language, say
from microgrids.access import memberships_of
from microgrids.languages import language_choices, language_named
from solver.errors import InputError
from solver.messages import Message


class PasswordChange(auth.PasswordChangeView):
    template_name = "registration/password.html"
    success_url = reverse_lazy("account")

    def get_form(self, form_class: Any = None) -> Any:
        return with_short_help(super().get_form(form_class))

    def form_valid(self, form: Any) -> HttpResponse:
        form.user.reset_links.all().delete()
        messages.success(self.request, say("Your password is changed, and your other sessions have ended."))
        return super().form_valid(form)


@sensitive_post_parameters()
def account(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = EmailForm(request, user)
    if form.is_valid():
        user.email = form.cleaned_data["email"]
        user.save(update_fields=["email"])
        user.reset_links.all().delete()
        messages.success(request, say("Your email address is saved."))
        return redirect("account")
    languages = {"languages": language_choices(), "language": active_language().code}
    return render(request, "accounts/account.html", {"form": form, **languages, **reach_of(user)})


@require_POST
def choose_language(request: HttpRequest) -> HttpResponse:
    """Set the language of a member's pages, mail and future documents."""
    for member in memberships_of(request.user):
        member.language = language_named(request.POST.get("language", "")).code
        member.save(update_fields=["language"])
    return redirect("account")


def reach_of(user: User) -> dict[str, Any]:
    """Give the context in which `accounts/reach.html` lists a user's roles and memberships."""
    return {
        "person": user,
        "roles": user.roles.select_related("community"),
        "memberships": user.memberships.select_related("microgrid__community"),
    }


@login_not_required
def forgotten(request: HttpRequest) -> HttpResponse:
    """Mail a password link. The answer is the same whether or not the address has an account."""
    form = PasswordResetForm(request.POST or None)
    asked = settings.EMAIL_IS_SET_UP and form.is_valid()
    if asked:
        users: Any = form.get_users(form.cleaned_data["email"])
        for user in users:
            resets.mail_link(user, partial(_send_link, request, user))
    context = {"form": form, "asked": asked, "by_email": settings.EMAIL_IS_SET_UP}
    return render(request, "registration/forgotten.html", context)


def _send_link(request: HttpRequest, user: User, secret: str) -> bool:
    link = mail.link_to(request, "password_reset", secret)
    return bool(mail.send([mail.letter(user.email, "accounts/reset_mail.txt", user=user, link=link)]))


@login_not_required
@never_cache
@sensitive_post_parameters()
def reset(request: HttpRequest, secret: str) -> HttpResponse:
    link = resets.link_with(secret)
    if link is None:
        return _after_use(request, secret)
    form = with_short_help(SetPasswordForm(link.user, request.POST or None))
    if not form.is_valid():
        return render(request, "registration/reset.html", {"form": form, "person": link.user})
    try:
        revoked = resets.set_password(link, form.cleaned_data["new_password1"])
    except InputError:
        return _after_use(request, secret)
    response = _password_is_set(request, link.user)
    if revoked:
        notice = Message("reset.tokens", "The API tokens that had your roles are revoked. Make new ones.")
        messages.warning(request, str(notice))
    return response


def _after_use(request: HttpRequest, secret: str) -> HttpResponse:
    """Answer a form that is sent twice as it was answered the first time."""
    user = user_who_used(secret)
    if user and knows_password(request, user, "new_password1"):
        return _password_is_set(request, user)
    return dead_link(request)


def _password_is_set(request: HttpRequest, user: User) -> HttpResponse:
    messages.success(request, say("The password is set. Log in as {user}.", user=user.username))
    return redirect("login")


def user_who_used(secret: str) -> User | None:
    receipt = Receipt.objects.filter(digest=digest_of(secret)).first()
    return receipt.user if receipt else None


def knows_password(request: HttpRequest, user: User, field: str) -> bool:
    """Tell whether a posted field holds the user's password. A wrong one counts as a failed login."""
    password = request.POST.get(field)
    return bool(password) and authenticate(request, username=user.username, password=password) == user


def dead_link(request: HttpRequest) -> HttpResponse:
    return render(request, "registration/dead_link.html", status=404)


def issue_reset_link(request: HttpRequest, user: User, back: str) -> HttpResponse:
    """Make a password link for `user`, and show it to the operator or superuser who asked."""
    submission = Submission(request)
    try:
        submission.run_once(lambda: resets.issue_link(user, by=submission.user, secret=submission.secret()))
    except InputError as error:
        messages.error(request, str(error))
        return redirect(back)
    return show_reset_link(request, submission, back)


def show_reset_link(request: HttpRequest, submission: Submission, back: str) -> HttpResponse:
    """Show the link that a form has made, for as long as it works."""
    link = resets.link_with(submission.secret())
    if link is None:
        gone = Message("reset.gone", "That password link has been used or replaced, or has expired.")
        messages.info(request, str(gone))
        return redirect(back)
    address = mail.link_to(request, "password_reset", submission.secret())
    return render(request, "accounts/reset_link.html", {"person": link.user, "link": address, "back": back})
