"""`{% out_of_date run %}` shows what has changed since a run was started, or nothing."""

from typing import Any

from django import template

from community.planning.views import LARGEST_CHECKED_AT_ONCE, changes_context
from community.runs.models import Run

register = template.Library()


@register.inclusion_tag("runs/changes.html", takes_context=True)
def out_of_date(context: template.RequestContext, run: Run) -> dict[str, Any]:
    if run.size > LARGEST_CHECKED_AT_ONCE:
        return {"run": run, "is_deferred": True}
    return changes_context(context.request, run)
