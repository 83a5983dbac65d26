from typing import Any

from django import forms
from django.db.models import QuerySet

from community.planning.forms import SolverForm, method_field
from community.site.forms import DayField
from community.studies.appraisal import DAYS_A_YEAR, Appraisal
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


class AppraisalForm(forms.Form):
    """What the change in a what-if's copy would cost."""

    price = forms.FloatField(min_value=0, max_value=1e12)
    upkeep = forms.FloatField(label="Upkeep a year", required=False, min_value=0, max_value=1e12)
    lifetime_years = forms.IntegerField(label="Lifetime (years)", initial=15, min_value=1, max_value=100)
    discount_percent = forms.FloatField(label="Discount rate (%)", initial=4, min_value=0, max_value=100)

    def appraisal(self, daily_gain: float) -> Appraisal:
        data = self.cleaned_data
        return Appraisal(
            price=data["price"],
            gain=daily_gain * DAYS_A_YEAR,
            upkeep=data["upkeep"] or 0,
            lifetime_years=data["lifetime_years"],
            discount_rate=data["discount_percent"] / 100,
        )


class MethodStudyForm(SolverForm):
    date = DayField(help_text="The day to plan, in the community's time zone.")
