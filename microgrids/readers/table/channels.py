"""Splits a table into its series: one for each value column and, in a long table, each label."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Literal
from unicodedata import normalize

import numpy as np

from microgrids.readers import limits, vocabulary
from microgrids.readers.cells.sheet import unguarded
from microgrids.readers.format import ORDINARY, Format
from microgrids.readers.table.layout import Layout
from microgrids.readers.table.scan import Scan
from microgrids.readers.table.stacked_heads import ColumnFacts
from microgrids.readers.units import Unit, parse_currency, parse_unit, split_head
from microgrids.readers.vocabulary import has_words
from solver.arrays import Ints
from solver.errors import InputError
from solver.messages import Message

Direction = Literal["import", "export", "shared_import", "shared_export"]

# Austrian and German metering points have 33 characters, and an EAN has 18 digits.
_METER_IN_HEAD = re.compile(r"\b(?:[A-Z]{2}\d{11}[0-9A-Z]{20}|\d{18})\b")
_DIGITS_OF_A_METER = 7


@dataclass(frozen=True, eq=False)
class Channel:
    """Where one series stands in a table, and what its head and labels say of it."""

    name: str
    head: str
    rows: Ints  # into the scan. The channels of a wide table share one array.
    column: int  # into the scan's values
    unit: Unit | None
    stated_unit: str  # what a unit column says, known or not
    meter: str | None
    direction: Direction | None
    holder: str | None = None  # the name that the file gives the meter's holder
    is_main: bool = False
    is_auxiliary: bool = False
    minus: int | None = None  # a column to subtract


def find_channels(layout: Layout, scan: Scan, rows: Ints) -> list[Channel]:
    """Split the `rows` that have a time into channels."""
    units = [i for i in layout.labels if _is_unit_column(layout, scan, i)][:1]
    keys = _key_columns(layout, scan, rows, units)
    values = [i for i in layout.values if i not in keys]
    texts = {i: [unguarded(entry[0]) for entry in scan.labels[i].entries] for i in keys + units}
    groups = _join_spellings(scan, _groups(scan, rows, keys + units), texts)
    limits.check_limit(len(groups) * len(values), limits.MAX_COLUMNS, limits.SERIES)
    labels = [{i: texts[i][scan.labels[i].codes[group[0]]] for i in texts} for group in groups]
    naming = [i for i in keys if len({label[i] for label in labels}) > 1]
    if not naming and len(values) == 1:
        naming = _naming_a_lone_series(layout, keys, layout.heads[values[0]])
    if layout.format.value_heads:
        # The next file may hold another register of the same meters, and must not get the same names.
        naming = [i for i in keys if i in naming or layout.heads[i] == "register"]
    if len({tuple(label[i] for i in keys) for label in labels}) < len(labels):
        naming += units
    channels = []
    for group, label in zip(groups, labels, strict=True):
        in_order = np.sort(group)
        meters = [
            label[i].removesuffix(".0")
            for i in keys
            if has_words(layout.heads[i], vocabulary.METER) and label[i]
        ]
        for index in values:
            head = layout.heads[index] or f"column {index + 1}"
            parts = [label[i] for i in naming if label[i]]
            name = " ".join(parts if parts and len(values) == 1 else [*parts, head])
            stated = label[units[0]] if units else ""
            channel = _channel(layout, scan, in_order, index, name, stated, meters)
            channels.append(_with_roles(channel, layout.format, [label[i] for i in keys]))
    return channels + _differences(channels, layout.format, scan)


def _with_roles(channel: Channel, format: Format, labels: list[str]) -> Channel:
    """Apply the format's patterns to a channel's name, and to the labels that its name leaves out."""

    def is_named(pattern: str | None) -> bool:
        return any(has_words(name, pattern) for name in [channel.name, *labels])

    patterns: dict[Direction, str | None] = {
        "shared_export": format.shared_exports,
        "shared_import": format.shared_imports,
        "export": format.exports,
        "import": format.imports,
    }
    is_auxiliary, direction = is_named(format.auxiliary), channel.direction
    if any(patterns.values()):
        # A label that fits is weaker than a name that fits.
        names = [] if is_auxiliary else [channel.name, *labels]
        direction = next(
            (way for name in names for way, pattern in patterns.items() if has_words(name, pattern)), None
        )
    return replace(channel, direction=direction, is_main=is_named(format.main), is_auxiliary=is_auxiliary)


def _differences(channels: list[Channel], format: Format, scan: Scan) -> list[Channel]:
    by_meter = defaultdict(list)
    for channel in channels if format.differences else ():
        if channel.meter and not np.isnan(scan.values[channel.rows, channel.column]).all():
            by_meter[channel.meter].append(channel)
    derived = []
    for meter, own in by_meter.items():
        for difference in format.differences:
            whole, part = (
                next((c for c in own if has_words(c.name, pattern)), None) for pattern in difference[1:]
            )
            if whole and part and whole.unit == part.unit:
                name = " ".join(filter(None, [meter, whole.holder, difference.name]))
                derived.append(
                    _with_roles(replace(whole, name=name, head=name, minus=part.column), format, [])
                )
                break
    return derived


def _is_unit_column(layout: Layout, scan: Scan, index: int) -> bool:
    if has_words(layout.heads[index], vocabulary.UNIT):
        # In a block of flats, a unit is a home.
        return any(parse_unit(entry[0]) for entry in scan.labels[index].entries[:100]) or (
            len(scan.labels[index].entries) == 1
        )
    entries = [entry[0] for entry in scan.labels[index].entries[:100] if entry[0]]
    is_name = has_words(layout.heads[index], f"{vocabulary.METER}|{vocabulary.NAME}")
    return bool(entries) and not is_name and all(map(parse_unit, entries))


def _key_columns(layout: Layout, scan: Scan, rows: Ints, units: list[int]) -> list[int]:
    """The label columns that a head marks as names, and any other that tells rows of one time apart."""
    named = [i for i in layout.labels if has_words(layout.heads[i], f"{vocabulary.METER}|{vocabulary.NAME}")]
    keys = [i for i in named if i not in layout.values or _is_meter_number(layout, scan, i)]
    others = [i for i in dict.fromkeys(named + layout.labels) if i not in keys + units]
    distinct = _count_distinct(scan, rows, keys + units) if others else len(rows)
    for index in others:
        if distinct == len(rows):
            break
        if index in layout.values and len(set(layout.values) - set(keys)) == 1:
            continue
        with_it = _count_distinct(scan, rows, [*keys, *units, index])
        # A clock change repeats a few times too, and a home's readings may differ between them.
        if with_it - distinct > (len(rows) / 5 if index in layout.values else 0):
            keys.append(index)
            distinct = with_it
    return sorted(keys)


def _is_meter_number(layout: Layout, scan: Scan, index: int) -> bool:
    """Whether a column of whole numbers names the meter or customer, though no time comes twice."""
    entries = [unguarded(entry[0]) for entry in scan.labels[index].entries]
    is_long = all(len(entry) >= _DIGITS_OF_A_METER for entry in entries if entry.isdigit())
    is_last = index == layout.values[-1] and all(i in layout.labels for i in layout.values)
    return not is_last and (is_long or layout.format is not ORDINARY)


def _combined(codes: Ints, scan: Scan, rows: Ints, columns: list[int]) -> Ints:
    for index in columns:
        label = scan.labels[index].codes
        if codes.max() > 2**31:
            codes = np.unique(codes, return_inverse=True)[1]
        codes = codes.astype(np.int64) * (int(label.max()) + 1) + label[rows]
    return codes


def _count_distinct(scan: Scan, rows: Ints, columns: list[int]) -> int:
    codes = np.sort(_combined(scan.times.codes[rows], scan, rows, columns))
    return int(np.count_nonzero(np.diff(codes))) + 1


def _groups(scan: Scan, rows: Ints, columns: list[int]) -> list[Ints]:
    if not columns:
        return [rows]
    codes = _combined(np.zeros(len(rows), dtype=np.int64), scan, rows, columns)
    order = np.argsort(codes, kind="stable")
    cuts = np.flatnonzero(np.diff(codes[order])) + 1
    limits.check_limit(len(cuts), limits.MAX_COLUMNS, limits.SERIES)
    return np.split(rows[order], cuts)


def _join_spellings(scan: Scan, groups: list[Ints], texts: dict[int, list[str]]) -> list[Ints]:
    """Join `Bakery` and `bakery.` under the usual spelling, unless they share a time."""
    alike = defaultdict(list)
    for group in groups:
        labels = (texts[i][scan.labels[i].codes[group[0]]] for i in texts)
        alike[tuple(normalize("NFKC", label).casefold().rstrip(". \0") for label in labels)].append(group)
    joined = []
    for spellings in alike.values():
        times = [np.unique(scan.times.codes[group]) for group in spellings] if len(spellings) > 1 else []
        if times and len(np.unique(np.concatenate(times))) == sum(map(len, times)):
            joined.append(np.concatenate(sorted(spellings, key=len, reverse=True)))
        else:
            joined += spellings
    return joined


def _naming_a_lone_series(layout: Layout, keys: list[int], head: str) -> list[int]:
    if has_words(split_head(head)[0], vocabulary.VALUE):
        return [i for i in keys if not has_words(layout.heads[i], vocabulary.METER)] or keys
    return [i for i in keys if has_words(layout.heads[i], "^(name|series|microgrid|member)$")]


def _channel(
    layout: Layout, scan: Scan, rows: Ints, index: int, name: str, stated: str, meters: list[str]
) -> Channel:
    format, head, column = layout.format, layout.heads[index], layout.values.index(index)
    usual = next(
        (parse_unit(unit) for pattern, unit in format.units.items() if has_words(head, pattern)), None
    )
    unit = layout.names.split(head)[1] or parse_unit(stated)
    if not stated:
        unit = unit or layout.names.split(name)[1] or usual or layout.header.title_unit
        unit = unit or parse_unit(layout.sheet.properties.get("unit", ""))
    unit = _with_currency(_with_cell_units(scan, column, name, unit), head, layout)
    facts, in_head = layout.header.facts.get(index, ColumnFacts()), _METER_IN_HEAD.search(head)
    meter = meters[0] if meters else facts.meter or (in_head[0] if in_head else layout.meter)
    return Channel(name, head, rows, column, unit, stated, meter, facts.direction, facts.holder)


def _with_currency(unit: Unit | None, head: str, layout: Layout) -> Unit | None:
    """Give a price the currency that the file names apart from its unit, as in `Price (SEK)`."""
    if not unit or unit.kind != "price" or unit.currency:
        return unit
    in_head = re.search(r"[(\[]([A-Z]{3}|[€£])[)\]]", head)
    return replace(unit, currency=(in_head and parse_currency(in_head[1])) or layout.currency)


def _with_cell_units(scan: Scan, column: int, name: str, unit: Unit | None) -> Unit | None:
    """Take a unit that is typed beside all the numbers. It must agree with the head's."""
    typed = {found: count for (index, found), count in scan.reader.cell_units.items() if index == column}
    if not typed:
        return unit
    first = next(iter(typed))
    beside_all = sum(typed.values()) >= np.count_nonzero(~np.isnan(scan.values[:, column]))
    changes_nothing = first.kind != "energy" and first.times == first.over
    if all((unit or first).means_the_same_as(found) for found in typed) and (
        unit or beside_all or changes_nothing
    ):
        return unit or first
    units = sorted({found.name for found in typed})
    raise InputError(
        Message(
            "read.mixed_units",
            'The cells of "{name}" are not all in one unit: some say {units}. Write them in one.',
            name=name,
            units=units,
        )
    )
