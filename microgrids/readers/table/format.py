"""What a publisher's module tells the table reader."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from microgrids.readers.cells.sheet import Row
from microgrids.readers.options import DateOrder, DecimalMark, Side


@dataclass(frozen=True, kw_only=True)
class Format:
    """Patterns are searched for in the `words` of a head or of a series' name."""

    name: str
    rewrite: Callable[[Iterator[Row]], Iterator[Row]] | None = None  # into an ordinary table
    time_zone: str | None = None
    stamps: Side | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    period_minutes: int | None = None
    units: dict[str, str] = field(default_factory=dict)  # by pattern, for heads that name none
    ignore: str | None = None  # columns that hold no series and tell none apart
    main: str | None = None  # the series that is meant when none is named
    imports: str | None = None
    exports: str | None = None
    meter: str | None = None  # where it stands outside the table
    is_per_interval: bool = False  # its energy is never a running counter
    logs_changes: bool = False  # a row is written when the value changes, and holds until the next


ORDINARY = Format(name="Table")
