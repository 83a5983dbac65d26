"""What a publisher's module tells the table reader."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from microgrids.readers.cells.sheet import Row
from microgrids.readers.options import DateOrder, DecimalMark, Side
from solver.messages import Message

# The end that a format gives to a row that has none. The option `until` cuts it short.
OPEN_END = "2199-01-01T00:00:00+00:00"


class Quality(IntEnum):
    """How far a publisher vouches for a value, from best to worst."""

    MEASURED = 0
    SUBSTITUTE = 1  # the publisher's own estimate, by which it bills
    PROVISIONAL = 2  # to be replaced
    MISSING = 3


class Difference(NamedTuple):
    """A series that a file gives only as one of a meter's columns minus another."""

    name: str
    whole: str
    part: str


@dataclass(frozen=True, kw_only=True)
class Format:
    """A publisher's rules. Patterns are searched for in the `words` of a head, or of a series' names."""

    name: str
    rewrite: Callable[[Iterator[Row]], Iterator[Row]] | None = None  # into an ordinary table
    time_zone: str | None = None
    stamps: Side | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    period_minutes: int | None = None
    units: dict[str, str] = field(default_factory=dict)  # by pattern, for heads that name none
    value_heads: str | None = None  # the only columns of values, whatever the others hold
    ignore: str | None = None  # columns that hold no series and tell none apart
    main: str | None = None  # the series that is meant when none is named
    auxiliary: str | None = None  # sums and parts of the other series, which are read only when named
    awaits_main: bool = False  # with only auxiliary series, the main one is not out yet
    instants: str | None = None  # values at the stamp, where the others are means up to it
    imports: str | None = None
    exports: str | None = None
    shared_imports: str | None = None  # the part of an import that came from the energy community
    shared_exports: str | None = None
    differences: tuple[Difference, ...] = ()  # for each meter, the first that has values counts
    flag_heads: str | None = None  # columns that give the quality of the values to their left
    flags: dict[str, Quality] = field(default_factory=dict)  # by pattern
    meter: str | None = None  # where it stands outside the table
    is_per_interval: bool = False  # its energy is never a running counter
    logs_changes: bool = False  # a row is written when the value changes, and holds until the next
    notes: tuple[Message, ...] = ()


ORDINARY = Format(name="Table")
