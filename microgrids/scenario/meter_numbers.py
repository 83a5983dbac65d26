"""Meter numbers, which a microgrid holds between dates, and which no two hold at once."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pydantic import ValidationInfo, field_validator

from microgrids.values import fields
from solver.errors import InputError
from solver.messages import Message


def plain_meter(number: str) -> str:
    """Give a number as it is compared. Spreadsheets drop leading zeros, and people add spaces."""
    return re.sub(r"[\W_]", "", number).upper().lstrip("0")


class MeterNumberSpec(fields.Spec):
    """A meter's number, from its first day to its last, both included."""

    number: fields.Name
    first_day: fields.Date | None = None
    last_day: fields.Date | None = None

    @field_validator("last_day")
    @classmethod
    def _ends_after_it_begins(cls, last_day: dt.date | None, info: ValidationInfo) -> dt.date | None:
        if last_day and last_day < (info.data.get("first_day") or last_day):
            raise InputError(Message("meter.ends_before_it_begins", "is before first_day"))
        return last_day

    def counts_between(self, first: dt.date | None, last: dt.date | None) -> bool:
        start = max(self.first_day or dt.date.min, first or dt.date.min)
        return start <= min(self.last_day or dt.date.max, last or dt.date.max)


def all_numbers(undated: str, listed: Sequence[MeterNumberSpec]) -> list[MeterNumberSpec]:
    """Join a microgrid's `meter_number` to its list. If the list has it too, its dates there count."""
    is_new = plain_meter(undated) not in ("", *(plain_meter(one.number) for one in listed))
    return [*listed, MeterNumberSpec.model_construct(number=undated)] if is_new else list(listed)


class Holding(NamedTuple):
    microgrid: str
    meter: MeterNumberSpec


class MeterRegister:
    """Who holds which number when."""

    def __init__(self, holdings: Iterable[Holding] = ()) -> None:
        self._by_number: dict[str, list[Holding]] = defaultdict(list)
        self._by_microgrid: dict[str, list[MeterNumberSpec]] = defaultdict(list)
        for holding in holdings:
            self.add(holding)

    def add(self, holding: Holding) -> None:
        if number := plain_meter(holding.meter.number):
            self._by_number[number].append(holding)
            self._by_microgrid[holding.microgrid].append(holding.meter)

    def holdings(self, number: str) -> list[Holding]:
        return self._by_number.get(plain_meter(number), [])

    def holders(self, number: str, first: dt.date | None, last: dt.date | None) -> list[str]:
        names = (one.microgrid for one in self.holdings(number) if one.meter.counts_between(first, last))
        return list(dict.fromkeys(names))

    def numbers_of(self, microgrid: str) -> list[MeterNumberSpec]:
        return self._by_microgrid.get(microgrid, [])

    def claim(
        self, microgrid: str, meters: Iterable[MeterNumberSpec]
    ) -> Iterator[tuple[MeterNumberSpec, Message]]:
        """Add a microgrid's numbers, and give each that another holds on some of the same days."""
        for meter in meters:
            holders = self.holders(meter.number, meter.first_day, meter.last_day)
            if others := [name for name in holders if name != microgrid]:
                yield (
                    meter,
                    Message(
                        "meter.taken",
                        "{number} is already that of '{name}'; if the meter has moved, give each its days",
                        number=meter.number,
                        name=others[0],
                    ),
                )
            self.add(Holding(microgrid, meter))
