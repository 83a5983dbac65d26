"""What a person can say about a file, where the file doesn't say it."""

from dataclasses import dataclass
from typing import Literal

Quantity = Literal["price", "power"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    time_zone: str
    quantity: Quantity | None = None
    column: str | None = None
    unit: str | None = None
    stamps: Literal["start", "end"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None
    duplicates: Literal["first", "last"] | None = None
