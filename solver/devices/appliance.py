"""A load that must run for a time, at hours that the plan may choose."""

import math
from dataclasses import dataclass
from typing import ClassVar

from solver.arrays import Mask
from solver.windows import stretches


@dataclass(frozen=True, eq=False, kw_only=True)
class Appliance:
    kind: ClassVar[str] = "appliance"

    name: str
    power_kw: float
    hours: float
    allowed: Mask
    interruptible: bool = True
    count: int = 1


def slots_needed(hours: float, slot_hours: float) -> int:
    # People type 100 minutes as 1.6667 hours, which is no reason for a sixth slot of 20.
    return max(1, math.ceil((hours - 1e-4) / slot_hours))


def slots_available(allowed: Mask, interruptible: bool) -> int:
    """The longest run that the allowed slots can hold."""
    lengths = [end - start for start, end in stretches(allowed)]
    return sum(lengths) if interruptible else max(lengths, default=0)
