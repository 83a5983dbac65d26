"""The stored form of a curve.

A block's bytes are zlib over two little-endian arrays of the same length: each interval's duration in
milliseconds as int64, then each interval's value as float64. Nothing is rounded.
"""

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from microgrids.series.curve import Curve

# Small enough that reading a day unpacks little else, large enough to compress well.
VALUES_PER_BLOCK = 1024
# A block counts as touching all between its ends, so work on it would otherwise grow with the years between.
_LONGEST_GAP_MS = 7 * 86_400_000


class Block(NamedTuple):
    start_ms: int
    end_ms: int
    has_gaps: bool
    data: bytes


def packed(curve: Curve) -> Iterator[Block]:
    """Cut a curve into blocks. Gaps at a block's ends are left out, and none spans a long gap."""
    places = np.flatnonzero(~np.isnan(curve.values))
    pauses_ms = curve.edges_ms[places[1:]] - curve.edges_ms[places[:-1] + 1]
    is_cut = (np.diff(places // VALUES_PER_BLOCK) > 0) | (pauses_ms > _LONGEST_GAP_MS)
    for known in np.split(places, np.flatnonzero(is_cut) + 1):
        if len(known):
            edges, values = curve.edges_ms[known[0] : known[-1] + 2], curve.values[known[0] : known[-1] + 1]
            yield Block(
                int(edges[0]), int(edges[-1]), len(known) < len(values), as_bytes(Curve(edges, values))
            )


def as_bytes(curve: Curve) -> bytes:
    return zlib.compress(
        np.diff(curve.edges_ms).astype("<i8").tobytes() + curve.values.astype("<f8").tobytes(), 1
    )


def unpacked(start_ms: int, data: bytes | memoryview) -> Curve:
    durations, values = np.frombuffer(zlib.decompress(data), dtype="<i8").reshape(2, -1)
    return Curve(start_ms + np.concatenate([[0], np.cumsum(durations)]), values.view("<f8"))
