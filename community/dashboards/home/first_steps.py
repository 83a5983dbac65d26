"""How far a new community is on its way to a first run."""

import datetime as dt
from dataclasses import dataclass

from django.db.models import Max

from microgrids.models import Community, SeriesBlock
from solver.day import from_epoch_ms


@dataclass(frozen=True, kw_only=True)
class Progress:
    """`date` is the day to suggest: tomorrow, or the last whole day of the series if they end sooner."""

    microgrids: int
    has_tariff: bool
    has_values: bool
    date: dt.date

    @property
    def next_step(self) -> str:
        done = {"microgrids": self.microgrids, "tariff": self.has_tariff, "values": self.has_values}
        return next((step for step, is_done in done.items() if not is_done), "run")


def progress_of(community: Community) -> Progress:
    end_ms = SeriesBlock.objects.filter(series__community=community).aggregate(end=Max("end_ms"))["end"]
    date = community.tomorrow()
    if end_ms is not None:
        date = min(date, from_epoch_ms(end_ms, community.zone).date() - dt.timedelta(days=1))
    return Progress(
        microgrids=community.microgrids.count(),
        has_tariff=community.tariffs.exists(),
        has_values=end_ms is not None,
        date=date,
    )
