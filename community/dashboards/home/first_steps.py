"""How far a new community is on its way to a first run."""

import datetime as dt
from dataclasses import dataclass

from django.db.models import Max

from microgrids.models import Community, SeriesBlock
from solver.day import from_epoch_ms
from solver.messages import few_of


@dataclass(frozen=True, kw_only=True)
class SetupProgress:
    """`date` is the day to suggest: tomorrow, or the last whole day of the series if they end sooner."""

    microgrids: int
    has_tariff: bool
    has_values: bool
    without_load: str
    date: dt.date

    @property
    def next_step(self) -> str:
        """Files come before the tariff, since a spot tariff names a series."""
        has_data = self.has_values or not self.without_load
        done = {"microgrids": self.microgrids, "values": has_data, "tariff": self.has_tariff}
        return next((step for step, is_done in done.items() if not is_done), "run")


def without_load(community: Community) -> str:
    """Names the microgrids that say nothing of their fixed load, and so are planned with none."""
    silent = community.microgrids.filter(
        load_series=None, load_add=0, yearly_kwh=None, meter_net=None, meter_import=None
    )
    return str(few_of(list(silent.order_by("name").values_list("name", flat=True))))


def setup_progress(community: Community) -> SetupProgress:
    end_ms = SeriesBlock.objects.filter(series__community=community).aggregate(end=Max("end_ms"))["end"]
    date = community.tomorrow()
    if end_ms is not None:
        date = min(date, from_epoch_ms(end_ms, community.zone).date() - dt.timedelta(days=1))
    return SetupProgress(
        microgrids=community.microgrids.count(),
        has_tariff=community.tariffs.exists(),
        has_values=end_ms is not None,
        without_load=without_load(community),
        date=date,
    )
