"""A file's table, read but not yet converted."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from microgrids.readers.cells.sheet import Sheet
from microgrids.readers.format import ORDINARY, Quality
from microgrids.readers.options import AmbiguousFileError, ReadOptions, Side
from microgrids.readers.publishers import recognise
from microgrids.readers.replies import why_no_table
from microgrids.readers.table.channels import Channel, find_channels
from microgrids.readers.table.layout import Layout, find_layout
from microgrids.readers.table.scan import Progress, Scan, scan_rows
from microgrids.readers.times.clock import wall_text
from microgrids.readers.times.steps import usual_ms
from microgrids.readers.times.timetable import Timetable, read_timetable
from microgrids.readers.times.zones import DAY_MS, HOUR_MS
from microgrids.readers.vocabulary import has_words
from solver.arrays import Floats, Ints
from solver.errors import InputError
from solver.messages import Message, few_of

_NOTES_OF_A_KIND = 10
_FEW_HOURS = 8
# Two columns that are rounded apart may differ by this much where they mean the same.
_ROUNDING = 0.001


@dataclass(frozen=True)
class Table:
    """A table's times and channels, with its numbers still in the file's units."""

    layout: Layout
    scan: Scan
    timetable: Timetable
    channels: list[Channel]

    @cached_property
    def is_series_file(self) -> bool:
        """Whether this is Commonwatt's own kind of file, which is in kW and per kWh and stamps the start."""
        return (
            self.layout.format is ORDINARY and self.layout.has_own_time_heads and self.timetable.has_offsets
        )

    def values(self, channel: Channel) -> Floats:
        values = self.scan.values[channel.rows, channel.column]
        if channel.minus is not None:
            values = np.round(values - self.scan.values[channel.rows, channel.minus], 9)
            values[(values < 0) & (values > -_ROUNDING)] = 0
        qualities = self.qualities(channel)
        return values if qualities is None else np.where(qualities == Quality.MISSING, np.nan, values)

    def qualities(self, channel: Channel) -> Ints | None:
        """The `Quality` of each of a channel's rows. None if the file flags none of them."""
        found = []
        for column in [channel.column] if channel.minus is None else [channel.column, channel.minus]:
            if (index := self.layout.flags.get(self.layout.values[column])) is not None:
                flags = self.scan.labels[index]
                found.append(
                    np.array([self._quality(flag) for (flag,) in flags.entries])[flags.codes[channel.rows]]
                )
        return np.max(found, axis=0) if np.any(found) else None

    def _quality(self, flag: str) -> Quality:
        meanings = self.layout.format.flags.items()
        return next((quality for pattern, quality in meanings if has_words(flag, pattern)), Quality.MEASURED)

    def side(self, options: ReadOptions) -> Side:
        """Which end of its interval a row's stamp marks."""
        if self.timetable.ends is not None or self.layout.format.logs_changes:
            return "start"
        if said := options.stamps or self.layout.format.stamps or self.layout.times.side:
            return said
        if any(stamp.clock_ms == DAY_MS for stamp in self.timetable.stamps):
            return "end"
        walls_ms = self.timetable.moments.wall_ms[self.timetable.readable]
        if not self.is_series_file and _look_like_ends(walls_ms):
            question = Message(
                "read.which_side",
                "The times run from {first} to {last}, as if each ended its interval. "
                "Do they mark the start or the end?",
                first=wall_text(walls_ms.min()),
                last=wall_text(walls_ms.max()),
            )
            raise AmbiguousFileError(question, "stamps")
        return "start"

    def notes(self, channels: list[Channel]) -> list[Message]:
        """Report the rows, and the cells of these channels, that were passed over."""
        untimed = self.scan.lines[~self.timetable.readable[self.scan.times.codes]]
        timeless, heads = set(untimed.tolist()), {channel.column: channel.head for channel in channels}
        cells = [
            Message(
                "read.not_a_number",
                'Line {line}: "{cell}" under "{head}" is not a number, and is left as a gap.',
                line=line,
                cell=cell[:40],
                head=heads[column],
            )
            for line, column, cell in self.scan.reader.unreadable
            if column in heads and line not in timeless
        ]
        notes = cells[:_NOTES_OF_A_KIND]
        if len(cells) > len(notes):
            notes.append(
                Message(
                    "read.more_not_numbers",
                    "At least {count} more cell is not a number.",
                    "At least {count} more cells are not numbers.",
                    count=len(cells) - len(notes),
                )
            )
        if timeless:
            lines = few_of([str(line) for line in sorted(timeless)], _NOTES_OF_A_KIND)
            notes.append(Message("read.untimed", "Lines without a time are left out: {lines}.", lines=lines))
        return notes


def _look_like_ends(walls_ms: Ints) -> bool:
    """Whether the times begin one step after midnight, as those that end their intervals do."""
    if not 0 < walls_ms.min() % DAY_MS <= HOUR_MS or len(walls_ms := np.unique(walls_ms)) < 3:
        return False
    step_ms = usual_ms(np.diff(walls_ms))
    # A few hours from 01:00 are too little to go by.
    is_enough = step_ms < HOUR_MS or len(walls_ms) > _FEW_HOURS
    return bool(walls_ms[0] % DAY_MS == step_ms and (is_enough or walls_ms[-1] % DAY_MS == 0))


def choose_layout(sheets: list[Sheet], name: str | None, plain_table: bool = False) -> Layout:
    """Lay out the named sheet, else the one in a publisher's format, else the one that has a table."""
    if name is not None and any(sheet.name for sheet in sheets):
        names = [sheet.name for sheet in sheets]
        if name not in names:
            raise AmbiguousFileError(
                Message("read.no_such_sheet", 'There is no sheet "{name}".', name=name), "sheet", names
            )
        sheets = [sheets[names.index(name)]]
    formats = [(sheet, ORDINARY if plain_table else recognise(sheet)) for sheet in sheets]
    layouts: list[Layout] = []
    refusal = None
    candidates = [pair for pair in formats if pair[1] is not ORDINARY] or formats
    for sheet, format in candidates:
        try:
            layouts += filter(None, [find_layout(sheet, format)])
        except InputError as error:  # a cover sheet may have a date and no table
            refusal = refusal or error
    if len(layouts) > 1:
        names = [layout.sheet.name for layout in layouts]
        raise AmbiguousFileError(
            Message("read.which_sheet", "Several sheets hold a table. Which is meant?"), "sheet", names
        )
    if layouts:
        return layouts[0]
    raise refusal or why_no_table([sheet for sheet, _ in candidates])


def read_table(layout: Layout, options: ReadOptions, progress: Progress | None) -> Table:
    format, times = layout.format, layout.times
    scan = scan_rows(layout, options.decimal, progress)
    codes = scan.times.codes
    # Codes are given out in order, so each first stands where the running maximum reaches it.
    first_lines = scan.lines[np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))]
    named = times.zone or format.time_zone or layout.header.title_zone
    zone = named if named and not options.force_time_zone else options.time_zone
    side = options.stamps or format.stamps or times.side
    times = replace(times, period_minutes=times.period_minutes or format.period_minutes, side=side)
    order = format.date_order or layout.header.title_order
    timetable = read_timetable(times, scan.times.entries, first_lines, zone, order, options)
    channels = find_channels(layout, scan, np.flatnonzero(timetable.readable[codes]))
    return Table(layout, scan, timetable, channels)
