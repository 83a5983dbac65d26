"""A day's energy and money for each member and slot, unrounded. A figure is the sum of its column."""

import numpy as np

from solver.arrays import Floats, Mask
from solver.billing.figures import SUMMED
from solver.billing.metered_day import MeteredDay
from solver.billing.plan_adherence import adherence, shown_shares
from solver.billing.rules import ALLOCATED, PAIRING, rows_under, share
from solver.trading.trades import Trades

# By the name of a figure, a row per member and a column per slot.
Ledger = dict[str, Floats]


def ledger_of(metered: MeteredDay, rule: str, trades: Trades | None = None) -> Ledger:
    """Work out each figure of `SUMMED` for every member and slot."""
    market, readings = metered.market, metered.readings
    sharing = share(metered, rule, trades)
    import_kwh, export_kwh = readings.import_kw * market.slot_hours, readings.export_kw * market.slot_hours
    grid_import_kwh = np.maximum(import_kwh - sharing.received_kwh, 0)
    grid_export_kwh = np.maximum(export_kwh - sharing.sent_kwh, 0)
    fee = market.fees * sharing.received_kwh
    overpaid = sharing.paid + fee - market.buy * sharing.received_kwh
    underpaid = market.sell * sharing.sent_kwh - sharing.earned
    return dict.fromkeys(SUMMED, np.zeros(import_kwh.shape)) | {
        "grid_import_kwh": grid_import_kwh,
        "grid_export_kwh": grid_export_kwh,
        "community_import_kwh": sharing.received_kwh,
        "community_export_kwh": sharing.sent_kwh,
        "grid_purchases": market.buy * grid_import_kwh,
        "grid_sales": -market.sell * grid_export_kwh,
        "sharing_fee": fee,
        "community_purchases": sharing.paid,
        "community_sales": -sharing.earned,
        "alone": market.buy * import_kwh - market.sell * export_kwh,
        "lost_by_sharing": np.maximum(overpaid, 0) + np.maximum(underpaid, 0),
        "estimated_hours": _estimated(metered, rule) * market.slot_hours,
        **_against_the_plan(metered, rule),
    }


def _estimated(metered: MeteredDay, rule: str) -> Mask:
    if metered.allocation is None:
        return metered.readings.estimated
    is_allocated = rows_under(metered, rule, ALLOCATED)[:, None]
    return metered.readings.estimated | (metered.allocation.estimated & is_allocated)


def _against_the_plan(metered: MeteredDay, rule: str) -> Ledger:
    """Compare the meters with the plan. Without billing terms, only pairing pays compensation."""
    if metered.plan is None:
        return {}
    kept = adherence(metered, metered.plan)
    columns = {"deviation_kwh": kept.deviation_kwh, "compared_kwh": kept.compared_kwh}
    if (rule != PAIRING and not metered.terms) or not metered.plan.compensation.any():
        return columns
    offered = np.maximum(-metered.plan.compensation, 0)
    daily = {
        "shift_kwh": kept.shift_kwh,
        "shift_delivered_kwh": kept.shift_kwh * kept.delivered,
        "compensation_offered": offered,
        "compensation_shown": offered * shown_shares(kept),
        "compensation_pledged": np.maximum(metered.plan.compensation, 0),
    }
    # What belongs to the whole day is booked in its last slot.
    before = ((0, 0), (metered.day.slots - 1, 0))
    return columns | {name: np.pad(values[:, None], before) for name, values in daily.items()}


def day_sums(ledger: Ledger) -> Floats:
    """Add the slots up, to a row per member and a column for each of `SUMMED`."""
    return np.column_stack([ledger[name].sum(axis=1) for name in SUMMED])
