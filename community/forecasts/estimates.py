"""Keeps the load that is derived from meters in step with the readings and the published plans.

Each day's loads are stored as one import of estimated values. A day is derived again when anything that it
rests on has changed. Until that is stored, `known_layers` derives it in memory.
"""

import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np
from django.db import transaction
from django.db.models import Count, F, Max, Min

from community.forecasts.fixed_load import Derivation, Published, derivable, sources_of, with_loads
from community.forecasts.models import DerivedDay
from community.forecasts.outlook import days_behind
from community.forecasts.starts import with_own_series
from community.runs.models import Run, RunMember
from community.runs.stored import plan_of
from microgrids.models import Community, Series, SeriesBlock, SeriesImport
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.series.curve import Curve
from microgrids.series.kinds import ESTIMATED, Layers
from microgrids.series.store import read_layers, store_layers
from microgrids.stored.reading import scenario_of
from solver.arrays import Floats
from solver.day import Day

_NOT_DERIVED_FROM = {"members", "tariff", "group", "share", "yearly_kwh", "meter_number"}


def store_estimates(community: Community, date: dt.date, last: dt.date | None = None) -> None:
    """Bring the stored loads of `days_behind` up to date. It writes nothing if they are."""
    if not community.microgrids.exclude(meter_net=None, meter_import=None).exists():
        return
    scenario = with_own_series(scenario_of(community))
    backlog = _Backlog(community, scenario, days_behind(scenario, date, last))
    for day, loads in backlog.loads().items():
        _store(community, day, backlog.digests[day], loads)


def known_layers(
    community: Community, scenario: Scenario, names: Collection[str], days: Sequence[Day]
) -> Layers:
    """The named series over days that follow one another, with every derived load. It writes nothing."""
    stored = read_layers(community, names, (days[0].start, days[-1].end))
    loads = _Backlog(community, scenario, days, set(names)).loads()
    return with_loads({name: stored.get(name, {}) for name in names}, loads)


@transaction.atomic
def _store(community: Community, day: Day, digest: str, loads: Mapping[str, Floats]) -> None:
    Community.objects.select_for_update().get(pk=community.pk)
    derived = DerivedDay.objects.filter(community=community, date=day.date)
    if derived.filter(sources=digest).exists():
        return
    SeriesImport.objects.filter(pk__in=list(derived.values_list("arrival", flat=True))).delete()
    arrival = None
    if loads:
        arrival = store_layers(
            community,
            {name: {ESTIMATED: Curve(day.edges_ms, values)} for name, values in loads.items()},
            source=f"Fixed load of {day.date}, derived from the meters",
            quantities=dict.fromkeys(loads, Series.POWER),
        )
    DerivedDay.objects.update_or_create(
        community=community, date=day.date, defaults={"sources": digest, "arrival": arrival}
    )


class _Backlog:
    """Those of `days` whose stored loads are out of date."""

    def __init__(
        self, community: Community, scenario: Scenario, days: Sequence[Day], names: set[str] | None = None
    ) -> None:
        self._community, self._scenario, self._days = community, scenario, days
        self._metered = derivable(scenario)
        self._wanted = [one for one in self._metered if names is None or one.load.series in names]
        self._dates = (days[0].date, days[-1].date)

    def loads(self) -> dict[Day, dict[str, Floats]]:
        days = self._out_of_date() if self._wanted else []
        if not days:
            return {}
        span = [day for day in self._days if days[0].date <= day.date <= days[-1].date]
        names = {name for microgrid in self._wanted for name in sources_of(microgrid)}
        layers = read_layers(self._community, names, (span[0].start, span[-1].end))
        return Derivation(self._scenario, span, layers, self._published(days)).loads(self._wanted, days)

    @cached_property
    def digests(self) -> dict[Day, str]:
        """Empty for a day that no import touches."""
        arrivals, setting = self._arrivals(), _setting(self._scenario, self._metered)
        digests = {}
        for day in self._days:
            touching = arrivals[(arrivals[:, 0] < day.edges_ms[-1]) & (arrivals[:, 1] > day.edges_ms[0])]
            run = self._runs.get(day.date)
            facts = setting + touching.tobytes() + str(run and run.pk).encode()
            digests[day] = hashlib.sha256(facts).hexdigest() if len(touching) else ""
        return digests

    def _out_of_date(self) -> list[Day]:
        derived = DerivedDay.objects.filter(community=self._community, date__range=self._dates)
        stored = dict(derived.values_list("date", "sources"))
        return [day for day in self._days if stored.get(day.date, "") != self.digests[day]]

    def _arrivals(self) -> np.ndarray:
        """For each import of power, its span and enough about its blocks to tell when they change."""
        derived = DerivedDay.objects.filter(community=self._community).exclude(arrival=None)
        blocks = SeriesBlock.objects.filter(
            series__community=self._community,
            end_ms__gt=int(self._days[0].edges_ms[0]),
            start_ms__lt=int(self._days[-1].edges_ms[-1]),
        ).exclude(series__quantity=Series.PRICE)
        # Whole imports are summed up, so that a day's digest doesn't depend on which days were asked for.
        whole = SeriesBlock.objects.filter(arrival__in=blocks.values("arrival"))
        facts = whole.exclude(arrival__in=derived.values("arrival")).values("arrival")
        facts = facts.annotate(start=Min("start_ms"), end=Max("end_ms"), count=Count("pk"), last=Max("pk"))
        rows = facts.order_by("arrival").values_list("start", "end", "count", "last")
        return np.array(list(rows), dtype=np.int64).reshape(-1, 4)

    @cached_property
    def _runs(self) -> dict[dt.date, Run]:
        runs = Run.objects.filter(community=self._community, date__range=self._dates).in_force()
        return {run.date: run for run in runs.reverse()}

    def _published(self, days: Sequence[Day]) -> dict[dt.date, Published]:
        runs = {run.pk: run for day in days if (run := self._runs.get(day.date))}
        wanted = {microgrid.name for microgrid in self._wanted}
        members = RunMember.objects.filter(run__in=list(runs)).only("run", "name", "plan", "alone_plan")
        plans: dict[int, dict] = defaultdict(dict)
        for member in members.annotate(name_now=F("microgrid__name")):
            if member.name_now in wanted:
                plans[member.run_id][member.name_now] = plan_of(member)
        return {run.date: Published(run.day.edges_ms, plans[pk]) for pk, run in runs.items()}


def _setting(scenario: Scenario, metered: Sequence[MicrogridSpec]) -> bytes:
    keys = [microgrid.model_dump_json(exclude=_NOT_DERIVED_FROM) for microgrid in metered]
    return hashlib.sha256(
        repr([scenario.time_zone, scenario.step_minutes, scenario.place, keys]).encode()
    ).digest()
