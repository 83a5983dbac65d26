"""What a member may change of a device: as a habit, on certain weekdays, or for one date.

Each entry is an exception that belongs to the member, so the operator's settings stay for the next holder.
"""

import copy
import datetime as dt
from collections.abc import Mapping
from typing import Any

from django import forms
from django.db import models
from django.db.models import Q
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy

from community.site.forms import DayField
from community.site.languages import active_language, say
from microgrids.access import holds_on
from microgrids.devices.kind import Habit
from microgrids.form_fields import NumberField, PercentField, WindowsField
from microgrids.limits import DATED_ENTRIES
from microgrids.models import Member
from microgrids.models.devices import Device
from microgrids.models.part import ShareField
from microgrids.stored.drafts import Fault, device_faults
from microgrids.values.calendar import WEEKDAYS, parse_weekdays
from microgrids.values.fields import takes_windows
from solver.day import dates_between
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
    column = device.field_of(habit.key)
    hints = [hint for hint in (habit.help, None if usual else _AS_USUAL) if hint]
    options: dict[str, Any] = {
        "label": say(habit.label or ""),
        "required": usual and device.plain_value(habit.key) is not None,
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


def _says_nothing(row: Any) -> bool:
    return not row.skip and not row.own_keys().keys() & {*row.spec.changeable()}


def entries_of(member: Member, device: Device) -> list[Any]:
    """List the device's exceptions that count on the member's days, by the rule of `exceptions_for`."""
    rows = list(device.exceptions.filter(Q(member=None) | Q(member__name=member.name)))
    own = {(row.days, row.date) for row in rows if row.member_id}
    return [row for row in rows if row.member_id or (row.days, row.date) not in own]


class HabitForm(forms.Form):
    """Changes `row`, one of the device's exceptions. The scenario's schema checks it.

    Each field carries the value that it showed, and only those that the member changed are saved. An entry
    from another tab thus stays.
    """

    is_usual = False

    def __init__(self, member: Member, device: Device, row: Any, prefix: str, posted: Any) -> None:
        super().__init__(posted if posted.get("form") == prefix else None, prefix=prefix)
        self.member, self.device, self.row = member, device, row
        self.habits = _fields_of(device, usual=self.is_usual)
        self.fields.update(self.habits)
        for field in self.fields.values():
            field.show_hidden_initial = True
        self.initial = {name: row.plain_value(name) for name in self.habits}

    def _new_row(self, **columns: Any) -> Any:
        return self.device.exceptions.model(**{self.device.kind: self.device}, **columns)

    def _entered(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in self.habits if name in self.changed_data}

    def _apply(self) -> None:
        entered = self._entered()
        if any(isinstance(value, str) for value in entered.values()):
            entered |= self.row.spec.from_member
        for name, value in (entered | {"member": self.member}).items():
            self.row.set_plain_value(name, value)

    def clean(self) -> None:
        if self.errors:
            return
        self._apply()
        rows = self._rows()
        others = [one for one in self.device.exceptions.all() if one not in rows]
        if len(others) + len(rows) > DATED_ENTRIES:
            raise forms.ValidationError(
                say("This device has too many single days. Ask your operator to remove old ones.")
            )
        for fault in self._faults([*others, *rows]):
            self._show(fault)

    def _rows(self) -> list[Any]:
        """List the entries that it changes."""
        return [self.row]

    def _faults(self, exceptions: list[Any]) -> list[Fault]:
        return device_faults(self.device, exceptions)

    def _show(self, fault: Fault) -> None:
        words = say(_in_plain_words(fault.message, self.device.spec.plain_names))
        is_own = fault.row is self.row or (self.is_usual and fault.row == self.device)
        name = fault.field.removesuffix("_add")
        if is_own or not self.errors:
            self.add_error(name if is_own and name in self.habits else None, f"{capfirst(words)}.")

    def save(self) -> None:
        """Save the entry. One that is left empty is deleted, unless it overrules the operator's weekdays."""
        overrules = self.row.days and self.device.exceptions.filter(days=self.row.days, member=None).exists()
        for row in self._rows():
            row._change_reason = "Changed on the member's page"
            if _says_nothing(row) and not overrules:
                if row.pk:
                    row.delete()
            elif row is not self.row or self._entered():
                row.save()


class UsualForm(HabitForm):
    """Keeps only what differs from the operator's settings, so that their later changes of the rest count."""

    is_usual = True

    def __init__(self, member: Member, device: Device, posted: Any) -> None:
        self.device = device
        stored = [one for one in entries_of(member, device) if not one.days and not one.date]
        super().__init__(member, device, stored[-1] if stored else self._new_row(), "usual", posted)
        own = self.row.own_keys()
        self.initial = {name: (self.row if name in own else device).plain_value(name) for name in self.habits}

    def _apply(self) -> None:
        self.row.member = self.member
        for name, value in self._entered().items():
            empty = self.row.field_of(name).get_default()
            self.row.set_plain_value(name, empty if value == self.device.plain_value(name) else value)

    def _faults(self, exceptions: list[Any]) -> list[Fault]:
        """Check the habits as the device's own first, so that a problem lands on its field."""
        device = copy.copy(self.device)
        for name in self.habits:
            if self.cleaned_data[name] is not None:
                device.set_plain_value(name, self.cleaned_data[name])
        return device_faults(device, []) or super()._faults(exceptions)


def _own(row: Any) -> Any:
    """Give a member's entry, or an unsaved copy of the operator's."""
    if not row.member_id:
        row = copy.copy(row)
        row.pk, row._state.adding = None, True
    return row


class WeekdayForm(HabitForm):
    """Edits the member's version of certain weekdays, which begins as a copy of the operator's."""

    def __init__(self, member: Member, device: Device, row: Any, posted: Any) -> None:
        first = device.exceptions.filter(days=row.days).first()
        super().__init__(member, device, _own(row), f"week{first.pk}", posted)


class NewWeekdaysForm(HabitForm):
    """Adds an entry for some weekdays, or adds to the one that there is for just those."""

    days = forms.TypedMultipleChoiceField(
        label=gettext_lazy("Weekdays"), coerce=int, widget=forms.CheckboxSelectMultiple
    )

    def __init__(self, member: Member, device: Device, posted: Any) -> None:
        self.device = device
        super().__init__(member, device, self._new_row(), "weekdays", posted)
        days: Any = self.fields["days"]
        days.choices = list(enumerate(capfirst(active_language().weekdays(day)) for day in WEEKDAYS))

    def clean_days(self) -> list[int]:
        days = sorted(set(self.cleaned_data["days"]))
        entries = (one for one in entries_of(self.member, self.device) if one.days)
        same = next((one for one in entries if parse_weekdays(one.days) == set(days)), None)
        self.row = _own(same) if same else self._new_row(days=", ".join(WEEKDAYS[day][:3] for day in days))
        return days

    def clean(self) -> None:
        super().clean()
        if not self.errors and not self._entered():
            raise forms.ValidationError(say("Enter what is different on those days."))


class OneDayForm(HabitForm):
    """Shows what is stored for a date, and adds to it. The days up to `until` become the same."""

    date = DayField(label=gettext_lazy("Date"))
    until = DayField(
        label=gettext_lazy("Until"),
        required=False,
        help_text=gettext_lazy("For several days in a row, such as a holiday, the last of them."),
    )

    def __init__(self, member: Member, device: Device, date: dt.date, posted: Any) -> None:
        self.device, self.today = device, member.microgrid.community.today()
        self.stored = {one.date: one for one in entries_of(member, device) if one.date}
        super().__init__(member, device, self._row_for(date), "day", posted)
        self.initial["date"] = date
        for name in "date", "until":
            self.fields[name].widget.attrs["min"] = self.today.isoformat()

    def _row_for(self, date: dt.date) -> Any:
        return self.stored.get(date) or self._new_row(date=date)

    def values_by_date(self) -> dict[str, dict[str, Any]]:
        """Give what the fields are to show for each coming date that has an entry."""
        return {
            str(date): {
                name: field.prepare_value(row.plain_value(name)) for name, field in self.habits.items()
            }
            for date, row in self.stored.items()
            if date >= self.today
        }

    def _checked(self, date: dt.date) -> dt.date:
        if not self.today <= date <= self.today + FURTHEST_AHEAD:
            raise forms.ValidationError(say("Choose today, or a day within the coming year."))
        if not holds_on(self.member, date):
            raise forms.ValidationError(
                say("Your last day as a member is {date:%d %b %Y}.", date=self.member.last_day)
            )
        return date

    def clean_date(self) -> dt.date:
        date = self._checked(self.cleaned_data["date"])
        self.row = self._row_for(date)
        return date

    def clean_until(self) -> dt.date | None:
        if (until := self.cleaned_data["until"]) and until < self.cleaned_data.get("date", until):
            raise forms.ValidationError(say("The last day is before the first."))
        return until and self._checked(until)

    def _rows(self) -> list[Any]:
        first = self.cleaned_data["date"]
        later = [self._row_for(one) for one in dates_between(first, self.cleaned_data["until"] or first)[1:]]
        for row in later:
            for name in (*self.habits, *row.spec.from_member, "member"):
                row.set_plain_value(name, self.row.plain_value(name))
        return [self.row, *later]

    def _entered(self) -> dict[str, Any]:
        """Take what is filled in if the form showed another date, whose empty fields say nothing here."""
        if "date" not in self.changed_data:
            return super()._entered()
        return {
            name: self.cleaned_data[name] for name in self.habits if self.cleaned_data[name] not in (None, "")
        }

    def clean(self) -> None:
        super().clean()
        if not self.errors and not self.row.pk and _says_nothing(self.row):
            raise forms.ValidationError(say("Enter what is different on that day."))
