"""What every forecast gives."""

from typing import NamedTuple

from solver.arrays import Floats


class Forecast(NamedTuple):
    """The expected value, and the band that should hold eight readings in ten. The last axis is the slots."""

    mean: Floats
    low: Floats
    high: Floats
