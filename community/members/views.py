"""A member's own pages. Each starts from one of the user's memberships."""

import datetime as dt
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from community.billing.visibility import statements_of
from community.members import summary
from community.members.forms import HabitForm, OneDayForm
from community.runs.publishing import published_run
from microgrids.access import holds_now, memberships_of
from microgrids.models import Member
from microgrids.models.devices import Device
from solver.messages import Message

Model = type[Device]


def _memberships(request: HttpRequest) -> QuerySet[Member]:
    return memberships_of(request.user).select_related("microgrid__community")


def home(request: HttpRequest) -> HttpResponse:
    members = list(_memberships(request))
    if not members:
        return redirect("start")
    return page(request, max(members, key=lambda member: (holds_now(member), member.pk)).pk)


def page(request: HttpRequest, member_id: int) -> HttpResponse:
    member = get_object_or_404(_memberships(request), pk=member_id)
    microgrid, holds = member.microgrid, holds_now(member)
    statements = list(statements_of(Member.objects.filter(pk=member.pk)))
    planned, today = summary.planned_savings(member), microgrid.community.today()
    context = {
        "member": member,
        "memberships": _memberships(request),
        "currency": microgrid.community.currency,
        "holds": holds,
        "to_come": member.first_day and member.first_day > today,
        "days": summary.coming_days(member),
        "saving_today": planned.get(today),
        "saving_lately": sum(planned.values()) if planned else None,
        "recent_days": summary.RECENT_DAYS,
        "billed_savings": summary.billed_savings(statements),
        "page": Paginator(statements, 12).get_page(request.GET.get("page")),
        "devices": [
            (one, one.as_spec().usual_words()) for one in microgrid.devices() if holds and one.spec.habits
        ],
    }
    return render(request, "members/home.html", context)


def _device_for(request: HttpRequest, member_id: int, model: Model, device_id: int) -> tuple[Member, Any]:
    member = get_object_or_404(_memberships(request), pk=member_id)
    if not holds_now(member):
        raise PermissionDenied
    return member, get_object_or_404(model, microgrid=member.microgrid, pk=device_id)


def _single_days(member: Member, device: Any) -> QuerySet[Any]:
    span = (member.microgrid.community.today(), member.last_day or dt.date.max)
    return device.exceptions.filter(date__range=span).order_by("date")


def device_page(request: HttpRequest, member_id: int, model: Model, device_id: int) -> HttpResponse:
    member, device = _device_for(request, member_id, model, device_id)
    if request.method != "POST":
        return _device_page(request, member, device, _forms(member, device, {}))
    with transaction.atomic():
        # Two changes that are each valid alone may not be so together.
        forms = _forms(member, model._default_manager.select_for_update().get(pk=device.pk), request.POST)
        if valid := next((form for form in forms if form.is_valid()), None):
            valid.save()
            messages.success(request, _saved(member, valid.cleaned_data.get("date")))
            return redirect(request.path)
    return _device_page(request, member, device, forms)


def _forms(member: Member, device: Any, posted: Any) -> list[HabitForm]:
    weekly = [HabitForm(device, one, f"week{one.pk}", posted) for one in device.exceptions.filter(date=None)]
    return [OneDayForm(member, device, posted), HabitForm(device, device, "usual", posted), *weekly]


def _device_page(request: HttpRequest, member: Member, device: Any, forms: list[HabitForm]) -> HttpResponse:
    context = {
        "member": member,
        "device": device,
        "forms": forms,
        "single_days": [(one, _what_differs(device, one)) for one in _single_days(member, device)],
        "advice": device.as_spec().advice(),
    }
    return render(request, "members/device.html", context)


def _what_differs(device: Device, exception: Any) -> list[Message]:
    if exception.skip:
        return [device.spec.skipping]
    keys = exception.own_keys()
    return [habit.words(keys[habit.key]) for habit in device.spec.habits if habit.key in keys]


def _saved(member: Member, date: dt.date | None) -> str:
    community = member.microgrid.community
    coming = {"today": community.today(), "tomorrow": community.tomorrow()}
    planned = [word for word, day in coming.items() if date in (None, day) and published_run(community, day)]
    if not planned:
        return "Saved. The plan will follow it."
    days = " and ".join(planned)
    return f"Saved. The plan for {days} is already made, and follows this once you update it under My energy."


@require_POST
def remove_day(
    request: HttpRequest, member_id: int, model: Model, device_id: int, exception_id: int
) -> HttpResponse:
    member, device = _device_for(request, member_id, model, device_id)
    exception = get_object_or_404(_single_days(member, device), pk=exception_id)
    exception.delete()
    messages.success(request, _saved(member, exception.date))
    return redirect(f"member_{device.kind}", member.pk, device.pk)
