"""A month of a community's series, day by day."""

import calendar
import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from django.db.models import Max

from community.uploads.times import length_words
from microgrids.models import Community, Series
from microgrids.series.local_time import dates_of, day_edges_ms
from microgrids.series_store.compaction import unfolded
from microgrids.series_store.coverage import STRONGEST_FIRST, coverage_ms
from solver.day import YEARS, dates_between

MISSING, PARTLY = "missing", "partly"
# Each state has a sign of its own, so that colour is never the only cue.
SIGNS = {"measured": "●", "estimated": "E", "forecast": "F", PARTLY: "◐", MISSING: "–"}
LEGEND = [(state, sign, "partly missing" if state == PARTLY else state) for state, sign in SIGNS.items()]
_PARTS = (*STRONGEST_FIRST, MISSING)


class Cell(NamedTuple):
    state: str
    sign: str
    words: str


class Month:
    """A day counts as the weakest that any part of it is."""

    def __init__(self, community: Community, first: dt.date, series: Sequence[Series]) -> None:
        self.first, self.last = first, first.replace(day=calendar.monthrange(first.year, first.month)[1])
        self.dates = dates_between(self.first, self.last)
        self.earlier, self.later = first - dt.timedelta(1), self.last + dt.timedelta(1)
        edges_ms = day_edges_ms(self.first, self.last, community.zone)
        known_ms = coverage_ms(community, [one.pk for one in series], edges_ms)
        # By part, series and day.
        self._lengths_ms = np.concatenate([known_ms, [np.diff(edges_ms) - known_ms.sum(axis=0)]])
        self.days_past = sum(date < community.today() for date in self.dates)

    @property
    def lacking(self) -> list[bool]:
        """For each series, whether something is missing on a day that is over."""
        return (self._lengths_ms[-1, :, : self.days_past].sum(axis=1) > 0).tolist()

    @property
    def lacking_by_day(self) -> list[int]:
        return np.count_nonzero(self._lengths_ms[-1], axis=0).tolist()

    @property
    def shares(self) -> dict[str, float]:
        """Each part's share of all series' time in the days that are over, or else in the whole month."""
        totals = self._lengths_ms[:, :, : self.days_past or None].sum(axis=(1, 2))
        return dict(zip(_PARTS, (totals / max(totals.sum(), 1)).tolist(), strict=True))

    def cells(self, row: int) -> list[Cell]:
        return [_cell(lengths_ms) for lengths_ms in self._lengths_ms[:, row].T.tolist()]


def _cell(lengths_ms: list[int]) -> Cell:
    parts = {part: length for part, length in zip(_PARTS, lengths_ms, strict=True) if length}
    *others, weakest = parts or [MISSING]
    state = PARTLY if weakest == MISSING and others else weakest
    words = (
        ", ".join(f"{length_words(length)} {part}" for part, length in parts.items()) if others else weakest
    )
    return Cell(state, SIGNS[state], words)


def latest_month(community: Community, series: Series | None = None) -> dt.date:
    """This month, or the last one that has values if that is earlier."""
    blocks = unfolded().filter(series=series) if series else unfolded().filter(series__community=community)
    end_ms = blocks.aggregate(end=Max("end_ms"))["end"]
    last = dates_of(end_ms, end_ms, community.zone)[1] if end_ms else community.today()
    return (min(last, community.today()) if last.year in YEARS else community.today()).replace(day=1)
