"""Keeps the load that is derived from meters in step with the readings and the published plans.

Each day's loads are stored as one import of estimated values. A day is derived again when anything that it
rests on has changed. Until that is stored, `known_layers` derives it in memory.
"""

import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import Count, F, Max, Min, QuerySet

from community.derived_load.derivation import (
    Derivation,
    Loads,
    Published,
    derivable,
    series_assignment_of,
    sources_of,
    with_loads,
)
from community.derived_load.models import DerivedDay
from community.forecasts.cold_start import with_own_series
from community.forecasts.forecaster import days_behind
from community.runs.models import Run, RunMember
from community.runs.stored import plan_of
from microgrids.devices.registry import DEVICE_KEYS
from microgrids.models import Community, Series, SeriesBlock, SeriesImport
from microgrids.scenario.schema import Scenario
from microgrids.series.curve import Curve
from microgrids.series.kinds import ESTIMATED, Layers
from microgrids.series_store.layers import lock_series, read_layers, store_layers, undo_import
from microgrids.stored.reading import scenario_of
from solver.arrays import Floats, Ints
from solver.day import Day
from solver.plan import MicrogridPlan

_HABITS = {*DEVICE_KEYS, "pv_system", "location"}


def store_estimates(community: Community, date: dt.date) -> None:
    """Bring the stored loads of a date and the weeks before it up to date."""
    if community.microgrids.exclude(meter_net=None, meter_import=None).exists():
        scenario = with_own_series(scenario_of(community))
        _Backlog(community, scenario, days_behind(scenario, date)).store()


def known_layers(
    community: Community, scenario: Scenario, names: Collection[str], days: Sequence[Day]
) -> Layers:
    """The named series over days that follow one another, with every derived load. It writes nothing."""
    loads = _Backlog(community, scenario, days).loads(set(names))
    stored = read_layers(community, names, (days[0].start, days[-1].end))
    return with_loads({name: stored.get(name, {}) for name in names}, loads)


class _Backlog:
    """Those of `days` whose stored loads are out of date."""

    def __init__(self, community: Community, scenario: Scenario, days: Sequence[Day]) -> None:
        self._community, self._scenario, self._days = community, scenario, days
        self._metered, self._dates = derivable(scenario), (days[0].date, days[-1].date)
        self._derived = DerivedDay.objects.filter(community=community)

    def loads(self, names: set[str] | None = None) -> Loads:
        wanted = [one for one in self._metered if names is None or one.load.series in names]
        days = self._out_of_date() if wanted else []
        if not days:
            return {}
        span = [day for day in self._days if days[0].date <= day.date <= days[-1].date]
        sources = {name for microgrid in wanted for name in sources_of(microgrid)}
        layers = read_layers(self._community, sources, (span[0].start, span[-1].end))
        return Derivation(self._scenario, span, layers, self._published(days)).loads(wanted, days)

    def store(self) -> None:
        # Taken first, so that an import which arrives meanwhile counts as unseen.
        imports = SeriesImport.objects.filter(community=self._community)
        newest = imports.exclude(pk__in=self._own_imports()).aggregate(last=Max("pk"))["last"] or 0
        loads = self.loads()
        for day, by_name in loads.items():
            self._store_day(day, by_name, newest)
        untouched = self._derived.filter(date__range=self._dates, seen_import__lt=newest)
        if self._metered and untouched.exists():
            untouched.update(seen_import=newest)

    @transaction.atomic
    def _store_day(self, day: Day, loads: Mapping[str, Floats], newest: int) -> None:
        lock_series(self._community)
        row = self._derived.filter(date=day.date).first() or DerivedDay(
            community=self._community, date=day.date
        )
        if row.pk and row.digest == self._digest_of(day) and row.seen_import >= newest:
            return
        replaced, row.arrival = row.arrival, None
        if replaced:
            undo_import(replaced)
        if loads:
            row.arrival = store_layers(
                self._community,
                {name: {ESTIMATED: Curve(day.edges_ms, values)} for name, values in loads.items()},
                source=f"Fixed load of {day.date}, derived from the meters",
                quantities=dict.fromkeys(loads, Series.POWER),
            )
        row.seen_import, row.digest = newest, self._digest_of(day)
        row.save()
        if replaced:
            replaced.delete()

    def _out_of_date(self) -> list[Day]:
        rows = {row.date: row for row in self._derived.filter(date__range=self._dates)}
        ids, starts_ms, ends_ms = self._imports_since(
            min((row.seen_import for row in rows.values()), default=None)
        )
        digests = {day: self._digest_of(day) for day in self._days}

        def is_current(day: Day, row: DerivedDay) -> bool:
            unseen = (ids > row.seen_import) & (starts_ms < day.edges_ms[-1]) & (ends_ms > day.edges_ms[0])
            return row.digest == digests[day] and not unseen.any()

        return [day for day in self._days if day.date not in rows or not is_current(day, rows[day.date])]

    def _imports_since(self, seen: int | None) -> Ints:
        """The ids, starts and ends of later imports of power."""
        if seen is None:
            return np.zeros((3, 0), dtype=np.int64)
        later = SeriesImport.objects.filter(community=self._community, pk__gt=seen)
        blocks = SeriesBlock.objects.filter(arrival__in=later.exclude(pk__in=self._own_imports()))
        spans = blocks.filter(series__quantity__in=("", Series.POWER)).values_list("arrival")
        return np.array([*spans.annotate(Min("start_ms"), Max("end_ms"))], dtype=np.int64).reshape(-1, 3).T

    def _own_imports(self) -> QuerySet[DerivedDay, Any]:
        return self._derived.exclude(arrival=None).values("arrival")

    def _digest_of(self, day: Day) -> str:
        """A change of habits leaves alone the days whose plan says what the devices did."""
        run = self._runs.get(day.date)
        return _digest([self._series_assignment, run.pk if run else self._habits])

    @cached_property
    def _series_assignment(self) -> str:
        """An import that is undone leaves no trace of its days, so it puts them all out of date."""
        imports = SeriesImport.objects.filter(community=self._community).exclude(pk__in=self._own_imports())
        undone, scenario = imports.aggregate(count=Count("undone_at")), self._scenario
        return _digest(
            [scenario.time_zone, scenario.step_minutes, undone, *map(series_assignment_of, self._metered)]
        )

    @cached_property
    def _habits(self) -> str:
        return _digest(
            [self._scenario.place, *(one.model_dump_json(include=_HABITS) for one in self._metered)]
        )

    @cached_property
    def _runs(self) -> dict[dt.date, Run]:
        runs = Run.objects.filter(community=self._community, date__range=self._dates).in_force()
        return {run.date: run for run in runs.reverse()}

    def _published(self, days: Sequence[Day]) -> dict[dt.date, Published]:
        runs = {run.pk: run for day in days if (run := self._runs.get(day.date))}
        members = RunMember.objects.filter(run__in=list(runs)).only("run", "plan", "alone_plan")
        metered = members.exclude(microgrid__meter_net=None, microgrid__meter_import=None)
        plans: dict[int, dict[str, MicrogridPlan]] = defaultdict(dict)
        for member in metered.annotate(name_now=F("microgrid__name")):
            plans[member.run_id][member.name_now] = plan_of(member)
        return {run.date: Published(run.day.edges_ms, plans[pk]) for pk, run in runs.items()}


def _digest(facts: list[object]) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()
