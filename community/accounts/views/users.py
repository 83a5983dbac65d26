"""The superuser's pages for every account on the site."""

from django.contrib import messages
from django.contrib.auth.models import User
from django.core.paginator import Paginator
from django.db.models import ProtectedError, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from community.accounts.digests import new_secret
from community.accounts.forms import RoleForm, UserForm
from community.accounts.roles import set_role
from community.accounts.views.passwords import issued_reset_link, reach_of
from community.site.guards import superuser_only, user_of

_NOT_YOURSELF = "You can't do that to your own account. Another superuser can."


@superuser_only
def users(request: HttpRequest) -> HttpResponse:
    wanted = request.GET.get("q", "").replace("\0", "").strip()[:254]
    found = User.objects.filter(Q(username__icontains=wanted) | Q(email__icontains=wanted))
    rows = found.order_by("username").prefetch_related(
        "roles__community", "memberships__microgrid__community"
    )
    page = Paginator(rows, 50).get_page(request.GET.get("page"))
    return render(request, "accounts/users.html", {"page": page, "wanted": wanted})


@superuser_only
@never_cache
def new_user(request: HttpRequest) -> HttpResponse:
    form = UserForm(request.POST or None)
    del form.fields["is_active"]
    if not form.is_valid():
        return render(request, "accounts/new_user.html", {"form": form})
    # With an unusable password, the account couldn't ask for a new link by email.
    form.instance.set_password(new_secret())
    user = form.save()
    return issued_reset_link(request, user, reverse("user", args=[user.pk]))


@superuser_only
def user_page(request: HttpRequest, user_id: int) -> HttpResponse:
    user = get_object_or_404(User, pk=user_id)
    form = UserForm(request.POST or None, instance=User.objects.get(pk=user_id))
    if (
        form.is_valid()
        and user == request.user
        and not (form.instance.is_active and form.instance.is_superuser)
    ):
        form.add_error(None, _NOT_YOURSELF)
    if form.is_valid():
        form.save()
        user.reset_links.filter(created_by=None).delete()
        messages.success(request, f"The account {form.instance} is saved.")
        return redirect("user", user.pk)
    return render(request, "accounts/user.html", {"form": form, "role_form": RoleForm(), **reach_of(user)})


@superuser_only
@require_POST
def give_role(request: HttpRequest, user_id: int) -> HttpResponse:
    user, form = get_object_or_404(User, pk=user_id), RoleForm(request.POST)
    if form.is_valid():
        set_role(form.cleaned_data["community"], user, form.cleaned_data["kind"], by=user_of(request))
        messages.success(request, "The role is set.")
    else:
        messages.error(request, "Choose a community and a role.")
    return redirect("user", user.pk)


@superuser_only
@require_POST
@never_cache
def reset_password(request: HttpRequest, user_id: int) -> HttpResponse:
    return issued_reset_link(request, get_object_or_404(User, pk=user_id), reverse("user", args=[user_id]))


@superuser_only
@require_POST
def delete_user(request: HttpRequest, user_id: int) -> HttpResponse:
    user = get_object_or_404(User, pk=user_id)
    if user == request.user:
        messages.error(request, _NOT_YOURSELF)
        return redirect("user", user_id)
    try:
        user.delete()
    except ProtectedError:
        messages.error(request, "Records that must be kept name this account. Turn off its login instead.")
        return redirect("user", user_id)
    messages.success(request, f"The account {user} is deleted.")
    return redirect("users")
