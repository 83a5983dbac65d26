from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.text import capfirst

from community.automation.addresses import check_template, parse_header
from community.automation.feeds import latest_date
from community.automation.models import Feed, Routine
from community.planning.forms import method_field
from microgrids.readers.options import CHOICES
from microgrids.readers.times.zones import parse_zone
from solver.backend import require_solver
from solver.errors import InputError
from solver.options import SOLVERS


class _TimeInput(forms.TimeInput):
    input_type = "time"

    def __init__(self) -> None:
        super().__init__(format="%H:%M")


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise forms.ValidationError(f"{capfirst(str(error)).rstrip('.')}.") from None


class RoutineForm(forms.ModelForm):
    method = method_field("direct", "pairing", "coordinated")
    solver = forms.ChoiceField(choices=list(SOLVERS.items()), help_text="HiGHS is faster.")

    class Meta:
        model = Routine
        fields = ["plans_daily", "plan_at", "deadline", "method", "solver", "replans"]
        widgets = {"plan_at": _TimeInput, "deadline": _TimeInput}

    def clean_solver(self) -> str:
        with _refusing():
            require_solver(self.cleaned_data["solver"])
        return self.cleaned_data["solver"]

    def save(self, commit: bool = True) -> Routine:
        if "plans_daily" in self.changed_data or self.instance.pk is None:
            self.instance.first_date = self.instance.community.tomorrow()
        self.instance.checked_at = timezone.now()
        return super().save(commit)


def _answer(option: str, label: str, *words: str) -> forms.ChoiceField:
    choices = [("", "As the file says"), *zip(CHOICES[option], words, strict=True)]
    return forms.ChoiceField(label=label, choices=choices, required=False)


class FeedForm(forms.ModelForm):
    READING = ("column", "unit", "time_zone", "stamps", "date_order", "decimal", "duplicates", "energy")

    column = forms.CharField(required=False, help_text="Part of its name, if there are several.")
    unit = forms.CharField(required=False, help_text="Such as EUR/MWh or W.")
    time_zone = forms.CharField(required=False, help_text="If not the community's.")
    stamps = _answer("stamps", "A time marks", "The interval's start", "The interval's end")
    date_order = _answer("date_order", "Dates", "Day first", "Month first")
    decimal = _answer("decimal", "Decimal mark", "Point", "Comma")
    duplicates = _answer("duplicates", "Of two values for one time", "Take the first", "Take the last")
    energy = _answer("energy", "Energy is", "Per interval", "A running counter")

    class Meta:
        model = Feed
        fields = ["series", "quantity", "kind", "url", "header", "days_ahead", "fetch_at"]
        widgets = {
            "fetch_at": _TimeInput,
            "series": forms.TextInput({"list": "series-names"}),
            "url": forms.TextInput({"autocomplete": "off", "spellcheck": "false"}),
            "header": forms.TextInput({"autocomplete": "off", "spellcheck": "false"}),
        }
        help_texts = {"url": "With the date as a placeholder. Only superusers see it."}

    def __init__(self, data: Any, instance: Feed) -> None:
        super().__init__(data, instance=instance, initial=instance.options)

    def reading_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.READING]

    def clean_url(self) -> str:
        community = self.instance.community
        with _refusing():
            check_template(self.cleaned_data["url"], community.day(community.today()))
        return self.cleaned_data["url"]

    def clean_header(self) -> str:
        with _refusing():
            parse_header(self.cleaned_data["header"])
        return self.cleaned_data["header"]

    def clean_time_zone(self) -> str:
        with _refusing():
            if self.cleaned_data["time_zone"]:
                parse_zone(self.cleaned_data["time_zone"])
        return self.cleaned_data["time_zone"]

    def save(self, commit: bool = True) -> Feed:
        self.instance.options = {
            name: self.cleaned_data[name] for name in self.READING if self.cleaned_data[name]
        }
        if self.instance.pk is None or "days_ahead" in self.changed_data:
            self.instance.first_date = latest_date(self.instance)
        return super().save(commit)
