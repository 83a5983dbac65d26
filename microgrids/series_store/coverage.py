"""How much of each day each series covers, and with which kind of value."""

from collections.abc import Sequence

import numpy as np
from django.db.models import BinaryField, Case, When

from microgrids.models import Community
from microgrids.series.blocks import unpacked
from microgrids.series.kinds import WEAKEST_FIRST
from microgrids.series_store.compaction import unfolded
from solver.arrays import Ints

STRONGEST_FIRST = WEAKEST_FIRST[::-1]


def coverage_ms(community: Community, series_ids: Sequence[int], edges_ms: Ints) -> Ints:
    """Measure how long each kind is the best that is known, by kind (strongest first), series and period."""
    first_ms, length_ms = int(edges_ms[0]), int(edges_ms[-1] - edges_ms[0])
    rows, ranks, starts_ms, ends_ms = _stretches(community, series_ids, first_ms, int(edges_ms[-1])).T
    # The series are laid end to end on one line, so that one pass measures them all.
    starts, ends = (rows * length_ms + (ms - first_ms).clip(0, length_ms) for ms in (starts_ms, ends_ms))
    marks = np.arange(len(series_ids))[:, None] * length_ms + (edges_ms - first_ms)
    with_stronger = [
        np.diff(_covered_before(starts[ranks <= rank], ends[ranks <= rank], marks))
        for rank in range(len(STRONGEST_FIRST))
    ]
    return np.diff(with_stronger, axis=0, prepend=0)


def _stretches(community: Community, series_ids: Sequence[int], start_ms: int, end_ms: int) -> Ints:
    """List each unbroken stretch of values as its series' place, its kind's rank, its start and its end."""
    places = {series_id: place for place, series_id in enumerate(series_ids)}
    blocks = unfolded().filter(series__community=community, end_ms__gt=start_ms, start_ms__lt=end_ms)
    if len(places) == 1:
        blocks = blocks.filter(series=series_ids[0])
    only_with_gaps = Case(When(has_gaps=True, then="data"), output_field=BinaryField())
    stretches = []
    for series_id, kind, start, end, data in blocks.values_list(
        "series", "kind", "start_ms", "end_ms", only_with_gaps
    ):
        if series_id in places:
            pauses, resumes = (ms.tolist() for ms in unpacked(start, data).gaps()) if data else ([], [])
            whose = places[series_id], STRONGEST_FIRST.index(kind)
            stretches += [(*whose, *span) for span in zip([start, *resumes], [*pauses, end], strict=True)]
    return np.array(stretches, dtype=np.int64).reshape(-1, 4)


def _covered_before(starts: Ints, ends: Ints, marks: Ints) -> Ints:
    """Measure how much of the line before each mark lies in any of the stretches."""
    order = np.argsort(starts)
    reached = np.maximum.accumulate(np.concatenate([[0], ends[order]]))
    # Each stretch begins no sooner than the earlier ones end, and one of no length stands first.
    starts = np.concatenate([[0], np.maximum(starts[order], reached[:-1])])
    last = np.searchsorted(starts, marks, side="right") - 1
    return np.cumsum(reached - starts)[last] - (reached[last] - marks).clip(0)
