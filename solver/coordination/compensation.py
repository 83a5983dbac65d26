"""Payments between members that leave nobody worse off than under `pairing`.

Each member pays its `pairing` total less a share of the extra saving. Half of that saving is divided by the
energy that each moved, and half by the energy that each traded: one side's battery saves nothing without
the other side's demand.
"""

import numpy as np

from solver.arrays import Floats


def compensation(pairing_total: Floats, total: Floats, moved_kwh: Floats, traded_kwh: Floats) -> Floats:
    """What each member pays on top of `total`. It sums to zero."""
    halves = [energy_kwh / energy_kwh.sum() for energy_kwh in (moved_kwh, traded_kwh) if energy_kwh.any()]
    share = np.mean(halves, axis=0) if halves else np.full(len(total), 1 / len(total))
    return pairing_total - share * (pairing_total.sum() - total.sum()) - total
