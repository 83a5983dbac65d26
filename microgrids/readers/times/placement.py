"""Puts the rows of one series in order, each at its own time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from microgrids.readers.options import AmbiguousFileError, ReadOptions, Side
from microgrids.readers.times.clock import WallTimes, wall_text
from microgrids.readers.times.steps import lengths_from_ends, lengths_from_spacing, without_first_instant
from microgrids.readers.times.timetable import STEP_CHOICES, Timetable
from microgrids.readers.times.zones import MINUTE_MS
from microgrids.series.curve import Curve
from solver.arrays import Floats, Ints
from solver.errors import InputError
from solver.messages import Message, joined


@dataclass(frozen=True, eq=False)
class Placement:
    """The UTC intervals of one series' rows. A wide table's columns share one, so it is worked out once."""

    timetable: Timetable
    codes: Ints  # each row's entry in the timetable
    lines: Ints
    side: Side
    options: ReadOptions
    holds_until_next: bool

    @cached_property
    def moments(self) -> WallTimes:
        moments = self.timetable.moments[self.codes]
        if self.side == "start" or self.timetable.has_offsets:
            return moments
        # The interval before a clock change ends at 02:00 in some files and at 03:00 in others.
        other = self.timetable.moments_by_the_ending_clock[self.codes]
        differs = (other.before_ms != moments.before_ms).any() or (other.after_ms != moments.after_ms).any()
        return other if differs and other.count_anomalies() <= moments.count_anomalies() else moments

    @cached_property
    def _utc_ms(self) -> Ints:
        starts_ms = self.moments.in_utc()
        if self.timetable.ends is None:
            return starts_ms
        return without_first_instant(starts_ms, self.timetable.end_moments[self.codes].wall_ms)

    @cached_property
    def _order(self) -> Ints:
        real = np.flatnonzero(~self.moments.skipped)
        if not len(real):
            raise self._skipped_hour(0)
        return real[np.argsort(self._utc_ms[real], kind="stable")]

    @cached_property
    def _firsts(self) -> Ints:
        """Where in the order each distinct time begins."""
        return np.flatnonzero(np.concatenate([[True], np.diff(self._utc_ms[self._order]) > 0]))

    @cached_property
    def stamps_ms(self) -> Ints:
        return self._utc_ms[self._order[self._firsts]]

    @cached_property
    def spans_ms(self) -> tuple[Ints, Ints]:
        """The start and the end that go with each of `stamps_ms`."""
        stamps_ms = self.stamps_ms
        if self.timetable.ends is not None:
            return stamps_ms, self._given_ends_ms()
        step_ms = self.options.step_minutes and self.options.step_minutes * MINUTE_MS
        if len(stamps_ms) == 1 and not step_ms:
            question = Message("read.lone_row", "How many minutes does the only row last?")
            raise AmbiguousFileError(question, "step_minutes", STEP_CHOICES)
        if self.side == "end":
            return stamps_ms - lengths_from_spacing(np.diff(stamps_ms)[::-1], step_ms)[::-1], stamps_ms
        ends_ms = stamps_ms + lengths_from_spacing(np.diff(stamps_ms), step_ms)
        return stamps_ms, np.append(stamps_ms[1:], ends_ms[-1]) if self.holds_until_next else ends_ms

    def in_order(self, values: Floats, name: str) -> Floats:
        """One value for each of `stamps_ms`."""
        for row in np.flatnonzero(self.moments.skipped & (np.nan_to_num(values) != 0)):
            raise self._skipped_hour(int(row))
        self._check_repeated_hour(values, name)
        values = values[self._order]
        return values if len(self._firsts) == len(values) else self._one_for_each_time(values, name)

    def worst(self, ranks: Ints) -> Ints:
        """The highest of the rows' ranks at each of `stamps_ms`."""
        return np.maximum.reduceat(ranks[self._order], self._firsts)

    def curve(self, values: Floats) -> Curve:
        edges_ms, slots = self._frame
        spread = np.full(len(edges_ms) - 1, np.nan)
        spread[slots] = values
        return Curve(edges_ms, spread)

    @cached_property
    def _frame(self) -> tuple[Ints, Ints]:
        frame = Curve.from_intervals(*self.spans_ms, np.zeros(len(self.stamps_ms)))
        return frame.edges_ms, np.flatnonzero(frame.values == 0)

    def _given_ends_ms(self) -> Ints:
        order, lines = self._order, self.lines[self._order]
        starts_ms = self._utc_ms[order]
        lengths_ms = lengths_from_ends(
            self.moments[order], starts_ms, self.timetable.end_moments[self.codes[order]]
        )
        for row in np.flatnonzero(lengths_ms <= 0):
            raise InputError(
                Message("read.ends_too_soon", "Line {line} doesn't end after it starts.", line=lines[row])
            )
        ends_ms = starts_ms + lengths_ms
        is_repeat = (np.diff(starts_ms) == 0) & (np.diff(ends_ms) == 0)
        for row in np.flatnonzero((ends_ms[:-1] > starts_ms[1:]) & ~is_repeat):
            raise InputError(
                Message(
                    "read.overlap",
                    "The intervals of lines {first} and {second} overlap.",
                    first=lines[row],
                    second=lines[row + 1],
                )
            )
        return ends_ms[self._firsts]

    def _one_for_each_time(self, values: Floats, name: str) -> Floats:
        known = np.flatnonzero(~np.isnan(values))
        slots = np.searchsorted(self._firsts, known, side="right") - 1
        clashes = np.flatnonzero((np.diff(slots) == 0) & (np.diff(values[known]) != 0))
        if len(clashes) and not self.options.duplicates:
            one, other = self._order[known[clashes[0] : clashes[0] + 2]]
            raise AmbiguousFileError(
                Message(
                    "read.two_values",
                    'Lines {first} and {second} give "{name}" two values for '
                    "{time}. If the time zone is right, which counts?",
                    first=self.lines[one],
                    second=self.lines[other],
                    name=name,
                    time=wall_text(self.moments.wall_ms[one]),
                ),
                "duplicates",
            )
        way = -1 if self.options.duplicates == "last" else 1
        filled, chosen = np.unique(slots[::way], return_index=True)
        single = np.full(len(self._firsts), np.nan)
        single[filled] = values[known[::way][chosen]]
        return single

    @cached_property
    def _unordered_repeats(self) -> Ints:
        rows = np.flatnonzero(self.moments.repeated)
        return rows if len(rows) and self.moments.direction() == 0 else rows[:0]

    def _check_repeated_hour(self, values: Floats, name: str) -> None:
        rows = self._unordered_repeats
        if len(np.unique(values[rows])) > 1:
            raise InputError(
                Message(
                    "read.unordered_repeat",
                    "Line {line}: the clocks showed {time} "
                    'twice, and the rows are in no order that tells which value of "{name}" came first. '
                    "Sort the rows as they were measured, or give the times their offsets.",
                    line=self.lines[rows[0]],
                    time=wall_text(self.moments.wall_ms[rows[0]]),
                    name=name,
                )
            )

    def _skipped_hour(self, row: int) -> AmbiguousFileError:
        minutes = int(self.moments.wall_ms[row] - self.moments.before_ms[row]) // MINUTE_MS
        winter = f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
        question = Message(
            "read.skipped_hour",
            "Line {line} has a value for {time}, which the clocks skipped in {zone}. "
            "Which time zone is the file in?",
            line=self.lines[row],
            time=wall_text(self.moments.wall_ms[row]),
            zone=self.timetable.zone_name,
        )
        if self.timetable.zone_name != self.options.time_zone:
            hint = Message(
                "read.force_zone", "To overrule the file's own, a command also needs --force-time-zone."
            )
            question = joined([question, hint])
        return AmbiguousFileError(question, "time_zone", [winter, "UTC"])
