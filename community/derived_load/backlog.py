"""Tells whose derived loads are out of date on which days, and derives those."""

import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import F, Max, Min, QuerySet

from community.derived_load.derivation import (
    Derivation,
    Loads,
    Published,
    derivable,
    series_assignment_of,
    sources_of,
)
from community.derived_load.models import DerivedDay
from community.runs.models import Run, RunMember
from community.runs.stored import scheduled_plan_of
from microgrids.devices.registry import DEVICE_KEYS
from microgrids.models import Community, Removal, SeriesBlock
from microgrids.scenario.schema import Scenario
from microgrids.series_store.layers import read_layers
from solver.day import Day
from solver.plan import MicrogridPlan

_HABITS = {*DEVICE_KEYS, "pv_system", "location"}
_MOST_NAMES = 900
# By the name of a load series, the days on which it is out of date.
Stale = dict[str, list[Day]]


class _Change(NamedTuple):
    """Where a series has had values added or removed, up to the import or removal with that id."""

    series: str
    start_ms: int
    end_ms: int
    last_id: int


class Backlog:
    """The derived loads of `days`, which follow one another, or only those with these `names`."""

    def __init__(
        self,
        community: Community,
        scenario: Scenario,
        days: Sequence[Day],
        names: Collection[str] | None = None,
    ) -> None:
        self._community, self._scenario, self.days = community, scenario, days
        metered = {str(one.load.series): one for one in derivable(scenario)}
        self.microgrids = (
            metered if names is None else {name: metered[name] for name in names if name in metered}
        )
        self._own_digests: dict[tuple[str, bool], str] = {}

    def rows(self) -> QuerySet[DerivedDay]:
        dates = self.days[0].date, self.days[-1].date
        return DerivedDay.objects.filter(community=self._community, date__range=dates)

    @cached_property
    def stored(self) -> dict[dt.date, DerivedDay]:
        return {row.date: row for row in self.rows()}

    @cached_property
    def stale(self) -> Stale:
        changed = {*self._touched("seen_import", self._imported()), *self.undone}
        found = {
            name: [day for day in self.days if (name, day.date) in changed or not self._has_digest(name, day)]
            for name in self.microgrids
        }
        return {name: days for name, days in found.items() if days}

    @cached_property
    def undone(self) -> set[tuple[str, dt.date]]:
        """The loads and dates whose stored values rest on some that have been undone."""
        seen = min((row.seen_removal for row in self.stored.values()), default=None)
        if seen is None:
            return set()
        removals = Removal.objects.filter(series__community=self._community, pk__gt=seen)
        changes = map(_Change._make, removals.values_list("series__name", "start_ms", "end_ms", "pk"))
        return set(self._touched("seen_removal", list(changes)))

    def _imported(self) -> list[_Change]:
        seen = min((row.seen_import for row in self.stored.values()), default=None)
        if seen is None:
            return []
        own = DerivedDay.objects.filter(community=self._community, arrival__gt=seen).values("arrival")
        blocks = SeriesBlock.objects.filter(series__community=self._community, arrival__gt=seen)
        blocks = blocks.filter(end_ms__gt=self.days[0].edges_ms[0], start_ms__lt=self.days[-1].edges_ms[-1])
        by_series: Any = blocks.exclude(arrival__in=own).values_list("series__name")
        return list(map(_Change._make, by_series.annotate(Min("start_ms"), Max("end_ms"), Max("arrival"))))

    def _touched(self, seen: str, changes: list[_Change]) -> Iterator[tuple[str, dt.date]]:
        users = defaultdict(list)
        for name, microgrid in self.microgrids.items():
            for source in sources_of(microgrid):
                users[source].append(name)
        for day in self.days:
            if row := self.stored.get(day.date):
                start_ms, end_ms = day.edges_ms[[0, -1]].tolist()
                for change in changes:
                    if (
                        change.last_id > getattr(row, seen)
                        and change.start_ms < end_ms
                        and change.end_ms > start_ms
                    ):
                        yield from ((name, day.date) for name in users.get(change.series, ()))

    def _has_digest(self, name: str, day: Day) -> bool:
        row = self.stored.get(day.date)
        return row is not None and row.digests.get(name) == self.digest(name, day)

    def digest(self, name: str, day: Day) -> str:
        """Stand for all but the series that a load rests on. Habits count only on days with no plan."""
        run = self._runs.get(day.date)
        if (key := (name, run is None)) not in self._own_digests:
            scenario, microgrid = self._scenario, self.microgrids[name]
            facts: list[object] = [scenario.time_zone, scenario.step_minutes, series_assignment_of(microgrid)]
            facts += [] if run else [scenario.place, microgrid.model_dump_json(include=_HABITS)]
            self._own_digests[key] = hashlib.sha256(repr(facts).encode()).hexdigest()[:12]
        return f"{self._own_digests[key]} {run.pk}" if run else self._own_digests[key]

    def derive(self, stale: Stale) -> Loads:
        loads: Loads = defaultdict(dict)
        if not stale:
            return loads
        dates = {day.date for days in stale.values() for day in days}
        first, last = min(dates), max(dates)
        span = [day for day in self.days if first <= day.date <= last]
        sources = {source for name in stale for source in sources_of(self.microgrids[name])}
        layers = read_layers(self._community, sources, (span[0].start, span[-1].end))
        derivation = Derivation(self._scenario, span, layers, self._published(dates, stale))
        for name, days in stale.items():
            for day, by_name in derivation.loads([self.microgrids[name]], days).items():
                loads[day] |= by_name
        return loads

    @cached_property
    def _runs(self) -> dict[dt.date, Run]:
        dates = self.days[0].date, self.days[-1].date
        runs = Run.objects.filter(community=self._community, date__range=dates).in_force()
        return {run.date: run for run in runs.reverse()}

    def _published(self, dates: set[dt.date], stale: Stale) -> dict[dt.date, Published]:
        runs = {run.pk: run for date in dates if (run := self._runs.get(date))}
        members = RunMember.objects.filter(run__in=list(runs)).only("run", "plan", "alone_plan", "told")
        if len(stale) <= _MOST_NAMES:
            members = members.filter(microgrid__name__in=[self.microgrids[name].name for name in stale])
        plans: dict[int, dict[str, MicrogridPlan]] = defaultdict(dict)
        for member in members.annotate(name_now=F("microgrid__name")):
            plans[member.run_id][member.name_now] = scheduled_plan_of(member)
        return {run.date: Published(run.day.edges_ms, plans[pk]) for pk, run in runs.items()}
