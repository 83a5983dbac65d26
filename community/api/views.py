"""The page on which users make and revoke their own tokens."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from community.accounts.mail import link_to
from community.accounts.submissions import Submission
from community.api.home_settings import TOKEN_PLACEHOLDER, HomeSettings
from community.api.tokens import PREFIX, create_token, token_with
from community.site.forms import OnceField, add_problems
from community.site.guards import user_of
from microgrids.access import books_open_to, holds_now, memberships_of
from solver.errors import InputError
from solver.messages import Message

_ROLES = "roles"


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, help_text="What will use it, such as Home Assistant.")
    reach = forms.ChoiceField(label="It reaches")
    once = OnceField()

    def __init__(self, user: User, data: Any) -> None:
        super().__init__(data)
        members = memberships_of(user).select_related("microgrid__community").order_by("-pk")
        self.members = {str(member.pk): member for member in members}
        self.choices = [
            (key, f"Only {one.microgrid} in {one.microgrid.community}") for key, one in self.members.items()
        ]
        if user.is_superuser or books_open_to(user).exists():
            self.choices.append((_ROLES, "All that my roles allow"))
        self.fields["reach"].choices = self.choices  # type: ignore[attr-defined]


@never_cache
def tokens(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = TokenForm(user, request.POST or None)
    context: dict[str, Any] = {"form": form, "tokens": user.tokens.select_related("member__microgrid")}
    if form.is_valid():
        member = form.members.get(form.cleaned_data["reach"])
        submission = Submission(request)
        try:
            submission.run_once(
                lambda: create_token(user, form.cleaned_data["name"], member, submission.secret())
            )
        except InputError as error:
            add_problems(form, error)
        else:
            secret = PREFIX + submission.secret()
            if not token_with(secret):
                messages.info(request, str(Message("token.gone", "That token has been revoked since.")))
                return redirect("tokens")
            address = link_to(request, "api:api-root")
            context |= {"secret": secret, "member": member, "address": address, "form": TokenForm(user, None)}
    return render(request, "api/tokens.html", context | {"homes": _home_settings(request, form, context)})


def _home_settings(request: HttpRequest, form: TokenForm, made: dict[str, Any]) -> list[HomeSettings]:
    """Fill in the settings for each home that the user holds, with its token if that has just been made."""
    api = link_to(request, "api:api-root")
    return [
        HomeSettings(member, api, made["secret"] if member == made.get("member") else TOKEN_PLACEHOLDER)
        for member in form.members.values()
        if holds_now(member)
    ]


@require_POST
def revoke(request: HttpRequest, token_id: int) -> HttpResponse:
    token = get_object_or_404(user_of(request).tokens, pk=token_id)
    token.delete()
    messages.success(request, str(Message("token.revoked", "The token {name} is revoked.", name=token.name)))
    return redirect("tokens")
