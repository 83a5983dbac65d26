"""Hands a home from one holder to the next: their days, its devices and its own tariff, in one step."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from community.site.forms import DayField
from community.site.guards import community_for
from microgrids import limits
from microgrids.access import lock_community
from microgrids.models import Member, Microgrid, Tariff
from microgrids.models.devices import Device
from microgrids.stored.drafts import Draft, Fault, faults_of
from microgrids.versioned_form import VersionedForm
from solver.messages import Message, joined

STAYS, STAYS_PLAIN, LEAVES = "stays", "plain", "leaves"
_DAY = dt.timedelta(days=1)
_SUCCESSOR_FIELDS = ("name", "first_day", "email", "address")


class HandOverForm(VersionedForm):
    """An unsaved `leaver` stands for the holder of a microgrid that lists none.

    What a member entered counts only on their own days, so it needs no clearing here.
    """

    last_day = DayField(help_text="They are billed until the end of this day, and keep their statements.")
    name = forms.CharField(
        required=False,
        max_length=limits.NAME_LENGTH,
        help_text="Leave it empty if nobody follows. The home then drops out of plans and bills.",
    )
    first_day = DayField(required=False, help_text="Empty means the day after the old holder's last.")
    email = forms.CharField(required=False, max_length=limits.NAME_LENGTH, help_text="For their invitation.")
    address = forms.CharField(required=False, max_length=300, help_text="Printed on their statements.")

    def __init__(self, leaver: Member, data: Any) -> None:
        super().__init__(data)
        self.leaver, self.microgrid = leaver, leaver.microgrid
        self.successor = _successor_of(leaver) or Member(microgrid=self.microgrid)
        self.initial = forms.model_to_dict(self.successor, _SUCCESSOR_FIELDS) | {"last_day": leaver.last_day}
        self.fields["name"].required = bool(self.successor.pk)
        self.devices = {f"device-{device.key}": device for device in leaver.devices()}
        self.fields.update({name: self._device_field(device) for name, device in self.devices.items()})
        if self.microgrid.tariffs.exists():
            self.fields["tariff"] = _choice(
                "The home's own tariff",
                [(STAYS, "The new holder keeps it"), (LEAVES, "It ends, and the community's applies")],
            )
        self.remember(Draft.stored(self.microgrid).keys())

    def successor_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in _SUCCESSOR_FIELDS]

    def questions(self) -> list[forms.BoundField]:
        return [self[name] for name in (*self.devices, "tariff") if name in self.fields]

    def _device_field(self, device: Device) -> forms.Field:
        spec, choices = device.as_spec(), [(STAYS, "It stays with the home")]
        if days := [one.days or f"{one.date:%d %b %Y}" for one in self._common_exceptions(device)]:
            choices.append(
                (STAYS_PLAIN, f"It stays, but without its days that differ ({'; '.join(days[:5])})")
            )
        choices.append((LEAVES, f"It leaves with {self.leaver}"))
        field = _choice(f"{device} ({spec.size_words()})", choices)
        if usual := spec.usual_words():
            field.help_text = f"If it stays, the new holder starts from your setting: {usual}."
        field.initial = LEAVES if device.member else None
        return field

    def _common_exceptions(self, device: Device) -> list[Any]:
        """List the weekdays and coming dates that an operator entered, perhaps for the leaver."""
        since = min(self.microgrid.community.today(), self.leaver.last_day or dt.date.max)
        rows: list[Any] = device.stored_parts()
        return [one for one in rows if not one.member and (one.date or since) >= since]

    def clean(self) -> None:
        if self.errors:
            return
        values = self.cleaned_data
        self.leaver.last_day = values["last_day"]
        for name in _SUCCESSOR_FIELDS:
            setattr(self.successor, name, values[name])
        self.successor.first_day = values["first_day"] or values["last_day"] + _DAY
        if self.successor.name == self.leaver.name:
            self.add_error("name", str(Message("hand_over.same_name", "That is the old holder's name.")))
        if not self.successor.name and any(values[name] for name in _SUCCESSOR_FIELDS):
            self.add_error("name", str(Message("hand_over.no_name", "Give the new holder's name.")))
        if values.get("tariff") == LEAVES and self.successor.name and not self._has_common_tariff():
            words = Message("hand_over.no_tariff", "The community has no tariff for everyone on that day.")
            self.add_error("tariff", str(words))
        for fault in self._faults():
            is_own = fault.row in (self.leaver, self.successor) and fault.field in self.fields
            self.add_error(fault.field if is_own else None, str(fault.message))

    def _has_common_tariff(self) -> bool:
        day, common = self.successor.first_day, self.microgrid.community.tariffs.filter(microgrid=None)
        return common.exclude(valid_from__gt=day).exclude(valid_until__lt=day).exists()

    def _holders(self) -> list[Member]:
        return [self.leaver, self.successor] if self.successor.name else [self.leaver]

    def _faults(self) -> list[Fault]:
        others = [one for one in self.microgrid.members.all() if one not in self._holders()]
        members = [Draft(one) for one in [*others, *self._holders()]]
        return faults_of(Draft(self.microgrid, members), self.microgrid.community)

    def save(self) -> None:
        exceptions = {name: self._common_exceptions(device) for name, device in self.devices.items()}
        for member in self._holders():
            _save(member)
        for name, device in self.devices.items():
            owner = self.leaver if self.cleaned_data[name] == LEAVES else None
            if device.member != owner:
                device.member = owner
                _save(device)
            if self.cleaned_data[name] == STAYS_PLAIN:
                self._leave_to_the_leaver(device, exceptions[name])
        if self.cleaned_data.get("tariff") == LEAVES:
            for tariff in self.microgrid.tariffs.all():
                _end(tariff, self.cleaned_data["last_day"])

    def _leave_to_the_leaver(self, device: Device, exceptions: list[Any]) -> None:
        replaced = set(device.exceptions.filter(member=self.leaver).values_list("days", "date"))
        for exception in exceptions:
            if (exception.days, exception.date) in replaced:
                exception.delete()
            else:
                exception.member = self.leaver
                _save(exception)

    def outcome(self) -> Iterator[Message]:
        yield Message(
            "hand_over.left",
            "{leaver} holds {home} until {date:%d %b %Y}.",
            leaver=self.leaver.name,
            home=self.microgrid.name,
            date=self.leaver.last_day,
        )
        if self.successor.pk:
            yield Message(
                "hand_over.taken",
                "{successor} holds it from {date:%d %b %Y}.",
                successor=self.successor.name,
                date=self.successor.first_day,
            )


def _choice(label: str, choices: list[tuple[str, str]]) -> forms.Field:
    return forms.ChoiceField(label=label, choices=choices, widget=forms.RadioSelect)


def _successor_of(leaver: Member) -> Member | None:
    later = leaver.microgrid.members.filter(first_day__gt=leaver.last_day or dt.date.max)
    return later.order_by("first_day").first()


def _end(tariff: Tariff, last_day: dt.date) -> None:
    """End a tariff with the leaver. One that begins later was entered for the next holder."""
    if (tariff.valid_from or last_day) <= last_day < (tariff.valid_until or dt.date.max):
        tariff.valid_until = last_day
        _save(tariff)


def _save(row: Any) -> None:
    row._change_reason = "Handed over"
    row.save()


def hand_over(request: HttpRequest, community_id: int, microgrid_id: int) -> HttpResponse:
    """Hand a microgrid over from its latest holder, who needn't be listed."""
    community = community_for(request, community_id, edit=True)
    microgrid: Microgrid = get_object_or_404(community.microgrids, pk=microgrid_id, community_owned=False)
    if latest := max(microgrid.members.all(), key=lambda one: one.first_day or dt.date.min, default=None):
        return redirect("hand_over_member", community.pk, latest.pk)
    return _page(request, Member(microgrid=microgrid, name=microgrid.name))


def hand_over_member(request: HttpRequest, community_id: int, member_id: int) -> HttpResponse:
    community = community_for(request, community_id, edit=True)
    return _page(request, get_object_or_404(Member, pk=member_id, microgrid__community=community))


def _page(request: HttpRequest, leaver: Member) -> HttpResponse:
    community = leaver.microgrid.community
    if request.method != "POST":
        form = HandOverForm(leaver, None)
    elif (form := _saved_form(request, leaver)).is_valid():
        messages.success(request, str(joined(form.outcome())))
        if form.successor.pk and not form.successor.user_id:
            return redirect("invite_member", community.pk, form.successor.pk)
        return redirect("people", community.pk)
    return render(request, "members/hand_over.html", {"community": community, "form": form})


@transaction.atomic
def _saved_form(request: HttpRequest, leaver: Member) -> HandOverForm:
    lock_community(leaver.microgrid.community)
    if leaver.pk:
        leaver.refresh_from_db()
    form = HandOverForm(leaver, request.POST)
    if form.is_valid():
        form.save()
    return form
