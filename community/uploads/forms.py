"""The forms of the upload pages."""

import datetime as dt
from typing import Any

from django import forms
from django.conf import settings

from community.site.forms import DayField, FilesField, OnceField
from community.uploads.models import FoundColumn, SourceFile, Target, Use
from community.uploads.source_files import printable
from microgrids.form_fields import NumberField
from microgrids.readers.options import CHOICES, MAX_STEP_MINUTES
from microgrids.readers.selection import unit_choices
from microgrids.readers.times.zones import parse_zone
from microgrids.series.curve import Curve
from microgrids.series.kinds import FORECAST, MEASURED
from solver.errors import InputError
from solver.messages import Message

# The request also carries each file's name and boundary.
MOST_MEGABYTES = (settings.MAX_REQUEST_BYTES - 1000 * settings.DATA_UPLOAD_MAX_NUMBER_FILES) // 10**8 * 100
MOST_DAYS_FILLED = 400
ANSWER_WORDS = {
    "start": "The start of its interval",
    "end": "The end of its interval",
    "dmy": "The day comes first",
    "mdy": "The month comes first",
    "point": "A point, as in 1.5",
    "comma": "A comma, as in 1,5",
    "first": "The first counts",
    "last": "The last counts",
    "interval": "The energy of each interval",
    "counter": "A running counter",
    **{unit: f"Power in {unit}" for unit in ("kW", "W", "MW")},
    **{unit: f"Energy in {unit}" for unit in ("kWh", "Wh", "MWh")},
    **{"per kWh": "A price per kWh", "per MWh": "A price per MWh", "ct/kWh": "A price in cents per kWh"},
    **{"°C": "A temperature in °C", "°F": "A temperature in °F", "W/m²": "Irradiance in W/m²"},
}
NO_ANSWER = Message("upload.no_answer", "Choose one of the answers.")
_AS_FOUND = ("", "As found")


def limited(field: forms.FileField, megabytes: int, files: int = 1) -> forms.FileField:
    """Have the browser refuse too much before it sends any of it."""
    field.widget.attrs |= {"data-most-megabytes": megabytes, "data-most-files": files}
    return field


class FilesForm(forms.Form):
    sent = limited(
        FilesField(
            label="Files",
            help_text="CSV, .xlsx, XML or JSON, or a .zip of them. "
            f"Up to {settings.DATA_UPLOAD_MAX_NUMBER_FILES:,} files and {MOST_MEGABYTES} MB at a time.",
        ),
        MOST_MEGABYTES,
        settings.DATA_UPLOAD_MAX_NUMBER_FILES,
    )

    def clean_sent(self) -> list[Any]:
        if sum(file.size for file in self.cleaned_data["sent"]) > MOST_MEGABYTES * 10**6:
            raise forms.ValidationError(f"That is more than {MOST_MEGABYTES} MB. Send the files in parts.")
        return self.cleaned_data["sent"]


def _choice(label: str, option: str) -> forms.ChoiceField:
    choices = [_AS_FOUND, *((choice, ANSWER_WORDS[choice]) for choice in CHOICES[option])]
    return forms.ChoiceField(label=label, required=False, choices=choices)


def _unit_field(label: str) -> forms.ChoiceField:
    choices = [_AS_FOUND, *((unit, unit) for unit in unit_choices(None))]
    return forms.ChoiceField(label=label, required=False, choices=choices)


class ReadingForm(forms.Form):
    """Corrects how a file is read. `columns` are the names of those that get a unit of their own."""

    plain_table = forms.ChoiceField(
        label="Format", required=False, choices=[_AS_FOUND, ("True", "An ordinary table")]
    )
    unit = _unit_field("Unit")
    time_zone = forms.CharField(
        required=False,
        max_length=64,
        widget=forms.TextInput({"placeholder": "As found, or Europe/Berlin, +01:00"}),
    )
    step_minutes = forms.IntegerField(
        label="Step (minutes)",
        required=False,
        min_value=1,
        max_value=MAX_STEP_MINUTES,
        widget=forms.NumberInput({"placeholder": "As found"}),
    )
    stamps = _choice("A time marks", "stamps")
    date_order = _choice("Dates", "date_order")
    decimal = _choice("Decimal mark", "decimal")
    energy = _choice("Energy is", "energy")
    duplicates = _choice("Of two values for one time", "duplicates")
    sheet = forms.CharField(
        required=False, max_length=100, widget=forms.TextInput({"placeholder": "As found"})
    )

    def __init__(self, file: SourceFile, columns: list[str], data: Any = None) -> None:
        units = file.options.get("units", {})
        self._units, self._columns = units, {f"unit_{number}": name for number, name in enumerate(columns)}
        initial = file.options | {key: units.get(name) for key, name in self._columns.items()}
        super().__init__(data, initial=initial, auto_id=f"file_{file.pk}_%s")
        self.fields |= {key: _unit_field(f"Unit of {name}") for key, name in self._columns.items()}
        self.columns = columns

    def clean_time_zone(self) -> str:
        try:
            if name := self.cleaned_data["time_zone"]:
                parse_zone(name)
        except InputError as error:
            raise forms.ValidationError(str(error)) from None
        return name

    def options(self) -> dict[str, Any]:
        given = dict(self.cleaned_data)
        units = self._units | {name: given.pop(key) for key, name in self._columns.items()}
        given["units"] = {name: unit for name, unit in units.items() if unit}
        given |= {"plain_table": bool(given["plain_table"]), "force_time_zone": bool(given["time_zone"])}
        return {option: value for option, value in given.items() if value}


def answered(question: dict[str, Any], answer: str) -> dict[str, Any]:
    """Give the options that an answer to a file's question stands for."""
    option = question["option"]
    if answer not in question["choices"]:
        raise InputError(NO_ANSWER)
    return {option: int(answer) if option == "step_minutes" else answer} | (
        {"force_time_zone": True} if option == "time_zone" else {}
    )


class WholeForm(forms.Form):
    """What holds for all of an upload's columns."""

    kind = forms.ChoiceField(
        label="The values are",
        choices=[(MEASURED, "Measured, or published prices"), (FORECAST, "A forecast")],
    )
    every_use = forms.ChoiceField(
        label="Set every column to", required=False, choices=[("", "Leave as above"), *Use.choices]
    )
    adds_up = forms.BooleanField(label="Add up a file's columns that go to one series", required=False)
    switches = forms.BooleanField(label="Switch to the uploaded values", required=False)
    accepts = forms.BooleanField(
        label="Accept the values that can't be right: I have checked them", required=False
    )


def posted_target(data: Any, column: FoundColumn) -> Target | None:
    """Read a column's target from the form, or give None if its row wasn't on the page."""
    use = data.get(f"use_{column.pk}")
    if use not in ("", *Use.values):
        return None
    to = data.get(f"to_{column.pk}", "")[:1000].strip()
    return Target(use, printable(to) if "\0" in to else to, f"negate_{column.pk}" in data)


class MendForm(forms.Form):
    """Mends held values by a factor, as for another unit, or by one value for them all."""

    factor = NumberField(
        label="Multiply by",
        required=False,
        widget=forms.TextInput({"placeholder": "0.001", "inputmode": "decimal"}),
    )
    value = NumberField(label="Or replace with", required=False)

    def clean(self) -> None:
        if not self.errors and (self.cleaned_data["factor"] is None) == (self.cleaned_data["value"] is None):
            raise forms.ValidationError("Give either a factor or a value.")

    def mended(self, curve: Curve) -> Curve:
        factor, value = self.cleaned_data["factor"], self.cleaned_data["value"]
        return Curve(curve.edges_ms, curve.values * factor if value is None else curve.values * 0 + value)


class FillForm(forms.Form):
    first = DayField(label="From")
    last = DayField(label="To")
    once = OnceField()

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and not dt.timedelta() <= last - first < dt.timedelta(MOST_DAYS_FILLED):
            raise forms.ValidationError(
                f"Give from 1 to {MOST_DAYS_FILLED} days, with the earlier date first."
            )
