"""What a device's constraints need to know of the program around them, and how a device reports."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Mask
from solver.day import Day

TOLERANCE = 1e-5
"""In kW or kWh. Less than this is a solver's rounding: neither a fault nor a missed target."""


@dataclass(frozen=True, kw_only=True)
class Formulation:
    """Most days are solved without the variables that these add, so the plain form is tried first."""

    soft: bool = False
    """Targets may be missed."""
    strict: bool = False
    """Binaries keep a store from charging and discharging in one slot."""


@dataclass(frozen=True, eq=False, kw_only=True)
class BuildContext:
    """Slots before `first` are past. Net power, import positive, can't leave `lowest_kw` to `highest_kw`."""

    day: Day
    form: Formulation
    first: int
    lowest_kw: Floats
    highest_kw: Floats
    forced_surplus: Mask
    """Slots in which PV that may not be curtailed is more than the load and the grid can take."""

    @property
    def ahead(self) -> Mask:
        return np.arange(self.day.slots) >= self.first


class Miss(NamedTuple):
    message: str
    shortfall_kwh: float


def clock(day: Day, slot: int) -> str:
    """The wall-clock time at which a slot starts."""
    return "24:00" if slot == day.slots else f"{day.local_starts[slot]:%H:%M}"


def where_broken(day: Day, first: int, rules: dict[str, Mask]) -> Iterator[str]:
    """Name each fault whose mask, which starts at slot `first`, is true somewhere."""
    for fault, slots in rules.items():
        if slots.any():
            yield f"{fault} at {clock(day, first + int(slots.argmax()))}"
