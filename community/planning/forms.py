from typing import Any

from django import forms
from django.utils.html import format_html

from community.charts.day_axis import edge_labels
from community.planning.replanning import START_LEEWAY, next_slot
from community.site.forms import DayField, OnceField
from solver.day import Day
from solver.methods.catalogue import DEFAULT_METHOD, METHODS
from solver.options import SOLVERS, SolveOptions

_DEFAULTS = SolveOptions()


def method_field(*names: str, **options: Any) -> forms.ChoiceField:
    """Offer the methods, or those named, each with its line of explanation."""
    choices = [
        (name, format_html("<span>{}<small>{}</small></span>", METHODS[name].label, METHODS[name].summary))
        for name in names or METHODS
    ]
    return forms.ChoiceField(choices=choices, initial=DEFAULT_METHOD, widget=forms.RadioSelect, **options)


class SolverForm(forms.Form):
    solver = forms.ChoiceField(
        choices=list(SOLVERS.items()),
        initial=_DEFAULTS.solver,
        help_text="The program that finds the cheapest plan. Both reach the same cost. HiGHS is faster.",
    )
    gap = forms.FloatField(
        label="Gap (%)",
        initial=_DEFAULTS.gap * 100,
        required=False,
        min_value=0,
        max_value=50,
        help_text="How far a plan's cost may be from the best possible.",
    )
    time_limit_s = forms.FloatField(
        label="Time limit (seconds)",
        initial=_DEFAULTS.time_limit_s,
        required=False,
        min_value=0.1,
        max_value=3600,
        help_text="For each solve. Reaching it gives the best plan found, with a warning.",
    )
    once = OnceField()

    def has_solver_settings(self) -> bool:
        """Tell whether the folded fields must show, since one is wrong or isn't as usual."""
        folded = (self[name] for name in ("solver", "gap", "time_limit_s"))
        return any(one.errors or one.field.has_changed(one.field.initial, one.value()) for one in folded)

    def options(self) -> SolveOptions:
        data = self.cleaned_data
        return SolveOptions(
            solver=data["solver"],
            gap=_DEFAULTS.gap if data["gap"] is None else data["gap"] / 100,
            time_limit_s=data["time_limit_s"] or _DEFAULTS.time_limit_s,
        )


class RunForm(SolverForm):
    date = DayField(help_text="The day to plan, in the community's time zone.")
    method = method_field()


class ReplanForm(forms.Form):
    once = OnceField()

    def __init__(self, *args: Any, day: Day) -> None:
        super().__init__(*args)
        self.is_over = next_slot(day) == day.slots
        first = next_slot(day, START_LEEWAY) if self.is_bound else next_slot(day)
        self.fields["slot"] = forms.TypedChoiceField(
            label="Plan again from",
            choices=[("", "The next slot"), *list(enumerate(edge_labels(day)[:-1]))[first:]],
            coerce=int,
            empty_value=None,
            required=False,
            help_text="All before it stays as it happened, or as it is planned.",
            error_messages={"invalid_choice": "That time has passed, and the past can't be planned again."},
        )
