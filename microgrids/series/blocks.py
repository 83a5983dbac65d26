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


class Block(NamedTuple):
    start_ms: int
    end_ms: int
    has_gaps: bool
    data: bytes


def packed(curve: Curve) -> Iterator[Block]:
    """Cut a curve into blocks, leaving out the gaps at each block's ends."""
    for offset in range(0, len(curve.values), VALUES_PER_BLOCK):
        known = offset + np.flatnonzero(~np.isnan(curve.values[offset : offset + VALUES_PER_BLOCK]))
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
