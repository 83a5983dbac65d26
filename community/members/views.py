"""A member's own pages. Each starts from one of the user's memberships."""

import datetime as dt
from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from community.billing.visibility import statements_of
from community.members import summary
from community.members.forms import HabitForm, NewWeekdaysForm, OneDayForm, UsualForm, WeekdayForm, entries_of
from community.members.last_sent import last_sent
from community.runs.publishing import published_run
from community.site.guards import user_of
from community.site.languages import say, translated
from community.site.paging import page_of
from microgrids.access import holds_now, holds_on, lock_community, memberships_of
from microgrids.devices.kind import DeviceSpec
from microgrids.models import Member
from microgrids.models.devices import Device
from microgrids.scenario.checking import checked
from solver.messages import Message, listed

Model = type[Device]


def _memberships(request: HttpRequest) -> QuerySet[Member]:
    return memberships_of(request.user).select_related("microgrid__community")


def home(request: HttpRequest) -> HttpResponse:
    members = list(_memberships(request))
    if not members:
        return redirect("start")
    return page(request, max(members, key=lambda member: (holds_now(member), member.pk)).pk)


@translated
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
        "page": page_of(request, statements, 12),
        "devices": [
            (one, one.spec_for(member).usual_words()) for one in member.devices() if holds and one.spec.habits
        ],
        "last_sent": list(last_sent(member)) if holds else [],
        "has_token": user_of(request).tokens.filter(member=member).exists(),
    }
    return render(request, "members/home.html", context)


def _device_for(request: HttpRequest, member_id: int, model: Model, device_id: int) -> tuple[Member, Any]:
    member = get_object_or_404(_memberships(request), pk=member_id)
    if not holds_now(member):
        raise PermissionDenied
    own = model._default_manager.filter(Q(member=None) | Q(member__name=member.name))
    return member, get_object_or_404(own, microgrid=member.microgrid, pk=device_id)


def _single_days(member: Member, device: Device) -> list[Any]:
    today = member.microgrid.community.today()
    dated = [one for one in entries_of(member, device) if one.date and one.date >= today]
    return sorted((one for one in dated if holds_on(member, one.date)), key=lambda one: one.date)


@translated
def device_page(request: HttpRequest, member_id: int, model: Model, device_id: int) -> HttpResponse:
    member, device = _device_for(request, member_id, model, device_id)
    date = _date_to_show(request, member)
    if request.method != "POST":
        return _device_page(request, member, device, _forms(member, device, date, {}))
    with transaction.atomic():
        # The operator's pages take the same lock, as two changes that are each valid may not be so together.
        lock_community(member.microgrid.community)
        forms = _forms(member, get_object_or_404(model, pk=device.pk), date, request.POST)
        if valid := next((form for form in forms if form.is_valid()), None):
            valid.save()
            saved_date = valid.cleaned_data.get("date")
            messages.success(request, _saved(member, saved_date, valid.cleaned_data.get("until")))
            return redirect(f"{request.path}?date={saved_date}" if saved_date else request.path)
    return _device_page(request, member, device, forms)


def _date_to_show(request: HttpRequest, member: Member) -> dt.date:
    """Give the date in the address, or else tomorrow if the member holds the home then."""
    community = member.microgrid.community
    with suppress(ValueError):
        if (date := dt.date.fromisoformat(request.GET.get("date", ""))) >= community.today():
            return min(date, member.last_day or date)
    return min(community.tomorrow(), member.last_day or dt.date.max)


def _forms(member: Member, device: Device, date: dt.date, posted: Any) -> list[HabitForm]:
    weekly = [WeekdayForm(member, device, one, posted) for one in entries_of(member, device) if one.days]
    return [
        OneDayForm(member, device, date, posted),
        UsualForm(member, device, posted),
        *weekly,
        NewWeekdaysForm(member, device, posted),
    ]


def _device_page(request: HttpRequest, member: Member, device: Any, forms: list[HabitForm]) -> HttpResponse:
    spec = device.spec_for(member)
    context = {
        "member": member,
        "device": device,
        "forms": [
            (form, _note(spec, form.row) if form.row.days and not form.errors else None) for form in forms
        ],
        "single_days": [(one, _what_differs(spec, one)) for one in _single_days(member, device)],
        "advice": spec.advice(),
    }
    return render(request, "members/device.html", context)


def _what_differs(spec: DeviceSpec, exception: Any) -> list[Message]:
    if exception.skip:
        return [spec.skipping]
    keys = checked(exception.spec, exception.own_keys(), {}).changes
    changes = [habit.words(keys[habit.key]) for habit in spec.habits if habit.key in keys]
    return changes + list(filter(None, [_note(spec, exception)]))


def _note(spec: DeviceSpec, exception: Any) -> Message | None:
    return spec.day_note(exception.spec.model_construct(**exception.own_keys()))


def _saved(member: Member, date: dt.date | None, until: dt.date | None = None) -> str:
    community = member.microgrid.community
    coming = [
        day for day in (community.today(), community.tomorrow()) if not date or date <= day <= (until or date)
    ]
    if not (planned := [day for day in coming if published_run(community, day)]):
        return say("Saved. The plan will follow it.")
    days = [
        Message("time.today", "today") if day == community.today() else Message("time.tomorrow", "tomorrow")
        for day in planned
    ]
    return say(
        "Saved. The plan for {days} is already made, and follows this once you update it under My energy.",
        days=listed(days),
    )


@require_POST
@translated
def remove_day(
    request: HttpRequest, member_id: int, model: Model, device_id: int, exception_id: int
) -> HttpResponse:
    member, device = _device_for(request, member_id, model, device_id)
    exception = next((one for one in _single_days(member, device) if one.pk == exception_id), None)
    if exception is None:
        raise Http404
    exception.delete()
    messages.success(request, _saved(member, exception.date))
    return redirect(f"member_{device.kind}", member.pk, device.pk)
