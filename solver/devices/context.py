"""What a device needs to know of the program and the plan around it, and how it reports."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Mask
from solver.day import Horizon
from solver.messages import Message

TOLERANCE = 1e-5
"""In kW or kWh. Less than this is a solver's rounding: neither a fault nor a missed target."""

Values = Mapping[str, Floats]
"""One part's variables in a solution, by name."""

_LATER_URGENCY = 0.99


@dataclass(frozen=True, kw_only=True)
class Formulation:
    """Most days are solved without the variables that these add, so the plain form is tried first."""

    soft: bool = False
    """Targets may be missed."""
    strict: bool = False
    """Binaries keep a store from charging and discharging in one slot."""
    calm: bool = False
    """Starts and the peak are counted, to choose among plans of equal cost."""


@dataclass(frozen=True, eq=False, kw_only=True)
class BuildContext:
    """Slots before `first` are past.

    Net power, import positive, is `fixed_kw` with every device at rest, and can't leave `lowest_kw` to
    `highest_kw`.
    """

    horizon: Horizon
    form: Formulation
    first: int
    fixed_kw: Floats
    lowest_kw: Floats
    highest_kw: Floats
    inverter_kw: float = math.inf

    @cached_property
    def ahead(self) -> Mask:
        return np.arange(self.horizon.slots) >= self.first

    @cached_property
    def lateness(self) -> Floats:
        """Rises from 0 to 1 over the horizon. As a tie-break it makes devices act early, and in one go."""
        return np.arange(self.horizon.slots) / self.horizon.slots

    @cached_property
    def at_midnight(self) -> Floats:
        """Is 1 in the planned day's last slot, and else 0."""
        return 1.0 * (np.arange(self.horizon.slots) == self.horizon.day.slots - 1)

    @cached_property
    def urgency(self) -> Floats:
        """Weighs a missed kWh. One in the look-ahead weighs less, since it may never come to that."""
        return np.where(np.arange(self.horizon.slots) < self.horizon.day.slots, 1, _LATER_URGENCY)


@dataclass(frozen=True, eq=False, kw_only=True)
class Situation:
    """What a device knows of its home's plan, by slot. Slots before `first` are past.

    `net_kw` and `curtailed_kw` are its home's, as planned. The two masks say whether an unforeseen
    deficit or surplus at its meter is worth making up there, rather than leaving it to the neighbours.
    """

    horizon: Horizon
    first: int
    buy: Floats
    sell: Floats
    net_kw: Floats
    curtailed_kw: Floats
    pv_kw: Floats
    load_uncertainty_kw: Floats | float
    pv_uncertainty_kw: Floats | float
    uncertainty_kw: Floats
    covers_deficit: Mask
    takes_surplus: Mask
    outage: Mask | None = None
    own_peak_kw: float | None = None
    neighbours_rely_on_it: bool = False
    inverter_kw: float = math.inf


class Miss(NamedTuple):
    message: Message
    shortfall_kwh: float
    steers_only: bool = False


def where_broken(horizon: Horizon, first: int, rules: dict[str, Mask]) -> Iterator[str]:
    """Name each fault whose mask, which starts at slot `first`, is true somewhere."""
    for fault, slots in rules.items():
        if slots.any():
            yield f"{fault} at {horizon.clock(first + int(slots.argmax()))}"
