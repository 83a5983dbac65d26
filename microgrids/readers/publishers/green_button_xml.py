"""Green Button XML (ESPI): an Atom feed whose entries refer to each other by links.

A block of intervals belongs to a meter reading, which has a reading type and belongs to a usage point. Where
a feed has no such link, the entry of that kind before the block counts, unless several stand together.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from microgrids.readers import limits
from microgrids.readers.cells.numbers import with_clear_point
from microgrids.readers.cells.sheet import Row, Sheet
from microgrids.readers.files.xml_tree import Node
from microgrids.readers.format import Format, Quality
from microgrids.readers.publishers.intervals import utc_text
from microgrids.readers.vocabulary import is_meter_number
from solver.errors import InputError
from solver.messages import Message

_KINDS = ("UsagePoint", "MeterReading", "ReadingType")
_UNITS = {"72": "Wh", "38": "W"}
_FLOWS = {"": "import", "1": "import", "19": "export", "4": "net"}
_ACCUMULATING = ("1", "2", "3", "9")


class _Entry(NamedTuple):
    node: Node
    address: str
    related: list[str]
    title: str


def recognise(sheet: Sheet) -> Format | None:
    root = sheet.document
    if not isinstance(root, Node) or root.find("entry/content/IntervalBlock") is None:
        return None
    return Format(
        name="Green Button XML",
        rewrite=lambda _: _rows(root),
        value_heads="^value$",
        imports="^import",
        exports="^export",
        flag_heads="^quality$",
        flags={"^[789]$": Quality.SUBSTITUTE, "^1[02]$": Quality.PROVISIONAL},
        is_per_interval=True,
    )


def _rows(root: Node) -> Iterator[Row]:
    blocks = [found for found in _blocks(root) if _is_electricity(*found[1:])]
    if not blocks:
        raise InputError(
            Message(
                "read.no_electricity", "This Green Button file has no readings of electricity in Wh or W."
            )
        )
    lengths = defaultdict(set)
    for _, point, kind in blocks:
        lengths[point and point.node, _register(kind)].add(kind.value("intervalLength"))
    yield 0, ["start", "end", "meter", "site", "register", "unit", "value", "quality"]
    for block, point, kind in blocks:
        register = _register(kind)
        if len(lengths[point and point.node, register]) > 1:
            register += f" by {kind.value('intervalLength')} s"
        number = point.address.rpartition("/")[2] if point else ""
        owner = (
            [number, ""]
            if is_meter_number(number)
            else ["", f"{point.title} {number}".strip() if point else ""]
        )
        for reading in block.nodes("IntervalReading"):
            ends, quality = _ends(reading, kind), reading.value("ReadingQuality/quality")
            yield (
                reading.line,
                [*ends, *owner, register, _UNITS[kind.value("uom")], _value(reading, kind), quality],
            )


def _blocks(root: Node) -> Iterator[tuple[Node, _Entry | None, Node]]:
    """Give each block with its usage point and its reading type."""
    entries = list(map(_entry, root.nodes("entry")))
    points, readings, kinds = (
        [e for e in entries if e.node.find(f"content/{k}") is not None] for k in _KINDS
    )
    limits.check_limit(len(points) + len(readings) + len(kinds), limits.MAX_COLUMNS, limits.SERIES)
    if not kinds:
        raise InputError(
            Message(
                "read.no_reading_type", "This Green Button file has no reading type, which gives the unit."
            )
        )
    by_address = {kind.address: kind for kind in kinds if kind.address}
    # Some feeds put a meter reading's type after its blocks, which is no doubt if there is one only.
    latest = {
        name: found[0] if len(found) == 1 else None
        for name, found in zip(_KINDS, (points, readings, kinds), strict=True)
    }
    since_a_block: set[str] = set()
    for entry in entries:
        for name in _KINDS:
            if entry.node.find(f"content/{name}") is not None:
                latest[name] = None if name in since_a_block else entry
                since_a_block.add(name)
        if blocks := entry.node.nodes("content/IntervalBlock"):
            since_a_block.clear()
            reading = _parent(entry, readings) or latest["MeterReading"]
            point = _parent(reading or entry, points) or latest["UsagePoint"]
            linked = (
                by_address.get(link) for link in [*entry.related, *(reading.related if reading else ())]
            )
            kind = next(filter(None, linked), None) or latest["ReadingType"]
            if kind is None:
                raise InputError(
                    Message(
                        "read.unlinked_block",
                        "Line {line}: no link tells the reading type of these intervals.",
                        line=entry.node.line,
                    )
                )
            yield from ((block, point, kind.node.nodes("content/ReadingType")[0]) for block in blocks)


def _entry(node: Node) -> _Entry:
    links = [(link.get("rel"), link.get("href", "").rstrip("/")) for link in node.nodes("link")]
    address = next((href for relation, href in links if relation == "self"), "")
    return _Entry(
        node,
        address,
        [href for relation, href in links if relation in ("related", "up")],
        node.value("title"),
    )


def _parent(child: _Entry, parents: list[_Entry]) -> _Entry | None:
    """Find the entry whose address begins the child's, or else the only one that links to it."""
    for parent in parents:
        if parent.address and child.address.startswith(f"{parent.address}/"):
            return parent
    linked = [parent for parent in parents if {child.address, *child.related} & set(parent.related)]
    return linked[0] if len(linked) == 1 else None


def _is_electricity(point: _Entry | None, kind: Node) -> bool:
    service = point.node.value("content/UsagePoint/ServiceCategory/kind") if point else ""
    return service in ("", "0") and kind.value("uom") in _UNITS


def _register(kind: Node) -> str:
    flow = _FLOWS.get(kind.value("flowDirection"), f"flow {kind.value('flowDirection')}")
    return f"{flow} counter" if kind.value("accumulationBehaviour") in _ACCUMULATING else flow


def _ends(reading: Node, kind: Node) -> list[str]:
    start, length = (
        reading.value("timePeriod/start"),
        reading.value("timePeriod/duration") or kind.value("intervalLength"),
    )
    if not (re.fullmatch("[0-9]{9,10}", start) and re.fullmatch("[0-9]{1,8}", length)):
        raise InputError(
            Message(
                "read.untimed_reading",
                "Line {line}: the reading lacks its start or its duration in seconds.",
                line=reading.line,
            )
        )
    return [utc_text(int(start)), utc_text(int(start) + int(length))]


def _value(reading: Node, kind: Node) -> str:
    value, power = reading.value("value"), kind.value("powerOfTenMultiplier") or "0"
    if not re.fullmatch("-?[0-9]{1,2}", power):
        raise InputError(
            Message(
                "read.bad_multiplier",
                'Line {line}: "{text}" is no power of ten.',
                line=kind.line,
                text=power[:20],
            )
        )
    is_number = re.fullmatch(r"-?[0-9]{1,18}(\.[0-9]+)?", value)
    return with_clear_point(f"{Decimal(value).scaleb(int(power)):f}") if is_number else value
