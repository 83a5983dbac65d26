"""Which day to offer for planning."""

import datetime as dt

from django.db.models import Max

from community.planning.inputs import gather_inputs
from microgrids.models import Community, Series
from microgrids.series_store.compaction import unfolded
from solver.day import from_epoch_ms
from solver.errors import InputError

_DAY = dt.timedelta(days=1)


def suggested_date(community: Community) -> dt.date:
    """Suggest tomorrow if it can be planned, and else the last day that the series allow.

    A community that is planned day by day always gets tomorrow, whose prices may only be an hour away.
    """
    tomorrow = community.tomorrow()
    if community.runs.filter(date__gte=community.today()).exists():
        return tomorrow
    others = _last_days(community)
    if not others:
        return tomorrow
    fallback = min(others[-1], tomorrow)
    return next((date for date in dict.fromkeys([tomorrow, *others]) if _can_plan(community, date)), fallback)


def _last_days(community: Community) -> list[dt.date]:
    """List the last whole days of the first and the last price series to end, and of the power series."""
    blocks = unfolded().filter(series__community=community)
    ends = list(blocks.values_list("series", "series__quantity").annotate(Max("end_ms")))
    prices, others = (
        [end for _, kind, end in ends if (kind == Series.PRICE) is wanted] for wanted in (True, False)
    )
    chosen = {pick(group) for group in (prices, others) if group for pick in (min, max)}
    return sorted({from_epoch_ms(end, community.zone).date() - _DAY for end in chosen}, reverse=True)


def _can_plan(community: Community, date: dt.date) -> bool:
    """Tell whether a day has all its data. A plan that takes a home's load as zero doesn't count."""
    try:
        notices = gather_inputs(community, date, rough=True).notices
    except InputError:
        return False
    return not any(notice.code == "forecast.no_fixed_load" for notice in notices)
