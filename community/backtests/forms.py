from django import forms

from community.backtests.request import REPLAN_MINUTES
from community.site.forms import DayField, OnceField

REPLAN_CHOICES = {
    0: "Never",
    360: "Every 6 hours",
    180: "Every 3 hours",
    60: "Every hour",
    1: "Every slot",
}


class BacktestForm(forms.Form):
    first_day = DayField(help_text="Readings must begin at least a day before it.")
    last_day = DayField(help_text="Every day needs its prices, and readings of load and PV.")
    replan_minutes = forms.TypedChoiceField(
        label="Re-plan",
        choices=REPLAN_CHOICES,
        coerce=int,
        initial=REPLAN_MINUTES,
        help_text="The plain day-ahead plan is always tested too.",
    )
    coordinated = forms.BooleanField(
        label="Test the coordinated method too",
        initial=True,
        required=False,
        help_text="It takes several times as long as all the rest.",
    )
    live = forms.BooleanField(
        label="With live balancing",
        required=False,
        help_text="Batteries are corrected from the community's power in the running slot.",
    )
    once = OnceField()
