from django import forms
from django.utils.html import format_html

from community.site.forms import DayField, OnceField
from solver.billing.rules import PAIRING, RULES


def _choice(value: str, label: str, summary: str) -> tuple[str, str]:
    return value, format_html("<span>{}<small>{}</small></span>", label, summary)


class _EstimateForm(forms.Form):
    estimate = forms.BooleanField(
        label="Estimate missing readings",
        required=False,
        help_text="They come from stored estimates, such as a member's own readings, or else from similar "
        "days, and the statement marks them. Otherwise a gap stops it.",
    )
    once = OnceField()


class SettlementForm(_EstimateForm):
    first_day = DayField(help_text="From its midnight, by the community's clock.")
    last_day = DayField(help_text="This day is billed too.")
    rule = forms.ChoiceField(
        choices=[_choice(name, rule.label, rule.summary) for name, rule in RULES.items()],
        initial=PAIRING,
        widget=forms.RadioSelect,
        help_text="The draft shows what each rule would cost every member, and you can change it there.",
    )


class CorrectionForm(_EstimateForm):
    READINGS = "readings"

    scope = forms.ChoiceField(
        label="What to take as it is today",
        choices=[
            _choice(
                READINGS,
                "Only the meter readings",
                "Prices, members, shares and plans stay as they were billed.",
            ),
            _choice(
                "all",
                "Everything",
                "For a wrong tariff or moving date. Any setting changed since then counts.",
            ),
        ],
        initial=READINGS,
        widget=forms.RadioSelect,
    )
