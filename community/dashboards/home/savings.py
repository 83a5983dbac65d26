"""What the plans of the last weeks saved."""

import datetime as dt
from dataclasses import dataclass

from django.db.models import Max

from community.charts.style import Figure
from community.dashboards.charts.savings import daily_chart
from community.site.figures import saving_words
from microgrids.models import Community

WEEKS = 4
_SHORTEST_AXIS = dt.timedelta(days=13)


@dataclass(frozen=True, kw_only=True)
class Savings:
    first: dt.date
    last: dt.date
    days: int
    saving: float
    words: str
    figure: Figure


def recent_savings(community: Community) -> Savings | None:
    """Sum the savings of the weeks up to the last planned day.

    Each day counts once: its published run, or else its latest.
    """
    runs = community.runs.day_ahead().finished().filter(currency=community.currency)
    last = runs.filter(date__lte=community.tomorrow()).aggregate(last=Max("date"))["last"]
    if last is None:
        return None
    first = last - dt.timedelta(days=7 * WEEKS - 1)
    plans = {run.date: run for run in runs.filter(date__range=(first, last)).order_by("published", "pk")}
    by_day = {date: run.saving or 0 for date, run in plans.items()}
    alone, saving = sum(run.alone_cost or 0 for run in plans.values()), sum(by_day.values())
    return Savings(
        first=min(plans),
        last=last,
        days=len(plans),
        saving=saving,
        words=saving_words(alone, saving, community.currency),
        figure=daily_chart(by_day, min(*plans, last - _SHORTEST_AXIS), last, community.currency),
    )
