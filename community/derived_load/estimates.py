"""Keeps the load that is derived from meters in step with the readings and the published plans.

Each day's loads are stored as one import of estimated values. One microgrid's day is derived again when
anything that it rests on has changed. Until that is stored, `known_layers` derives it in memory.
"""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence

import numpy as np
from django.db import transaction

from community.derived_load.backlog import Backlog, Stale
from community.derived_load.derivation import Loads, with_loads
from community.derived_load.models import DerivedDay
from community.forecasts.cold_start import with_own_series
from community.forecasts.forecaster import days_behind
from microgrids.models import Community, Removal, Series, SeriesBlock, SeriesImport
from microgrids.scenario.schema import Scenario
from microgrids.series.curve import Curve
from microgrids.series.kinds import ESTIMATED, Layers
from microgrids.series_store.compaction import fold_where_due, remove_blocks
from microgrids.series_store.layers import lock_series, packed_kinds, read_layers, series_named
from microgrids.stored.reading import scenario_of
from solver.day import Day

# So many microgrids' loads are stored in one transaction.
_AT_ONCE = 50
_Seen = dict[str, int]


def has_meters(community: Community) -> bool:
    return community.microgrids.exclude(meter_net=None, meter_import=None).exists()


def store_estimates(community: Community, date: dt.date) -> None:
    """Bring the stored loads of a date and the weeks before it up to date."""
    for _ in storing_estimates(community, date):
        pass


def storing_estimates(community: Community, date: dt.date) -> Iterator[None]:
    """Do as `store_estimates` does, pausing after each batch. Whoever stops loses nothing."""
    if not has_meters(community):
        return
    scenario = with_own_series(scenario_of(community))
    backlog = Backlog(community, scenario, days_behind(scenario, date))
    seen = _note_what_is_stale(community, backlog)
    stale = list(backlog.stale.items())
    for first in range(0, len(stale), _AT_ONCE):
        batch = dict(stale[first : first + _AT_ONCE])
        _store(community, backlog, batch, backlog.derive(batch), seen)
        yield


def known_layers(
    community: Community, scenario: Scenario, names: Collection[str], days: Sequence[Day]
) -> Layers:
    """Read the named series over days that follow one another, with every derived load. Writes nothing."""
    backlog = Backlog(community, scenario, days, names)
    stored = read_layers(community, names, (days[0].start, days[-1].end))
    layers = {name: dict(stored.get(name, {})) for name in names}
    if not backlog.microgrids:
        return layers
    for name, date in backlog.undone:
        if ESTIMATED in layers[name]:
            day = days[(date - days[0].date).days]
            whole_day = Curve(day.edges_ms, np.zeros(day.slots))
            layers[name][ESTIMATED] = layers[name][ESTIMATED].without(whole_day)
    return with_loads(layers, backlog.derive(backlog.stale))


def _note_what_is_stale(community: Community, backlog: Backlog) -> _Seen:
    """Drop the digests of what is out of date. The days have then seen every import and undo so far."""
    # Taken first, so that an import which arrives meanwhile counts as unseen.
    own = DerivedDay.objects.filter(community=community).exclude(arrival=None).values("arrival")
    imports, removals = (
        community.imports.exclude(pk__in=own),
        Removal.objects.filter(series__community=community),
    )
    seen = {
        name: rows.order_by("-pk").values_list("pk", flat=True).first() or 0
        for name, rows in (("seen_import", imports), ("seen_removal", removals))
    }
    stale = {(name, day.date) for name, days in backlog.stale.items() for day in days}
    kept = {
        row: {name: row.digests[name] for name in backlog.microgrids if (name, date) not in stale}
        for date, row in backlog.stored.items()
    }
    if stale or any(kept[row] != row.digests or not seen.items() <= vars(row).items() for row in kept):
        _write_notes(community, backlog, kept, seen)
    return seen


@transaction.atomic
def _write_notes(
    community: Community, backlog: Backlog, kept: dict[DerivedDay, dict[str, str]], seen: _Seen
) -> None:
    lock_series(community)
    for row, digests in kept.items():
        if row.arrival_id and (not row.digests or row.digests.keys() - backlog.microgrids.keys()):
            _drop_other_loads(row.arrival_id, backlog.microgrids)
        if digests != row.digests:
            DerivedDay.objects.filter(pk=row.pk).update(digests=digests)
    backlog.rows().filter(date__in=backlog.stored).exclude(**seen).update(**seen)
    new = [day.date for day in backlog.days if backlog.microgrids and day.date not in backlog.stored]
    rows = (DerivedDay(community=community, date=date, **seen) for date in new)
    DerivedDay.objects.bulk_create(rows, ignore_conflicts=True)


def _drop_other_loads(arrival_id: int, names: Collection[str]) -> None:
    """Remove the loads of microgrids that are no longer derived."""
    blocks = SeriesBlock.objects.filter(arrival=arrival_id)
    others = {pk for pk, name in blocks.values_list("series", "series__name") if name not in names}
    remove_blocks(blocks.filter(series__in=others))


@transaction.atomic
def _store(community: Community, backlog: Backlog, stale: Stale, loads: Loads, seen: _Seen) -> None:
    """Put new loads in the place of stale ones, but not on days for which another process has seen more."""
    lock_series(community)
    rows = {row.date: row for row in backlog.rows().filter(**seen).select_related("arrival")}
    names = [name for name in stale if any(name in by_name for by_name in loads.values())]
    series = series_named(community, names, None, dict.fromkeys(names, Series.POWER))
    due = {(name, day) for name, days in stale.items() for day in days if day.date in rows}
    places = {(name, rows[day.date].arrival_id) for name, day in due}
    had = SeriesBlock.objects.filter(
        series__community=community, series__name__in=list(stale), arrival__in={pk for _, pk in places if pk}
    )
    replaced = [
        pk for pk, *place in had.values_list("pk", "series__name", "arrival") if tuple(place) in places
    ]
    remove_blocks(SeriesBlock.objects.filter(pk__in=replaced))
    blocks = []
    for name, day in sorted(due, key=lambda pair: (pair[1].date, pair[0])):
        row = rows[day.date]
        row.digests[name] = backlog.digest(name, day)
        if name in loads[day]:
            for block in packed_kinds({ESTIMATED: Curve(day.edges_ms, loads[day][name])}):
                block.series, block.arrival = series[name], _arrival_of(row)
                blocks.append(block)
    SeriesBlock.objects.bulk_create(blocks, batch_size=500)
    fold_where_due([one.pk for one in series.values()])
    for date in {day.date for _, day in due}:
        _save(rows[date])


def _arrival_of(row: DerivedDay) -> SeriesImport:
    if row.arrival is None or row.arrival.undone_at:
        source = f"Fixed load of {row.date}, derived from the meters"
        row.arrival = SeriesImport.objects.create(community_id=row.community_id, source=source)
    return row.arrival


def _save(row: DerivedDay) -> None:
    """Save a day, and delete its import if nothing is left in that."""
    emptied = row.arrival if row.arrival and not row.arrival.blocks.exists() else None
    if emptied:
        row.arrival = None
    row.save(update_fields=["digests", "arrival"])
    if emptied:
        emptied.delete()
