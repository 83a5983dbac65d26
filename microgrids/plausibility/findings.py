"""What the judge finds in a series, and where."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from microgrids.series.curve import Curve
from microgrids.values.moments import time_of_day
from solver.arrays import Floats, Ints, Mask
from solver.day import from_epoch_ms
from solver.messages import Message

HOUR_MS = 3_600_000
# A series' values this far around new ones are their history.
HISTORY_MS = 14 * 24 * HOUR_MS


@dataclass(frozen=True, eq=False)
class Finding:
    """One thing that is hard to believe. `rows` marks the curve's intervals that it is about.

    With `holds`, they can't be right and are held back until an operator accepts them. Without, they are only
    unusual, and are used.
    """

    message: Message
    rows: Mask
    holds: bool = False


@dataclass(frozen=True, eq=False)
class Verdict:
    curve: Curve
    findings: tuple[Finding, ...] = ()

    @property
    def messages(self) -> list[Message]:
        return [finding.message for finding in self.findings]

    @property
    def objections(self) -> list[Message]:
        """Why values are held back."""
        return [finding.message for finding in self.findings if finding.holds]

    @property
    def warnings(self) -> list[Message]:
        """What is unusual about values that pass."""
        return [finding.message for finding in self.findings if not finding.holds]

    @property
    def held_rows(self) -> Mask:
        rows = [finding.rows for finding in self.findings if finding.holds]
        return np.logical_or.reduce([np.zeros(len(self.curve.values), dtype=bool), *rows])

    @property
    def passed(self) -> Curve:
        """The curve with a gap in place of each value that is held back."""
        return Curve(self.curve.edges_ms, np.where(self.held_rows, np.nan, self.curve.values))

    @property
    def held(self) -> Curve:
        """The values that are held back, alone."""
        return Curve(self.curve.edges_ms, np.where(self.held_rows, self.curve.values, np.nan)).trimmed()

    def accepting(self, accepted: Curve) -> "Verdict":
        """Let the values pass that `accepted` has too. A finding with none left to hold becomes a warning."""
        same = np.isclose(self.curve.values, accepted.at(self.curve.edges_ms[:-1]), rtol=1e-9, atol=0)

        def eased(finding: Finding) -> Finding:
            left = finding.rows & ~same
            return replace(finding, rows=left) if left.any() else replace(finding, holds=False)

        return Verdict(self.curve, tuple(eased(one) if one.holds else one for one in self.findings))


class Evidence:
    """A curve's intervals, and the findings that name some of them. Gaps compare false with everything."""

    def __init__(self, curve: Curve, zone: dt.tzinfo, unit: str) -> None:
        self.zone, self.unit = zone, unit
        self.starts_ms: Ints = curve.edges_ms[:-1]
        self.ends_ms: Ints = curve.edges_ms[1:]
        self.values: Floats = curve.values
        self.sizes = np.abs(curve.values)
        self.known = ~np.isnan(curve.values)
        self.hours = np.diff(curve.edges_ms) / HOUR_MS

    def counted(self, rows: Mask, code: str, what: Message, *, holds: bool = False) -> Iterator[Finding]:
        """Find nothing if no row is marked, and otherwise count them and name the first."""
        if count := int(rows.sum()):
            first = int(rows.argmax())
            message = Message(
                code,
                "A value {what}: {value} {unit} {when}.",
                "{count:,} values {what}, the first {value} {unit} {when}.",
                count=count,
                what=what,
                value=figure(self.values[first]),
                unit=self.unit,
                when=during(self.starts_ms[first], self.ends_ms[first], self.zone),
            )
            yield Finding(message, rows, holds)


def figure(value: float) -> Message:
    """Write a number with the digits that matter, and never with an exponent when it is large."""
    if abs(value) >= 1000:
        return Message("figure.large", "{value:,.0f}", value=float(value))
    return Message("figure", "{value:.4g}", value=float(value))


def during(start_ms: int, end_ms: int, zone: dt.tzinfo) -> Message:
    """Name a span by the community's clock, as `on 2025-06-10 from 09:00 to 10:00`."""
    start, end = from_epoch_ms(start_ms, zone), from_epoch_ms(end_ms, zone)
    clocks = {"start": time_of_day(start), "end": time_of_day(end)}
    if start.date() == from_epoch_ms(end_ms - 1, zone).date():
        clocks |= {} if end.date() == start.date() else {"end": "24:00"}
        return Message("span.in_a_day", "on {date} from {start} to {end}", date=start.date(), **clocks)
    return Message(
        "span.days", "from {first} {start} to {last} {end}", first=start.date(), last=end.date(), **clocks
    )


def times_the_history(ratio: float) -> Message:
    if ratio > 1:
        return Message(
            "plausibility.above_history",
            "The values are about {ratio:,.0f} times those that the series has. Check the unit.",
            ratio=float(ratio),
        )
    return Message(
        "plausibility.below_history",
        "The values are about 1/{ratio:,.0f} of those that the series has. Check the unit.",
        ratio=float(1 / ratio),
    )


def all_zero() -> Message:
    return Message("plausibility.all_zero", "Every value is zero.")
