"""From a series' numbers, in the file's unit, to a curve in kW, price per kWh, °C or W/m²."""

import datetime as dt
import difflib
from collections import Counter
from dataclasses import dataclass

import numpy as np

from microgrids.readers import hourly_statistics, vocabulary
from microgrids.readers.counters import counter_confidence, counter_curve, false_zeros
from microgrids.readers.format import OPEN_END, Quality
from microgrids.readers.options import AmbiguousFileError, Quantity, ReadOptions, Side
from microgrids.readers.selection import unit_choices
from microgrids.readers.table.channels import Channel, Direction
from microgrids.readers.table.contents import Table
from microgrids.readers.times.clock import wall_text
from microgrids.readers.times.placement import Placement
from microgrids.readers.times.timetable import STEP_CHOICES
from microgrids.readers.times.zones import HOUR_MS
from microgrids.readers.units import Unit
from microgrids.readers.vocabulary import has_words
from microgrids.series.curve import Curve
from microgrids.series.kinds import ESTIMATED, MEASURED
from solver.arrays import Floats, Ints, Mask
from solver.day import epoch_ms, from_epoch_ms, midnight
from solver.errors import InputError
from solver.messages import Message, few_of, joined

# Above this, a smart home's counter with no unit is likelier in Wh than in kWh.
_MOST_MEAN_KW_OF_A_HOME = 100
_OPEN_END_MS = epoch_ms(dt.datetime.fromisoformat(OPEN_END))


@dataclass(frozen=True)
class Column:
    """One series of a file. `curve` is in kW, price per kWh, °C or W/m², and export is not negated."""

    name: str
    curve: Curve
    unit: str | None  # as in the file; None if the values were taken as they stand
    quantity: Quantity | None
    is_counter: bool
    meter: str | None
    direction: Direction | None
    currency: str | None = None  # a price's ISO code, where the file or the unit given states it
    holder: str | None = None  # the name that the file gives the meter's holder
    is_auxiliary: bool = False  # a sum or a part of a meter's registers, which is no one's load or PV
    provisional: Mask | None = None  # marks the curve's values that the publisher means to replace

    @property
    def layers(self) -> dict[str, Curve]:
        """The curve by the kind to store it as: estimated where it is provisional, and else measured."""
        if self.provisional is None:
            return {MEASURED: self.curve}
        edges_ms, values = self.curve.edges_ms, self.curve.values
        return {
            MEASURED: Curve(edges_ms, np.where(self.provisional, np.nan, values)),
            ESTIMATED: Curve(edges_ms, np.where(self.provisional, values, np.nan)),
        }


class ChannelConverter:
    """Converts the channels of one file, and gathers notes on what it assumed."""

    def __init__(self, table: Table, side: Side, options: ReadOptions, assume_base_units: bool) -> None:
        self.table, self.side, self.options, self.assume_base_units = table, side, options, assume_base_units
        self.notes: list[Message] = []
        self.left_out: list[str] = []
        self.statistics_side: Side | None = None
        self._placement: Placement | None = None
        self._flagged: dict[Quality, Counter[str]] = {
            Quality.SUBSTITUTE: Counter(),
            Quality.PROVISIONAL: Counter(),
        }

    def convert_known(self, channels: list[Channel]) -> list[Column]:
        """Convert the channels whose unit is known. Ask for the unit only if none is."""
        columns, questions = [], []
        for channel in channels:
            try:
                columns.append(self.convert(channel))
            except AmbiguousFileError as question:
                if question.option != "unit":
                    raise
                questions.append(question)
                self.left_out.append(channel.name)
                self.notes.append(
                    Message(
                        "read.left_out",
                        '"{name}" is left out, because its unit is unknown.',
                        name=channel.name,
                    )
                )
        if not columns:
            raise questions[0]
        return columns

    def convert(self, channel: Channel) -> Column:
        placement = self._place(channel)
        values = placement.in_order(self.table.values(channel), channel.name)
        unit = channel.unit or self._missing_unit(channel, values, placement)
        if unit:
            values = (values - unit.zero) * unit.times / unit.over
        is_counter = unit is not None and unit.kind == "energy" and self._is_counter(channel, values)
        if is_counter:
            curve = self._count(channel, values, placement)
        else:
            is_amount = unit is not None and unit.kind in ("energy", "irradiation")
            curve = self._closed(self._means(channel, values, placement, is_amount))
        return Column(
            channel.name,
            curve,
            unit.name if unit else None,
            unit.quantity if unit else self.options.quantity,
            is_counter,
            channel.meter,
            channel.direction,
            unit.currency if unit else None,
            channel.holder,
            channel.is_auxiliary,
            self._provisional(channel, placement, curve),
        )

    def quality_notes(self) -> list[Message]:
        """Sum up the flags of the channels converted so far."""
        notes = []
        if flagged := self._flagged[Quality.SUBSTITUTE]:
            notes.append(
                Message(
                    "read.substitutes",
                    "{count} value of {names} is the publisher's own estimate. It counts as measured.",
                    "{count} values of {names} are the publisher's own estimates. They count as measured.",
                    count=flagged.total(),
                    names=few_of([f'"{name}"' for name in flagged]),
                )
            )
        if flagged := self._flagged[Quality.PROVISIONAL]:
            notes.append(
                Message(
                    "read.provisional",
                    "{count} value of {names} is flagged as provisional. It counts as estimated.",
                    "{count} values of {names} are flagged as provisional. They count as estimated.",
                    count=flagged.total(),
                    names=few_of([f'"{name}"' for name in flagged]),
                )
            )
        return notes

    def _means(self, channel: Channel, values: Floats, placement: Placement, is_amount: bool) -> Curve:
        """Give each row its interval. An amount, such as energy, becomes a mean per hour."""
        self._refuse_lone_row(channel, placement)
        starts_ms, ends_ms = placement.spans_ms
        if statistics := self._statistics(placement):
            count = len(statistics[0])
            starts_ms, ends_ms = (
                np.append(statistics[0], starts_ms[count:]),
                np.append(statistics[1], ends_ms[count:]),
            )
        if has_words(channel.name, self.table.layout.format.instants):
            before = np.append(np.nan, np.where(ends_ms[:-1] == starts_ms[1:], values[:-1], np.nan))
            values = np.where(np.isnan(before), values, (before + values) / 2)
        if is_amount:
            values = values * (HOUR_MS / (ends_ms - starts_ms))
        if statistics:  # whose last hour may reach into the states
            ends_ms = np.minimum(ends_ms, np.append(starts_ms[1:], ends_ms[-1]))
            kept = ends_ms > starts_ms
            return Curve.from_intervals(starts_ms[kept], ends_ms[kept], values[kept])
        return placement.curve(values)

    def _refuse_lone_row(self, channel: Channel, placement: Placement) -> None:
        """Ask about a name that only one row of a long table has, since that is often a slip."""
        if len(placement.stamps_ms) > 1 or self.options.step_minutes or self.table.timetable.ends is not None:
            return
        if others := [one.name for one in self.table.channels if len(one.rows) > 1]:
            near = difflib.get_close_matches(channel.name, others, n=1)
            facts = {"line": placement.lines[0], "name": channel.name}
            if near:
                question = Message(
                    "read.lone_row_like",
                    'Line {line} is the only row of "{name}"; did you mean "{near}"? If the name is right, '
                    "how many minutes does the row last?",
                    **facts,
                    near=near[0],
                )
            else:
                question = Message(
                    "read.lone_row_of",
                    'Line {line} is the only row of "{name}". How many minutes does it last?',
                    **facts,
                )
            raise AmbiguousFileError(question, "step_minutes", STEP_CHOICES)

    def _closed(self, curve: Curve) -> Curve:
        """End a curve whose last row has no end: on the day `until`, or else after a year."""
        if curve.edges_ms[-1] != _OPEN_END_MS:
            return curve
        zone, start_ms = self.table.timetable.zone, int(curve.edges_ms[-2])
        last = self.options.until or from_epoch_ms(start_ms, zone).date() + dt.timedelta(365)
        note = Message(
            "read.open_end",
            "The last price has no end. It is taken to hold until {last}; --until sets another day.",
            last=last,
        )
        if not self.options.until and note not in self.notes:
            self.notes.append(note)
        end_ms = epoch_ms(midnight(min(last, dt.date(2198, 1, 1)) + dt.timedelta(1), zone))
        return curve.between(curve.edges_ms[0], end_ms) if end_ms > curve.edges_ms[0] else Curve.empty()

    def _provisional(self, channel: Channel, placement: Placement, curve: Curve) -> Mask | None:
        """Count the channel's flags, and mark the curve's values that are provisional."""
        qualities = self.table.qualities(channel)
        if qualities is None:
            return None
        qualities = placement.worst(np.where(np.isnan(self.table.values(channel)), 0, qualities))
        for quality, flagged in self._flagged.items():
            if count := int(np.count_nonzero(qualities == quality)):
                flagged[channel.name] = count
        marks = placement.curve(qualities.astype(float)).at(curve.edges_ms[:-1]) == Quality.PROVISIONAL
        return marks if marks.any() else None

    def _statistics(self, placement: Placement) -> tuple[Ints, Ints] | None:
        """The hours of the statistics at the top of a log of changes. None if it has only states."""
        if not self.table.layout.format.logs_changes:
            return None
        stamps_ms = placement.stamps_ms
        count, possible = (
            hourly_statistics.count_statistics(stamps_ms),
            hourly_statistics.count_possible_statistics(stamps_ms),
        )
        if count:
            return hourly_statistics.hours_of(stamps_ms[:count], self._side_of_statistics())
        if possible and self.options.stamps:
            return hourly_statistics.hours_of(stamps_ms[:possible], self.options.stamps)
        if possible and hourly_statistics.SUSPICION not in self.notes:
            self.notes.append(hourly_statistics.SUSPICION)
        return None

    def _side_of_statistics(self) -> Side:
        """Take the option, or else what the file's counters agree on. One download has one side."""
        if self.statistics_side is None:
            sides = {side for channel in self.table.channels if (side := self._side_shown(channel))}
            shown = sides.pop() if len(sides) == 1 else None
            if not (side := self.options.stamps or shown):
                raise AmbiguousFileError(hourly_statistics.QUESTION, "stamps")
            if shown not in (None, side):
                self.notes.append(hourly_statistics.CONTRADICTION)
            self.statistics_side = side
        return self.statistics_side

    def _side_shown(self, channel: Channel) -> Side | None:
        try:
            placement = self._place(channel)
            values = placement.in_order(self.table.values(channel), channel.name)
        except InputError:  # a fault of a series that may not even be wanted
            return None
        return hourly_statistics.side_shown_by_counter(placement.stamps_ms, values)

    def _place(self, channel: Channel) -> Placement:
        """Work out the channel's times, or reuse those of the channel before, which are mostly the same."""
        scan, last = self.table.scan, self._placement
        codes, lines = scan.times.codes[channel.rows], scan.lines[channel.rows]
        if last is None or not np.array_equal(last.lines, lines) or not np.array_equal(last.codes, codes):
            holds = self.table.layout.format.logs_changes
            last = Placement(self.table.timetable, codes, lines, self.side, self.options, holds)
            self._placement = last
        return last

    def _missing_unit(self, channel: Channel, values: Floats, placement: Placement) -> Unit | None:
        logs_changes = self.table.layout.format.logs_changes
        may_count = logs_changes and self.options.quantity in (None, "power")
        if may_count and _is_home_counter(channel.name, values, placement):
            self.notes.append(
                Message(
                    "read.assumed_counter",
                    '"{name}" has no unit, and is taken as a counter in kWh.',
                    name=channel.name,
                )
            )
            return Unit("kWh", "energy")
        if self.assume_base_units and not (channel.stated_unit or logs_changes or self.options.energy):
            return None
        question = Message("read.which_unit", 'Which unit is "{name}" in?', name=channel.name)
        if channel.stated_unit:
            said = Message("read.stated_unit", 'The file says "{unit}".', unit=channel.stated_unit[:40])
            question = joined([question, said])
        raise AmbiguousFileError(question, "unit", unit_choices(self.options.quantity))

    def _is_counter(self, channel: Channel, energies_kwh: Floats) -> bool:
        if self.options.energy:
            return self.options.energy == "counter"
        format, label = self.table.layout.format, f"{channel.name} {channel.head}"
        if format.is_per_interval and not has_words(label, vocabulary.COUNTER):
            return False
        like = counter_confidence(energies_kwh)
        if format.logs_changes or has_words(label, vocabulary.COUNTER):
            if like != "no":
                return True
        elif like == "sure" or (like == "likely" and has_words(label, vocabulary.MAYBE_COUNTER)):
            return True
        elif like != "likely" and not (like == "slight" and has_words(label, vocabulary.MAYBE_COUNTER)):
            return False
        question = Message(
            "read.counter_or_not",
            'Is "{name}" the energy of each interval, or a running counter?',
            name=channel.name,
        )
        raise AmbiguousFileError(question, "energy")

    def _count(self, channel: Channel, totals_kwh: Floats, placement: Placement) -> Curve:
        read_ms = placement.stamps_ms if self.table.timetable.ends is None else placement.spans_ms[1]
        if (statistics := self._statistics(placement)) and self.options.stamps != "end":
            read_ms, totals_kwh = _read_at(statistics[1], read_ms, totals_kwh)
        unheard = false_zeros(totals_kwh)
        totals_kwh = np.where(unheard, np.nan, totals_kwh)
        curve, resets_ms = counter_curve(read_ms, totals_kwh, self.table.layout.format.logs_changes)
        if unheard.any():
            self.notes.append(
                Message(
                    "read.false_zero",
                    '"{name}" leaps from zero to a high total by {time} UTC. The time before that is a gap.',
                    name=channel.name,
                    time=wall_text(curve.edges_ms[0]),
                )
            )
            curve = curve.between(read_ms[0], curve.edges_ms[-1])
        if len(resets_ms):
            self.notes.append(
                Message(
                    "read.counter_reset",
                    '"{name}" starts anew by {time} UTC (resets: {resets}). '
                    "It counts from zero there, or leaves a gap where that can't be right.",
                    name=channel.name,
                    time=wall_text(resets_ms[0]),
                    resets=len(resets_ms),
                )
            )
        return curve


def _read_at(ends_ms: Ints, read_ms: Ints, totals_kwh: Floats) -> tuple[Ints, Floats]:
    """Move a counter's statistics to the ends of their hours, and drop any that the states then overtake."""
    count = len(ends_ms)
    kept = np.append(
        ends_ms < read_ms[count:].min(initial=ends_ms[-1] + 1), np.ones(len(read_ms) - count, bool)
    )
    return np.append(ends_ms, read_ms[count:])[kept], totals_kwh[kept]


def _is_home_counter(name: str, values: Floats, placement: Placement) -> bool:
    """Whether values with no unit are a home's counter in kWh.

    A sunny morning's watts rise from zero too, so such values need a name that speaks of energy.
    """
    like, says_energy = (
        counter_confidence(values),
        has_words(name, r"energ|yield|total|today|daily|meter|counter"),
    )
    if has_words(name, "power$" if says_energy else "power") or not (
        like == "sure" or (like == "likely" and says_energy)
    ):
        return False
    hours = (placement.stamps_ms[-1] - placement.stamps_ms[0]) / HOUR_MS
    curve, _ = counter_curve(placement.stamps_ms, values, logs_changes=True)
    return bool(np.nansum(curve.values * np.diff(curve.edges_ms)) / HOUR_MS < _MOST_MEAN_KW_OF_A_HOME * hours)
