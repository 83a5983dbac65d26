"""Live balancing: corrects the batteries' power from the community's power now, with no solve.

Each slot has a band for the power through the shared connection. It lies within the limits, and on the side
of zero that the plan chose. Where the plan is about zero, so is the band: the batteries then take up the
forecasts' errors, which would otherwise be bought dear and sold cheap. The correction is the least that
brings the power into the band.
"""

import math
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats
from solver.trading.connection import SharedConnection
from solver.trading.market import Market

ANSWER_SECONDS = 60
"""Homes may take this long to follow a correction without being asked for more."""

# What is still unanswered after that is asked for again, slowly enough to stay stable at minutes' delay.
_GIVING_UP_SECONDS = 300
# In standard deviations: a planned exchange this near zero counts as zero. Chosen on the measured street, on
# other days than those that the docs report.
_ABOUT_ZERO = 0.8
_LIMIT_SHARE = 0.98
_NOTHING_KW = 1e-6


def band_kw(market: Market, planned_kw: Floats) -> Floats:
    """Give the least and the most power that the connection should carry in each slot."""
    connection = market.connection or SharedConnection.unlimited(len(planned_kw))
    import_kw, export_kw, peak = connection.import_limit_kw, connection.export_limit_kw, connection.peak
    if peak.price:
        import_kw = np.minimum(import_kw, max(peak.so_far_kw, float(planned_kw.max())))
    most_kw = np.clip(planned_kw, _LIMIT_SHARE * import_kw, import_kw)
    least_kw = -np.clip(-planned_kw, _LIMIT_SHARE * export_kw, export_kw)
    about_zero_kw = _ABOUT_ZERO * np.abs(market.uncertainty_kw) + _NOTHING_KW
    # Charge that is held for an outage isn't spent on an error before it.
    saving_up = np.logical_or.accumulate(connection.outage[::-1])[::-1]
    imports, exports = (planned_kw > about_zero_kw) | saving_up, planned_kw < -about_zero_kw
    # Importing at a negative price is a gain, and so no error to make up for.
    imports |= market.buy.mean(axis=0) <= 0
    return np.where(connection.outage, 0, [np.where(exports, least_kw, 0), np.where(imports, most_kw, 0)])


def shares_kw(correction_kw: float, power_kw: Floats, least_kw: Floats, most_kw: Floats) -> Floats:
    """Divide a correction among batteries. Those that work against it ease off before any does more."""
    sign = math.copysign(1, correction_kw)
    room_kw = np.maximum(sign * ((most_kw if sign > 0 else least_kw) - power_kw), 0)
    easing_kw = np.clip(-sign * power_kw, 0, room_kw)
    left_kw, given_kw = abs(correction_kw), np.zeros(len(power_kw))
    for offered_kw in easing_kw, room_kw - easing_kw:
        if (all_kw := float(offered_kw.sum())) > 0:
            given_kw += offered_kw * min(left_kw / all_kw, 1)
            left_kw = max(left_kw - all_kw, 0)
    return sign * given_kw


@dataclass(frozen=True)
class Correction:
    """What the batteries together are told to take more than planned, as it follows the readings.

    A reading can't show a correction that homes have yet to follow. So `pending_kw` keeps the part that
    hasn't shown, and only an error beyond it asks for more. Times are in seconds.
    """

    power_kw: float = 0
    pending_kw: float = 0
    asked_at: float = 0
    read_at: float = 0

    def after(self, reading_kw: float, now: float, band: Floats, room: tuple[float, float]) -> "Correction":
        """Take in a reading. `room` is the least and the most that the batteries can add."""
        error_kw = float(np.clip(reading_kw - self.power_kw, *band)) - reading_kw
        sign = math.copysign(1, error_kw)
        unseen_kw = min(max(sign * self.pending_kw, 0), abs(error_kw))
        asked_at = now if abs(error_kw) > 2 * unseen_kw else self.asked_at
        overdue = now - max(asked_at + ANSWER_SECONDS, self.read_at)
        unseen_kw *= math.exp(-max(overdue, 0) / _GIVING_UP_SECONDS)
        wanted_kw = self.power_kw + error_kw - sign * unseen_kw
        # A correction is withdrawn to nothing, and goes past that only if the band itself is left.
        if band[0] <= reading_kw <= band[1] and wanted_kw * self.power_kw <= 0:
            wanted_kw = 0
        power_kw = min(max(wanted_kw, room[0]), room[1])
        return Correction(power_kw, sign * unseen_kw + power_kw - self.power_kw, asked_at, now)
