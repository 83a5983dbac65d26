"""What the meters would have shown with no plan.

A plan shifts each microgrid's net power away from what its devices would do by themselves. A meter shows
some share of that shift, from none to all. Taking that share back out of the readings gives the day without
planning, so a plan that nobody followed saves nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from community.runs import stored
from community.runs.models import Run
from microgrids.series.curve import Curve
from solver.arrays import Floats, Mask
from solver.backtest.simulation import play
from solver.billing.metered_day import MeteredDay
from solver.day import Day
from solver.microgrid import Microgrid
from solver.plan import MicrogridPlan


@dataclass(frozen=True, eq=False, kw_only=True)
class PlannedDay:
    """A day's plan in the meters' rows and slots, with NaN for a microgrid that it doesn't list.

    `net_kw` is what was asked for at the time. `other_costs` is how much more the unplanned day costs
    beyond the meter: in wear and fuel, and in what its stores lack at midnight.
    """

    net_kw: Floats
    unplanned_kw: Floats
    other_costs: Floats
    saving: Floats

    @property
    def listed(self) -> Mask:
        return np.isfinite(self.saving)


def planned_day(in_force: Run | None, day: Day, ids: Sequence[int]) -> PlannedDay:
    curves, figures = np.full((2, len(ids), day.slots), np.nan), np.full((2, len(ids)), np.nan)
    found = PlannedDay(net_kw=curves[0], unplanned_kw=curves[1], other_costs=figures[0], saving=figures[1])
    if in_force is None:
        return found
    published, rows = in_force.original, {pk: row for row, pk in enumerate(ids)}
    members = [one for one in published.members.all() if one.microgrid_id in rows]
    if not members:
        return found
    frozen, scheduled_kw = stored.frozen_day(published, members), stored.scheduled_net_kw(in_force)
    tables, edges_ms = stored.tables_of(published), published.day.edges_ms
    savings = tables.costs.saving
    for member, microgrid in zip(members, frozen.microgrids, strict=True):
        assert member.microgrid_id
        row, unplanned = rows[member.microgrid_id], play(microgrid, frozen.horizon, None).plan
        asked_kw = scheduled_kw.get(member.microgrid_id, tables.net_kw[member.position])
        found.net_kw[row] = Curve(edges_ms, asked_kw).means(day.edges_ms)
        found.unplanned_kw[row] = Curve(edges_ms, unplanned.net_kw).means(day.edges_ms)
        found.other_costs[row] = _other_costs(microgrid, unplanned, stored.plan_of(member))
        found.saving[row] = savings[member.position]
    return found


def _other_costs(microgrid: Microgrid, unplanned: MicrogridPlan, planned: MicrogridPlan) -> float:
    """Price the difference beyond the meter, with charge at the day's mean price of buying it."""

    def owed_kwh(plan: MicrogridPlan) -> float:
        pairs = zip(microgrid.devices, plan.devices, strict=True)
        return sum(device.owed_kwh(own.states_at(-1)) for device, own in pairs)

    price = max(float(microgrid.tariff.buy[: len(planned.load_kw)].mean()), 0)
    return unplanned.running_cost - planned.running_cost + price * (owed_kwh(unplanned) - owed_kwh(planned))


def without_planning(metered: MeteredDay, plan: PlannedDay, is_read: Mask) -> tuple[MeteredDay, Floats]:
    """Give the day with the shift that each meter shows taken out, and that share of the other costs."""
    readings = metered.readings
    shift_kw = np.nan_to_num(plan.net_kw - plan.unplanned_kw) * is_read
    shown = (np.nan_to_num(readings.net_kw - plan.unplanned_kw) * shift_kw).sum(axis=1)
    asked = (shift_kw**2).sum(axis=1)
    shares = np.divide(shown, asked, out=np.zeros(len(asked)), where=asked > 1e-9).clip(0, 1)
    net_kw = readings.net_kw - shares[:, None] * shift_kw
    both_ways_kw = np.minimum(readings.import_kw, readings.export_kw)
    unplanned = replace(
        readings, import_kw=net_kw.clip(0) + both_ways_kw, export_kw=(-net_kw).clip(0) + both_ways_kw
    )
    # Midnight's charge says nothing about a day that is only partly read.
    other_costs = shares * np.nan_to_num(plan.other_costs) * is_read.all(axis=1)
    return replace(metered, readings=unplanned), other_costs
