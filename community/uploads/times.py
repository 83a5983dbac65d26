"""Times and lengths of time, in words and by the community's clock."""

import datetime as dt

from microgrids.series.curve import Curve
from solver.day import from_epoch_ms


def moment_words(moment_ms: int, zone: dt.tzinfo) -> str:
    moment = from_epoch_ms(moment_ms, zone)
    return f"{moment.day} {moment:%b %Y, %H:%M}"


def span_words(start_ms: int, end_ms: int, zone: dt.tzinfo) -> str:
    start, end = moment_words(start_ms, zone), moment_words(end_ms, zone)
    return f"{start} to {end[-5:] if start[:-5] == end[:-5] else end}"


def length_words(length_ms: int) -> str:
    for unit, unit_ms, least in (("days", 86_400_000, 2), ("h", 3_600_000, 1), ("min", 60_000, 1)):
        if length_ms >= least * unit_ms:
            return f"{round(length_ms / unit_ms, 2):g} {unit}"
    return f"{length_ms / 1000:g} s"


def gap_words(curve: Curve, zone: dt.tzinfo, most: int = 8) -> list[str]:
    gaps = list(zip(*curve.gaps(), strict=True))
    listed = [f"{span_words(start, end, zone)} ({length_words(end - start)})" for start, end in gaps[:most]]
    return listed + ([f"and {len(gaps) - most:,} more"] if len(gaps) > most else [])
