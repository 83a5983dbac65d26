"""Times and lengths of time, in words and by the community's clock."""

import datetime as dt

from microgrids.series.curve import Curve
from microgrids.values.moments import date_and_time
from solver.day import from_epoch_ms
from solver.messages import Message


def moment_words(moment_ms: int, zone: dt.tzinfo) -> str:
    return date_and_time(from_epoch_ms(moment_ms, zone))


def span_words(start_ms: int, end_ms: int, zone: dt.tzinfo) -> Message:
    start, end = from_epoch_ms(start_ms, zone), from_epoch_ms(end_ms, zone)
    until = f"{end:%H:%M}" if start.date() == end.date() else moment_words(end_ms, zone)
    return Message("span.plain", "{start} to {end}", start=moment_words(start_ms, zone), end=until)


def length_words(length_ms: int) -> Message:
    if length_ms >= 2 * 86_400_000:
        days = round(length_ms / 86_400_000, 2)
        return Message("length.days", "{count:g} day", "{count:g} days", count=days)
    unit, unit_ms = next(
        (one for one in (("h", 3_600_000), ("min", 60_000)) if length_ms >= one[1]), ("s", 1000)
    )
    return Message("length.short", "{length:g} {unit}", length=round(length_ms / unit_ms, 2), unit=unit)


def gap_words(curve: Curve, zone: dt.tzinfo, most: int = 8) -> list[Message]:
    gaps = list(zip(*curve.gaps(), strict=True))
    listed = [
        Message(
            "span.gap",
            "{span} ({length})",
            span=span_words(start, end, zone),
            length=length_words(end - start),
        )
        for start, end in gaps[:most]
    ]
    rest = Message("list.rest", "and {count:,} more", count=len(gaps) - most)
    return [*listed, rest] if len(gaps) > most else listed
