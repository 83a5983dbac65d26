"""Reads any file of prices or meter data, and says what it found."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from microgrids.readers import vocabulary
from microgrids.readers.cells.sheet import cell_at, words
from microgrids.readers.conversion import ChannelConverter, Column
from microgrids.readers.files.opening import open_sheets
from microgrids.readers.heads import NO_NAMES, KnownNames
from microgrids.readers.options import (
    WEATHER,
    AmbiguousFileError,
    DateOrder,
    NotPublishedError,
    ReadOptions,
    Side,
)
from microgrids.readers.replies import next_page, paging_notes
from microgrids.readers.selection import select, with_units
from microgrids.readers.table.channels import Channel
from microgrids.readers.table.contents import Table, choose_layout, read_table
from microgrids.readers.table.scan import Progress
from microgrids.readers.times.steps import usual_ms
from microgrids.readers.times.zones import MINUTE_MS, parse_zone
from microgrids.readers.vocabulary import has_words
from solver.errors import InputError
from solver.messages import Message, few_of

# "all": the series that have values and a known unit. "one": the single series that is meant.
# "as they stand": every series, and one with no unit is in kW or per kWh.
Wanted = Literal["all", "one", "as they stand"]
# The codes of the notes that mean values are missing or misplaced, where the others only inform.
WARNING_NOTES = ("read.one_page", "read.other_statistics")


@dataclass(frozen=True)
class Export:
    """The series of an exported file, and how the file was read."""

    format: str
    columns: list[Column]
    time_zone: str | None  # None if every stamp has its own offset
    stamps: Side | None  # None if the rows give both ends
    step_minutes: int | None  # the usual one; None if the rows are uneven
    date_order: DateOrder | None  # None if no date depends on it
    notes: list[Message]
    left_out: list[str]  # the columns whose unit is unknown
    next_page: str | None = None  # the address at which a reply goes on


def read_export(
    source: bytes | Path,
    options: ReadOptions,
    *,
    name: str = "",
    wanted: Wanted = "all",
    units: Mapping[str, str] | None = None,
    names: KnownNames = NO_NAMES,
    progress: Progress | None = None,
) -> Export:
    """Read a file's series.

    Raises AmbiguousFileError where an option is needed, NotPublishedError where there are no values, and
    InputError where the file must change.

    `name` begins each message. `units` gives single columns' units by their names, and beats `options.unit`.
    No part of the microgrids' `names` is taken for a unit. `progress` gets the share of the rows read so far.
    """
    parse_zone(options.time_zone)
    with _errors_in(name), open_sheets(source) as sheets:
        layout = replace(choose_layout(sheets, options.sheet, options.plain_table), names=names)
        table = read_table(layout, options, progress)
        channels = _wanted(table, with_units(select(table.channels, options), units or {}), options, wanted)
        side = table.side(options)
        converter = ChannelConverter(table, side, options, _assumes_base_units(table, channels, wanted))
        columns = (
            converter.convert_known(channels) if wanted == "all" else [*map(converter.convert, channels)]
        )
        if wanted != "as they stand" and all(np.isnan(column.curve.values).all() for column in columns):
            raise NotPublishedError(
                Message("read.no_values", '"{name}" has no values.', name=columns[0].name)
            )
    timetable = table.timetable
    return Export(
        format="Series file" if table.is_series_file else table.layout.format.name,
        columns=columns,
        time_zone=None if timetable.has_offsets and not table.layout.times.period else timetable.zone_name,
        stamps=converter.statistics_side or side if timetable.ends is None else None,
        step_minutes=_step_minutes(columns[0]),
        date_order=timetable.date_order,
        notes=[
            *paging_notes(layout.sheet),
            *layout.format.notes,
            *converter.quality_notes(),
            *table.notes(channels),
            *converter.notes,
        ],
        left_out=converter.left_out,
        next_page=next_page(layout.sheet),
    )


class Fingerprint(NamedTuple):
    """Digests that are the same for next month's file from the same place."""

    key: str  # of the format, the heads and the meter
    layout: str  # the same for the files of other meters too


def source_of(source: bytes | Path) -> Fingerprint:
    """Fingerprint a file by its top. This needs no options, so remembered ones can be looked up first."""
    with open_sheets(source) as sheets:
        try:
            layout = choose_layout(sheets, None)
        except AmbiguousFileError as several_sheets:
            layout = choose_layout(sheets, several_sheets.choices[0])
    naming = [i for i in layout.labels if has_words(layout.heads[i], f"{vocabulary.METER}|^entity id$")]
    meters = [layout.format.meter or "", *(cell_at(layout.header.sample[0], index) for index in naming)]
    shape = [layout.format.name, *map(words, layout.heads)]
    return Fingerprint(_digest(shape + meters), _digest([re.sub(r"\w*\d{6}\w*", "", text) for text in shape]))


def _digest(texts: list[str]) -> str:
    return hashlib.sha256(json.dumps(texts).encode()).hexdigest()[:32]


@contextmanager
def _errors_in(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.at(name) from None


def _wanted(table: Table, channels: list[Channel], options: ReadOptions, wanted: Wanted) -> list[Channel]:
    if wanted == "as they stand":
        return channels
    filled = [c for c in channels if not np.isnan(table.values(c)).all()] or channels
    if table.layout.format.awaits_main and not options.column and all(c.is_auxiliary for c in filled):
        names = few_of([f'"{channel.name}"' for channel in filled])
        raise NotPublishedError(
            Message(
                "read.only_auxiliary",
                "The main series is not out yet. --column reads the others: {names}.",
                names=names,
            )
        )
    filled = [c for c in filled if not c.is_auxiliary] or filled
    if wanted == "all":
        return filled
    may_lack_unit = table.is_series_file and options.quantity not in WEATHER
    channels = filled if may_lack_unit else [c for c in filled if c.unit] or filled
    channels = [c for c in channels if c.is_main] or channels
    if len(channels) > 1:
        question = Message("read.several_fit", "Several columns fit. Which is meant?")
        if options.column:
            question = Message(
                "read.several_match", 'Several columns match "{text}". Which is meant?', text=options.column
            )
        raise AmbiguousFileError(question, "column", [c.name for c in channels])
    return channels


def _assumes_base_units(table: Table, channels: list[Channel], wanted: Wanted) -> bool:
    # In a lone column, the brackets of `load (therm/h)` likelier hold an unknown unit than part of a name.
    has_unknown_unit = len(table.channels) == 1 and re.search(r"[)\]]$", channels[0].head)
    return wanted == "as they stand" or (table.is_series_file and not has_unknown_unit)


def _step_minutes(column: Column) -> int | None:
    starts_ms, ends_ms, _ = column.curve.intervals()
    if not len(starts_ms):
        return None
    step_ms = usual_ms(ends_ms - starts_ms)
    is_even = step_ms % MINUTE_MS == 0 and np.mean(ends_ms - starts_ms == step_ms) > 0.5
    return step_ms // MINUTE_MS if is_even else None
