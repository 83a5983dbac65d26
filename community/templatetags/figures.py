"""`{{ cost|money:"EUR" }}`, `{{ energy_kwh|figure:2 }}` and the like. A missing figure is a dash."""

from collections.abc import Callable
from typing import Any

from django import template

from community.site import figures

register = template.Library()


def _add(format_figure: Callable[..., str]) -> None:
    def shown(value: Any, argument: Any = None) -> str:
        if value is None or value == "":
            return "–"
        return format_figure(value) if argument is None else format_figure(value, argument)

    register.filter(format_figure.__name__, shown)


for _format in (figures.figure, figures.amount, figures.money, figures.percent):
    _add(_format)
