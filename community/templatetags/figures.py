"""`{{ cost|money:"EUR" }}`, `{{ energy_kwh|figure:2 }}` and the like, in the page's language.

A missing figure is a dash.
"""

from collections.abc import Callable
from typing import Any

from django import template

from community.site.languages import active_language
from microgrids.languages import Translation
from solver.messages import Words

register = template.Library()


def _add(name: str, write: Callable[[Translation, Any, Any], str], default: Any = None) -> None:
    def shown(value: Any, argument: Any = default) -> str:
        return "–" if value is None or value == "" else write(active_language(), value, argument)

    register.filter(name, shown)


_add("figure", Translation.number, 1)
_add("amount", Translation.amount)
_add("money", Translation.money)
_add("percent", Translation.percent, 1)
_add("day", Translation.date, "")


@register.filter
def weekdays(text: str) -> str:
    return active_language().weekdays(text)


@register.filter
def said(words: Words) -> str:
    """Make a message a sentence in the page's language."""
    return active_language().format_field(words, "")
