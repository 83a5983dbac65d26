"""The few spans of time in which some values lie, so that a query skips the years between them."""

from collections.abc import Iterable, Sequence

import numpy as np
from django.db.models import Q

from microgrids.series.curve import Curve
from solver.arrays import Ints

Spans = Sequence[tuple[int, int]]
_MOST_SPANS = 16


def neighbourhoods(curves: Iterable[Curve], margin_ms: int = 0) -> Spans:
    """Cover all of the curves' values, and the margin on each side of them."""
    starts, ends = [np.zeros(0, dtype=np.int64)], [np.zeros(0, dtype=np.int64)]
    for curve in curves:
        starts_ms, ends_ms, _ = curve.intervals()
        apart = np.flatnonzero(starts_ms[1:] > ends_ms[:-1])
        starts += [starts_ms[:1], starts_ms[apart + 1]]
        ends += [ends_ms[apart], ends_ms[-1:]]
    return covering(np.concatenate(starts) - margin_ms, np.concatenate(ends) + margin_ms)


def covering(starts_ms: Ints, ends_ms: Ints) -> Spans:
    """Join spans that touch, and then those that lie closest until few are left."""
    if not len(starts_ms):
        return []
    order = np.argsort(starts_ms)
    starts_ms, ends_ms = starts_ms[order], np.maximum.accumulate(ends_ms[order])
    pauses_ms = starts_ms[1:] - ends_ms[:-1]
    longest = np.argsort(-pauses_ms)[: _MOST_SPANS - 1]
    cuts = np.sort(longest[pauses_ms[longest] > 0])
    return list(zip(starts_ms[[0, *(cuts + 1)]].tolist(), ends_ms[[*cuts, -1]].tolist(), strict=True))


def reaching_into(spans: Spans) -> Q:
    """Select the blocks that overlap any of the spans."""
    if not spans:
        return Q(pk__in=[])
    any_of = Q(*(Q(end_ms__gt=start, start_ms__lt=end) for start, end in spans), _connector=Q.OR)
    # The bound on its own lets the database use its index.
    return any_of if len(spans) == 1 else Q(end_ms__gt=spans[0][0]) & any_of
