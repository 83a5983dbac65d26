"""Thins out the states that devices reported on days that are over. Plans look only at the newest."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator

from django.db.models import QuerySet

from microgrids.models import DEVICE_MODELS, ChargeReport, Community
from microgrids.models.reports import REPORTING_KINDS
from microgrids.series_store.merging import DAYS_APART
from solver.day import midnight

# A day with no more than these may have been entered by hand, and is left alone.
_MOST_KEPT_AS_THEY_ARE = 12
_AT_ONCE = 10_000


def thin_old_reports(community: Community) -> Iterator[int]:
    """Keep each device's first and last report of a day. Yields how many went, a short transaction each."""
    end = midnight(community.today() - dt.timedelta(DAYS_APART), community.zone)
    for kind in REPORTING_KINDS:
        devices = DEVICE_MODELS[kind].of_community(community)
        for pk in list(devices.values_list("pk", flat=True)):
            yield from _thin_each_unit(
                ChargeReport.objects.filter(**{kind: pk}, time__lt=end), community.zone
            )


def _thin_each_unit(reports: QuerySet[ChargeReport], zone: dt.tzinfo) -> Iterator[int]:
    for unit in list(reports.order_by().values_list("unit", flat=True).distinct()):
        yield from _thin(reports.filter(unit=unit), zone)


def _thin(reports: QuerySet[ChargeReport], zone: dt.tzinfo) -> Iterator[int]:
    later = reports
    while rows := list(later.order_by("time").values_list("pk", "time")[:_AT_ONCE]):
        by_day = defaultdict(list)
        for pk, time in rows:
            by_day[time.astimezone(zone).date()].append(pk)
        spare = [pk for ids in by_day.values() if len(ids) > _MOST_KEPT_AS_THEY_ARE for pk in ids[1:-1]]
        if spare:
            yield ChargeReport.objects.filter(pk__in=spare).delete()[0]
        later = reports.filter(time__gt=rows[-1][1])
