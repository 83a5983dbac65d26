"""From a series' numbers, in the file's unit, to a curve in kW, price per kWh, °C or W/m²."""

from dataclasses import dataclass

import numpy as np

from microgrids.readers.counters import counter_confidence, counter_curve
from microgrids.readers.options import AmbiguousFileError, Quantity, ReadOptions, Side
from microgrids.readers.selection import unit_choices
from microgrids.readers.table import vocabulary
from microgrids.readers.table.channels import Channel, Direction
from microgrids.readers.table.contents import Table
from microgrids.readers.table.vocabulary import has_words
from microgrids.readers.times.clock import wall_text
from microgrids.readers.times.placement import Placement
from microgrids.readers.times.zones import HOUR_MS
from microgrids.readers.units import Unit
from microgrids.series.curve import Curve
from solver.arrays import Floats
from solver.messages import Message, joined

# Above this, a smart home's counter with no unit is likelier in Wh than in kWh.
_MOST_MEAN_KW_OF_A_HOME = 100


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


class ChannelConverter:
    """Converts the channels of one file, and gathers notes on what it assumed."""

    def __init__(self, table: Table, side: Side, options: ReadOptions, assume_base_units: bool) -> None:
        self.table, self.side, self.options, self.assume_base_units = table, side, options, assume_base_units
        self.notes: list[Message] = []
        self.left_out: list[str] = []
        self._placement: Placement | None = None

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
        is_energy = unit is not None and unit.kind == "energy"
        is_counter = is_energy and self._is_counter(channel, values)
        if is_counter:
            curve = self._count(channel, values, placement)
        elif is_energy or (unit and unit.kind == "irradiation"):
            starts_ms, ends_ms = placement.spans_ms
            curve = placement.curve(values * (HOUR_MS / (ends_ms - starts_ms)))
        else:
            curve = placement.curve(values)
        name, quantity = (unit.name, unit.quantity) if unit else (None, self.options.quantity)
        return Column(
            channel.name,
            curve,
            name,
            quantity,
            is_counter,
            channel.meter,
            channel.direction,
            unit.currency if unit else None,
        )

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
        curve, resets_ms = counter_curve(read_ms, totals_kwh, self.table.layout.format.logs_changes)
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
