"""What a member may change of a device: as a habit, on certain weekdays, or for one date."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from django import forms
from django.db import models
from django.utils.text import capfirst

from community.site.forms import DayField
from community.site.languages import say
from microgrids.access import holds_on
from microgrids.devices.kind import Habit
from microgrids.form_fields import NumberField, PercentField, WindowsField
from microgrids.limits import DATED_ENTRIES
from microgrids.models import Member
from microgrids.models.devices import Device
from microgrids.models.part import ShareField
from microgrids.stored.drafts import Fault, device_faults
from microgrids.values.fields import takes_windows
from solver.messages import Message

FURTHEST_AHEAD = dt.timedelta(days=366)
_AS_USUAL = Message("member.as_usual", "Empty means as usual.")


def _fields_of(device: Device, *, usual: bool) -> dict[str, forms.Field]:
    fields = {habit.key: _field(device, habit, usual) for habit in device.spec.habits if habit.label}
    return (
        fields
        if usual
        else fields | {"skip": forms.BooleanField(label=say(device.spec.skipping), required=False)}
    )


def _field(device: Device, habit: Habit, usual: bool) -> forms.Field:
    column = device._meta.get_field(habit.key)
    hints = [hint for hint in (habit.help, None if usual else _AS_USUAL) if hint]
    options: dict[str, Any] = {
        "label": say(habit.label or ""),
        "required": usual,
        "help_text": " ".join(map(say, hints)),
    }
    if isinstance(column, models.CharField):
        text = WindowsField if takes_windows(device.spec, habit.key) else forms.CharField
        return text(max_length=column.max_length, **options)
    field = PercentField if isinstance(column, ShareField) else NumberField
    return field(widget=forms.TextInput({"inputmode": "decimal"}), **options)


def _in_plain_words(message: Message, names: Mapping[str, Message]) -> Message:
    """Put a member's words in the place of each key that a problem names."""
    if message.code == "key":
        return names.get(message.parameters["key"], message)
    parameters = {
        name: _in_plain_words(value, names) if isinstance(value, Message) else value
        for name, value in message.parameters.items()
    }
    return message.replacing(**parameters)


class HabitForm(forms.Form):
    """Changes `row`, which is the device itself or one of its exceptions. The scenario's schema checks it."""

    def __init__(self, device: Device, row: Any, prefix: str, posted: Any) -> None:
        super().__init__(posted if posted.get("form") == prefix else None, prefix=prefix)
        self.device, self.row = device, row
        self.habits = _fields_of(device, usual=row is device)
        self.fields.update(self.habits)
        self.initial = {name: getattr(row, name) for name in self.habits}

    def clean(self) -> None:
        if self.errors:
            return
        for name in self.habits:
            setattr(self.row, name, self.cleaned_data[name])
        exceptions = [self.row if one == self.row else one for one in self.device.exceptions.all()]
        added = [] if self.row.pk else [self.row]
        for fault in device_faults(self.device, exceptions + added):
            self._show(fault)

    def _show(self, fault: Fault) -> None:
        words = say(_in_plain_words(fault.message, self.device.spec.plain_names))
        if fault.row is self.row and fault.field in self.habits:
            self.add_error(fault.field, f"{capfirst(words)}.")
        else:
            self.add_error(None, f"{capfirst(words)}.")

    def save(self) -> None:
        if self.has_changed():
            self.row._change_reason = "Changed on the member's page"
            self.row.save()


class OneDayForm(HabitForm):
    """Takes the place of what was entered for that date before."""

    date = DayField()

    def __init__(self, member: Member, device: Device, posted: Any) -> None:
        super().__init__(device, device.exceptions.model(**{device.kind: device}), "day", posted)
        self.member, self.today = member, member.microgrid.community.today()
        self.initial["date"] = self.today + dt.timedelta(days=1)
        self.fields["date"].widget.attrs["min"] = self.today.isoformat()

    def clean_date(self) -> dt.date:
        date = self.cleaned_data["date"]
        if not self.today <= date <= self.today + FURTHEST_AHEAD:
            raise forms.ValidationError("Choose today, or a day within the coming year.")
        if not holds_on(self.member, date):
            raise forms.ValidationError(f"Your last day as a member is {self.member.last_day:%d %b %Y}.")
        self.row = self.device.exceptions.filter(date=date).last() or self.row
        if not self.row.pk and self.device.exceptions.count() >= DATED_ENTRIES:
            raise forms.ValidationError(
                "This device has too many single days. Ask your operator to remove old ones."
            )
        self.row.date = date
        return date

    def clean(self) -> None:
        if not self.errors and not set(self.changed_data) - {"date"}:
            raise forms.ValidationError("Enter what is different on that day.")
        super().clean()
