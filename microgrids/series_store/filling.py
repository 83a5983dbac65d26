"""Fills gaps in stored series, when somebody asks for it."""

import datetime as dt
from collections.abc import Collection, Sequence

from django.contrib.auth.models import User
from django.utils import timezone

from microgrids.models import Community, SeriesImport
from microgrids.series.curve import Curve
from microgrids.series.difference import difference
from microgrids.series.gaps import REACH_DAYS, estimates
from microgrids.series.kinds import ESTIMATED, MEASURED, Layers
from microgrids.series.local_time import DAY_MS
from microgrids.series_store.layers import (
    Reach,
    Span,
    layers_of,
    reaches_of,
    read_layers,
    store_changes,
    undo_import,
    withdraw,
)
from solver.day import epoch_ms, from_epoch_ms

SOURCE = "Gaps filled with estimates"
_SERIES_AT_ONCE = 100


def fill_gaps(
    community: Community, names: Collection[str], span: Span, *, user: User | None = None
) -> SeriesImport | None:
    """Store estimates as one import. None if there was nothing that could be filled."""
    return store_changes(community, gap_estimates(community, names, span), source=SOURCE, user=user)


def gap_estimates(community: Community, names: Collection[str], span: Span) -> Layers:
    """Estimate where the series have neither a measurement nor an estimate, up to the last whole hour."""
    start, end = span[0], min(span[1], timezone.now().replace(minute=0, second=0, microsecond=0))
    reach = dt.timedelta(days=REACH_DAYS + 1)
    listed, layers = list(names) if start < end else [], {}
    for first in range(0, len(listed), _SERIES_AT_ONCE):
        stored = read_layers(community, listed[first : first + _SERIES_AT_ONCE], (start - reach, end + reach))
        for name, by_kind in stored.items():
            new = estimates(
                by_kind.get(MEASURED, Curve.empty()), epoch_ms(start), epoch_ms(end), community.zone
            )
            new = new.without(by_kind.get(ESTIMATED, Curve.empty()))
            if len(new.values):
                layers[name] = {ESTIMATED: new}
    return layers


def withdraw_fills(undone: SeriesImport, reaches: Sequence[Reach]) -> list[str]:
    """Remove the estimates that rested on an undone import's measurements. Gives their series' names."""
    community, reach_ms, names = undone.community, (REACH_DAYS + 1) * DAY_MS, set()
    measured = {reach.series: reach for reach in reaches if reach.kind == MEASURED}
    for fill in community.imports.filter(source=SOURCE, pk__gt=undone.pk, undone_at=None) if measured else ():
        for own in reaches_of(fill):
            gone = measured.get(own.series)
            is_near = gone and gone.start_ms - reach_ms < own.end_ms and own.start_ms < gone.end_ms + reach_ms
            if is_near and not _still_follows(fill, own):
                withdraw(fill.blocks.filter(series__name=own.series))
                names.add(own.series)
        if not fill.blocks.exists():
            undo_import(fill)
    return sorted(names)


def _still_follows(fill: SeriesImport, own: Reach) -> bool:
    """Tell whether the measurements that are left give the same estimates."""
    reach, community = dt.timedelta(days=REACH_DAYS + 1), fill.community
    span = from_epoch_ms(own.start_ms) - reach, from_epoch_ms(own.end_ms) + reach
    measured = read_layers(community, [own.series], span).get(own.series, {}).get(MEASURED, Curve.empty())
    filled = layers_of(fill.blocks.filter(series__name=own.series))[own.series][own.kind]
    return not difference(estimates(measured, own.start_ms, own.end_ms, community.zone), filled)
