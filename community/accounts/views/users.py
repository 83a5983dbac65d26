"""The superuser's pages for every account on the site."""

import uuid

from django.contrib import messages
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import ProtectedError, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from community.accounts import resets
from community.accounts.digests import new_secret
from community.accounts.forms import RoleForm, UserForm
from community.accounts.roles import revoke_access, set_role
from community.accounts.submissions import Submission
from community.accounts.views.passwords import issue_reset_link, reach_of, show_reset_link
from community.site.guards import superuser_only, user_of
from community.site.paging import page_of
from microgrids.ordering import Natural
from solver.messages import Message

_NOT_YOURSELF = Message("account.own", "You can't do that to your own account. Another superuser can.")


@superuser_only
def users(request: HttpRequest) -> HttpResponse:
    wanted = request.GET.get("q", "").replace("\0", "").strip()[:254]
    found = User.objects.filter(Q(username__icontains=wanted) | Q(email__icontains=wanted))
    rows = found.order_by(Natural("username"), "pk").prefetch_related(
        "roles__community", "memberships__microgrid__community"
    )
    page = page_of(request, rows, 50)
    return render(request, "accounts/users.html", {"page": page, "wanted": wanted})


@superuser_only
@never_cache
def new_user(request: HttpRequest) -> HttpResponse:
    form, submission = UserForm(request.POST or None), Submission(request)
    del form.fields["is_active"]
    if form.is_valid():
        submission.run_once(lambda: _create(form, submission))
    elif not submission.is_repeat():
        return render(request, "accounts/new_user.html", {"form": form})
    link = resets.link_with(submission.secret())
    back = reverse("user", args=[link.user_id]) if link else reverse("users")
    return show_reset_link(request, submission, back)


def _create(form: UserForm, submission: Submission) -> None:
    # With an unusable password, the account couldn't ask for a new link by email.
    form.instance.set_password(new_secret())
    resets.issue_link(form.save(), by=submission.user, secret=submission.secret())


@superuser_only
def user_page(request: HttpRequest, user_id: int) -> HttpResponse:
    user = get_object_or_404(User, pk=user_id)
    form = _edit(request, user_id) if request.POST else UserForm(instance=user)
    if form.is_valid():
        saved = Message("account.saved", "The account {user} is saved.", user=form.instance.username)
        messages.success(request, str(saved))
        return redirect("user", user.pk)
    context = {"form": form, "role_form": RoleForm(), "once": uuid.uuid4(), **reach_of(user)}
    return render(request, "accounts/user.html", context)


@transaction.atomic
def _edit(request: HttpRequest, user_id: int) -> UserForm:
    """Save the posted account if it is valid, and give the form."""
    user = get_object_or_404(User.objects.select_for_update(no_key=True), pk=user_id)
    form = UserForm(request.POST, instance=user)
    if form.is_valid() and user == request.user and not (user.is_active and user.is_superuser):
        form.add_error(None, str(_NOT_YOURSELF))
    if form.is_valid():
        form.save()
        user.reset_links.filter(created_by=None).delete()
        # Also on turning it on, since the first release left the sessions of accounts that it turned off.
        if "is_active" in form.changed_data:
            revoke_access(user)
    return form


@superuser_only
@require_POST
def give_role(request: HttpRequest, user_id: int) -> HttpResponse:
    user, form = get_object_or_404(User, pk=user_id), RoleForm(request.POST)
    if form.is_valid():
        set_role(form.cleaned_data["community"], user, form.cleaned_data["kind"], by=user_of(request))
        messages.success(request, str(Message("role.set", "The role is set.")))
    else:
        messages.error(request, str(Message("role.incomplete", "Choose a community and a role.")))
    return redirect("user", user.pk)


@superuser_only
@require_POST
@never_cache
def reset_password(request: HttpRequest, user_id: int) -> HttpResponse:
    return issue_reset_link(request, get_object_or_404(User, pk=user_id), reverse("user", args=[user_id]))


@superuser_only
@require_POST
def delete_user(request: HttpRequest, user_id: int) -> HttpResponse:
    user = get_object_or_404(User, pk=user_id)
    if user == request.user:
        messages.error(request, str(_NOT_YOURSELF))
        return redirect("user", user_id)
    try:
        user.delete()
    except ProtectedError:
        kept = Message(
            "account.protected", "Records that must be kept name this account. Turn off its login instead."
        )
        messages.error(request, str(kept))
        return redirect("user", user_id)
    deleted = Message("account.deleted", "The account {user} is deleted.", user=user.username)
    messages.success(request, str(deleted))
    return redirect("users")
