"""What a member may change of a device: as a habit, on certain weekdays, or for one date."""

import datetime as dt
from typing import Any

from django import forms
from django.utils.text import capfirst

from community.site.forms import DayField
from microgrids.access import holds_on
from microgrids.form_fields import PercentField
from microgrids.limits import DATED_ENTRIES
from microgrids.models import Appliance, Member, Vehicle
from microgrids.stored.drafts import Fault, device_faults
from solver.windows import MAX_LENGTH

FURTHEST_AHEAD = dt.timedelta(days=366)
_PLAIN_WORDS = {"soc_max": "the highest charge allowed", "soc_departure": "target"}
_HOURS_HELP = "Times on the clock, such as {}. Put a comma between several."


def _fields_of(kind: str, *, usual: bool) -> dict[str, forms.Field]:
    empty = "" if usual else " Empty means as usual."

    def hours(label: str, example: str) -> forms.Field:
        help_text = _HOURS_HELP.format(example) + empty
        return forms.CharField(label=label, max_length=MAX_LENGTH, required=usual, help_text=help_text)

    if kind == Appliance.kind:
        fields, absent = {"windows": hours("May run", "10:00-16:00")}, "It doesn't run at all"
    else:
        target = PercentField(
            label="Charge when it leaves (%)",
            required=usual,
            help_text=f"The plan charges it to at least this.{empty}",
            widget=forms.TextInput({"inputmode": "decimal"}),
        )
        fields, absent = (
            {"parked": hours("Plugged in", "18:00-07:30"), "soc_departure": target},
            "It is away all day",
        )
    return fields if usual else fields | {"skip": forms.BooleanField(label=absent, required=False)}


class HabitForm(forms.Form):
    """Changes `row`, which is the device itself or one of its exceptions. The scenario's schema checks it."""

    def __init__(self, device: Vehicle | Appliance, row: Any, prefix: str, posted: Any) -> None:
        super().__init__(posted if posted.get("form") == prefix else None, prefix=prefix)
        self.device, self.row = device, row
        self.habits = _fields_of(device.kind, usual=row is device)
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
        words = fault.message
        for key, plain in _PLAIN_WORDS.items():
            words = words.replace(key, plain)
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

    def __init__(self, member: Member, device: Vehicle | Appliance, posted: Any) -> None:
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
