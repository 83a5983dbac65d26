"""Payments between members that leave nobody worse off than under `pairing`.

Each member pays its `pairing` total less a share of the extra saving. Half of that saving is divided by the
energy that each moved, and half by the energy that each traded: one side's battery saves nothing without
the other side's demand.

A peak charge that is avoided goes back to those who would have paid it, less what avoiding it cost.
A member whom neighbours carry through an outage first pays for that energy at its usual price. If limits or
outages then still make the day dearer than under `pairing`, those who caused that share the difference: by
their part in the energy beyond a limit under `pairing`, and by the energy that they were carried with.
"""

import numpy as np

from solver.arrays import Floats


def compensation(
    pairing_total: Floats,
    total: Floats,
    moved_kwh: Floats,
    traded_kwh: Floats,
    caused_kwh: Floats | None = None,
) -> Floats:
    """Give what each member pays on top of `total`. It sums to zero."""
    keys = (
        (moved_kwh, traded_kwh) if caused_kwh is None or pairing_total.sum() >= total.sum() else (caused_kwh,)
    )
    halves = [energy_kwh / energy_kwh.sum() for energy_kwh in keys if energy_kwh.any()]
    share = np.mean(halves, axis=0) if halves else np.full(len(total), 1 / len(total))
    return pairing_total - share * (pairing_total.sum() - total.sum()) - total
