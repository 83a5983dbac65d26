"""Which days' sums are missing or out of date. It takes a few light queries, since every visit asks."""

import datetime as dt
import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from django.db.models import Max, Min, QuerySet

from community.derived_load.models import DerivedDay
from community.measured.day_sums import FIGURES
from community.runs.models import Run
from microgrids import models
from microgrids.models import Community, SeriesBlock, SeriesImport
from microgrids.series.kinds import FORECAST
from solver.day import epoch_ms, midnight
from solver.plan import Role

_SETTINGS = (
    *(models.Community, models.CommunityPeriod, models.Microgrid, models.Link),
    *(models.Tariff, models.TariffPeriod, models.BillingTerms, models.BillingShare, models.BillingPeriod),
)


class Freshness:
    """What some days' sums rest on, as it is stored now. Make it before reading any of that."""

    def __init__(self, community: Community, dates: Sequence[dt.date]) -> None:
        self._community, self._dates = community, dates
        self.newest_import: int = self._imports().aggregate(last=Max("pk"))["last"] or 0
        self._settings = self._settings_digest()

    @cached_property
    def plans(self) -> dict[dt.date, Run]:
        """Each date's plan in force, if it is in today's currency."""
        runs = self._community.runs.filter(date__range=(self._dates[0], self._dates[-1])).in_force()
        runs = runs.filter(currency=self._community.currency, time_zone=self._community.time_zone)
        return {run.date: run for run in runs.select_related("revises", "job").reverse()}

    def digest(self, date: dt.date) -> str:
        plan = self.plans.get(date)
        return hashlib.sha256(f"{self._settings} {plan and plan.pk}".encode()).hexdigest()

    def stale_dates(self) -> list[dt.date]:
        rows = self._community.measured_days.filter(date__range=(self._dates[0], self._dates[-1]))
        seen = {
            date: seen_import
            for date, digest, seen_import in rows.values_list("date", "digest", "seen_import")
            if digest == self.digest(date)
        }
        ids, starts_ms, ends_ms = self._imports_since(min(seen.values(), default=self.newest_import))

        def is_touched(date: dt.date) -> bool:
            start_ms, end_ms = self._edges_ms(date, date)
            return bool(((ids > seen[date]) & (starts_ms < end_ms) & (ends_ms > start_ms)).any())

        return [date for date in self._dates if date not in seen or is_touched(date)]

    def _imports(self) -> QuerySet[SeriesImport]:
        """Leave out the derived loads, which no figure here rests on."""
        derived = DerivedDay.objects.filter(community=self._community).exclude(arrival=None)
        return self._community.imports.exclude(pk__in=derived.values("arrival"))

    def _imports_since(self, seen: int) -> np.ndarray:
        """Give the ids, starts and ends of the later imports that reach into the dates."""
        start_ms, end_ms = self._edges_ms(self._dates[0], self._dates[-1])
        blocks = SeriesBlock.objects.filter(
            arrival__in=self._imports().filter(pk__gt=seen), start_ms__lt=end_ms, end_ms__gt=start_ms
        )
        spans = blocks.exclude(kind=FORECAST).values_list("arrival").annotate(Min("start_ms"), Max("end_ms"))
        return np.array([*spans], dtype=np.int64).reshape(-1, 3).T

    def _edges_ms(self, first: dt.date, last: dt.date) -> tuple[int, int]:
        zone = self._community.zone
        return epoch_ms(midnight(first, zone)), epoch_ms(midnight(last + dt.timedelta(days=1), zone))

    def _settings_digest(self) -> str:
        """Digest the rows as they are. An undone import leaves no trace of its days, so it counts here."""
        pk = self._community.pk
        rows = [
            model._default_manager.filter(**{model.community_path: pk}).order_by("pk").values_list()
            for model in _SETTINGS
        ]
        holders = models.Member.objects.filter(microgrid__community=pk).order_by("pk")
        kinds: Any = models.DEVICE_MODELS.values()
        rows += [
            kind.objects.filter(microgrid__community=pk)
            .order_by("pk")
            .values_list("microgrid", "measured_power")
            for kind in kinds
            if kind.spec.device.role in (Role.STORE, Role.SOURCE)
        ]
        facts = [
            FIGURES,
            *map(list, rows),
            list(holders.values_list("microgrid", "first_day", "last_day")),
            self._imports().exclude(undone_at=None).count(),
        ]
        return hashlib.sha256(repr(facts).encode()).hexdigest()
