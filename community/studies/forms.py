from typing import Any

from django import forms
from django.db.models import QuerySet

from community.planning.forms import SolverForm, method_field
from community.site.forms import DayField
from community.studies.models import Variant
from microgrids import limits


class CopyForm(forms.Form):
    name = forms.CharField(
        label="Name of the copy", max_length=limits.NAME_LENGTH, help_text="Say what you will change in it."
    )


class WhatIfForm(SolverForm):
    variant = forms.ModelChoiceField(Variant.objects.none(), label="Copy", empty_label=None)
    first_date = DayField(label="First day")
    last_date = DayField(label="Last day")
    method = method_field("direct", "pairing", "coordinated")

    def __init__(self, data: Any, variants: QuerySet[Variant], **options: Any) -> None:
        super().__init__(data, **options)
        self.fields["variant"].queryset = variants  # type: ignore[attr-defined]


class MethodStudyForm(SolverForm):
    date = DayField(help_text="The day to plan, in the community's time zone.")
