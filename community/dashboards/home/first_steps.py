"""How far a new community is on its way to a first run."""

import datetime as dt
from dataclasses import dataclass

from django.db.models import Exists, OuterRef, QuerySet

from community.planning.suggestion import suggested_date
from microgrids.models import Community, Member, Microgrid, SeriesBlock
from solver.messages import Message, few_of


@dataclass(frozen=True)
class TariffGap:
    """The microgrids that no tariff covers on a date, and when the last one that did `ended`."""

    date: dt.date
    names: Message
    ended: dt.date | None


@dataclass(frozen=True, kw_only=True)
class SetupProgress:
    """Which first steps are done. `date` is the day to suggest for the first plan."""

    microgrids: int
    has_any_tariff: bool
    tariff_gap: TariffGap | None
    has_values: bool
    without_load: str
    date: dt.date

    @property
    def has_tariff(self) -> bool:
        return self.has_any_tariff and not self.tariff_gap

    @property
    def next_step(self) -> str:
        """Name the first open step. Files come before the tariff, since a spot tariff names a series."""
        has_data = self.has_values or not self.without_load
        done = {"microgrids": self.microgrids, "values": has_data, "tariff": self.has_tariff}
        return next((step for step, is_done in done.items() if not is_done), "run")


def without_load(community: Community) -> str:
    """Names the microgrids that say nothing of their fixed load, and so are planned with none."""
    silent = community.microgrids.filter(
        load_series=None, load_add=0, yearly_kwh=None, meter_net=None, meter_import=None
    )
    return str(few_of(list(silent.values_list("name", flat=True))))


def taking_part(community: Community, date: dt.date) -> QuerySet[Microgrid]:
    holders = Member.objects.filter(microgrid=OuterRef("pk"))
    holding = holders.exclude(first_day__gt=date).exclude(last_day__lt=date)
    return community.microgrids.filter(~Exists(holders) | Exists(holding))


def tariff_gap(community: Community, date: dt.date) -> TariffGap | None:
    """Find the microgrids that take part on a date and have no tariff for it."""
    tariffs = community.tariffs.exclude(valid_from__gt=date)
    covered = set(tariffs.exclude(valid_until__lt=date).values_list("microgrid", flat=True))
    if None in covered:
        return None
    rows = taking_part(community, date).values_list("pk", "name")
    lacking = {pk: name for pk, name in rows if pk not in covered}
    if not lacking:
        return None
    ended = [
        until for pk, until in tariffs.values_list("microgrid", "valid_until") if pk is None or pk in lacking
    ]
    return TariffGap(date, few_of(list(lacking.values())), max(filter(None, ended), default=None))


def setup_progress(community: Community) -> SetupProgress:
    date = suggested_date(community)
    return SetupProgress(
        microgrids=community.microgrids.count(),
        has_any_tariff=community.tariffs.exists(),
        tariff_gap=tariff_gap(community, date),
        has_values=SeriesBlock.objects.filter(series__community=community).exists(),
        without_load=without_load(community),
        date=date,
    )
