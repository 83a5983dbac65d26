"""How forms look outside the admin, and the fields that several of them share."""

import datetime as dt
import uuid
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting

from microgrids.values.fields import parse_date
from solver.errors import InputError
from solver.messages import Message


class Renderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


class DateInput(forms.DateInput):
    """A browser's date field reads only the ISO form, whatever it shows."""

    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None, format: str | None = None) -> None:
        super().__init__(attrs, "%Y-%m-%d")


class DayField(forms.DateField):
    widget = DateInput

    def validate(self, value: dt.date | None) -> None:
        super().validate(value)
        try:
            if value:
                parse_date(value)
        except InputError as error:
            raise forms.ValidationError(f"The date {error}.") from None


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    """Gives a list of the uploaded files."""

    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file) for file in data or [None]]


class OnceField(forms.UUIDField):
    """New each time a form is shown, so that sending the same form twice can be told from asking twice."""

    widget = forms.HiddenInput

    def __init__(self, **options: Any) -> None:
        super().__init__(initial=uuid.uuid4, required=False, **options)

    def to_python(self, value: Any) -> Any:
        return super().to_python(value) or uuid.uuid4()


def add_problems(form: forms.BaseForm, error: InputError, most: int = 30) -> None:
    for problem in error.sentences[:most]:
        form.add_error(None, problem)
    if len(error.sentences) > most:
        form.add_error(
            None,
            str(
                Message(
                    "form.more_problems", "And {count} more like these.", count=len(error.problems) - most
                )
            ),
        )
