"""The routine's form, and what the feeds' forms share with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.text import capfirst

from community.automation.models import Routine
from community.planning.forms import method_field
from microgrids.versioned_form import VersionedForm
from solver.backend import require_solver
from solver.errors import InputError
from solver.options import SOLVERS


class TimeInput(forms.TimeInput):
    input_type = "time"

    def __init__(self) -> None:
        super().__init__(format="%H:%M")


@contextmanager
def refusing() -> Iterator[None]:
    """Turn an `InputError` into a field's error."""
    try:
        yield
    except InputError as error:
        raise forms.ValidationError(f"{capfirst(str(error)).rstrip('.')}.") from None


class RoutineForm(VersionedForm, forms.ModelForm):
    method = method_field("direct", "pairing", "coordinated")
    solver = forms.ChoiceField(choices=list(SOLVERS.items()), help_text="HiGHS is faster.")

    class Meta:
        model = Routine
        fields = ["plans_daily", "plan_at", "deadline", "method", "solver", "replans"]
        widgets = {"plan_at": TimeInput, "deadline": TimeInput}

    def __init__(self, data: Any, instance: Routine) -> None:
        super().__init__(data, instance=instance)
        self.fields["replans"].help_text += " A slot is one step of the plan, such as half an hour."
        self.remember(self.initial)

    def clean_solver(self) -> str:
        with refusing():
            require_solver(self.cleaned_data["solver"])
        return self.cleaned_data["solver"]

    def save(self, commit: bool = True) -> Routine:
        if "plans_daily" in self.changed_data or self.instance.pk is None:
            self.instance.first_date = self.instance.community.tomorrow()
        self.instance.checked_at = timezone.now()
        return super().save(commit)
