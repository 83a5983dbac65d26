"""Which days the meters have been read for, and which month is next to be billed."""

import datetime as dt
from dataclasses import dataclass

from django.db.models import Max, Min

from community.billing.period.terms import Period
from microgrids.models import Community, Microgrid
from microgrids.series.kinds import FORECAST
from microgrids.series_store.compaction import unfolded
from solver.day import from_epoch_ms

_DAY = dt.timedelta(days=1)


@dataclass(frozen=True)
class Unbilled:
    """`is_read` tells whether readings reach the period's end. Settling finds the gaps within it."""

    period: Period
    is_read: bool


def span_of_readings(
    community: Community, of: Microgrid | None = None
) -> tuple[dt.datetime, dt.datetime] | None:
    """Give the local start of the earliest reading of any meter, and the end of the latest."""
    microgrids = community.microgrids.filter(pk=of.pk) if of else community.microgrids.all()
    rows = microgrids.values_list(*Microgrid.METERS, *Microgrid.SHARED_METERS)
    meters = {pk for row in rows for pk in row}
    blocks = unfolded().filter(series__community=community).exclude(kind=FORECAST)
    spans = [
        (start, end)
        for pk, start, end in blocks.values_list("series").annotate(Min("start_ms"), Max("end_ms"))
        if pk in meters
    ]
    if not spans:
        return None
    starts, ends = zip(*spans, strict=True)
    return from_epoch_ms(min(starts), community.zone), from_epoch_ms(max(ends), community.zone)


def next_to_bill(community: Community) -> Unbilled | None:
    """Find the first days since billing began that aren't billed, in a month that is over.

    Until something is issued, that is the last month with readings: older ones may be only for forecasts.
    """
    issued = community.settlements.filter(original=None).exclude(issued_on=None).order_by("first_day")
    billed, latest = [one.period for one in issued], Period.month_before(community.today()).last
    if not billed:
        read = _whole_days_read(community, latest)
        period = read and Period.month_of(read[1]).within(*read)
        return Unbilled(period, is_read=True) if period else None
    first = next(one.last + _DAY for one in billed if not any(one.last + _DAY in other for other in billed))
    until = min([latest, *(one.first - _DAY for one in billed if one.first > first)])
    if not (period := Period.month_of(first).within(first, until)):
        return None
    read = _whole_days_read(community, latest)
    return Unbilled(period, is_read=bool(read and read[1] >= period.last))


def _whole_days_read(community: Community, latest: dt.date) -> tuple[dt.date, dt.date] | None:
    if not (span := span_of_readings(community)):
        return None
    start, end = span
    return start.date() + (_DAY if start.time() > dt.time() else 0 * _DAY), min(end.date() - _DAY, latest)
