"""Fills gaps in stored series, when somebody asks for it."""

import datetime as dt
from collections.abc import Collection

from django.contrib.auth.models import User
from django.utils import timezone

from microgrids.models import Community, SeriesImport
from microgrids.series.curve import Curve
from microgrids.series.gaps import REACH_DAYS, estimates
from microgrids.series.kinds import ESTIMATED, MEASURED, Layers
from microgrids.series_store.layers import Span, read_layers, store_changes
from solver.day import epoch_ms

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
