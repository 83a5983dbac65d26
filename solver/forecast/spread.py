"""How far the sum of many forecasts may be off."""

from collections.abc import Iterable

import numpy as np

from solver.arrays import Floats

# The 10–90% band of a normal distribution, in standard deviations.
_BAND_WIDTH = 2.56
# A home's errors have longer tails than its band shows, and hot or cold days move all homes together.
LOAD_VARIANCE_FACTOR = 2


def standard_deviation(band_width: Floats) -> Floats:
    return band_width / _BAND_WIDTH


def net_spread_kw(load_bands_kw: Iterable[Floats], pv_bands_kw: Iterable[Floats], slots: int) -> Floats:
    """Give the standard deviation of the summed error, from the width of each band.

    Loads err each in their own way, and mostly cancel. All roofs lie under one sky, so their errors add up.
    """
    loads = sum((width**2 for width in load_bands_kw), np.zeros(slots))
    return np.sqrt(LOAD_VARIANCE_FACTOR * loads + sum(pv_bands_kw, np.zeros(slots)) ** 2) / _BAND_WIDTH
