"""Logging in, one's own account, and a forgotten password."""

from typing import Any

from django.conf import settings
from django.contrib import messages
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
from community.accounts.forms import EmailForm, with_short_help
from community.site.guards import user_of
from community.site.languages import active_language, say
from microgrids.access import memberships_of
from microgrids.languages import language_choices, language_named
from solver.errors import InputError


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
    """What `accounts/reach.html` needs."""
    return {
        "person": user,
        "roles": user.roles.select_related("community"),
        "memberships": user.memberships.select_related("microgrid__community"),
    }


@login_not_required
def forgotten(request: HttpRequest) -> HttpResponse:
    """The answer is the same whether or not the address has an account."""
    form = PasswordResetForm(request.POST or None)
    asked = settings.EMAIL_IS_SET_UP and form.is_valid()
    if asked:
        users = form.get_users(form.cleaned_data["email"])
        links = {user: secret for user in users if (secret := resets.requested_link(user))}
        mail.send([_reset_letter(request, user, secret) for user, secret in links.items()])
    context = {"form": form, "asked": asked, "by_email": settings.EMAIL_IS_SET_UP}
    return render(request, "registration/forgotten.html", context)


def _reset_letter(request: HttpRequest, user: Any, secret: str) -> Any:
    link = mail.link_to(request, "password_reset", secret)
    return mail.letter(user.email, "accounts/reset_mail.txt", user=user, link=link)


@login_not_required
@never_cache
@sensitive_post_parameters()
def reset(request: HttpRequest, secret: str) -> HttpResponse:
    link = resets.link_with(secret)
    if link is None:
        return dead_link(request)
    form = with_short_help(SetPasswordForm(link.user, request.POST or None))
    if not form.is_valid():
        return render(request, "registration/reset.html", {"form": form, "person": link.user})
    try:
        revoked = resets.set_password(link, form.cleaned_data["new_password1"])
    except InputError:
        return dead_link(request)
    messages.success(request, say("The password is set. Log in as {user}.", user=link.user.username))
    if revoked:
        messages.warning(request, "The API tokens that had your roles are revoked. Make new ones.")
    return redirect("login")


def dead_link(request: HttpRequest) -> HttpResponse:
    return render(request, "registration/dead_link.html", status=404)


def issued_reset_link(request: HttpRequest, user: User, back: str) -> HttpResponse:
    """The page that shows an operator or a superuser a new link for `user`."""
    try:
        secret = resets.issue_link(user, by=user_of(request))
    except InputError as error:
        messages.error(request, str(error))
        return redirect(back)
    context = {"person": user, "link": mail.link_to(request, "password_reset", secret), "back": back}
    return render(request, "accounts/reset_link.html", context)
