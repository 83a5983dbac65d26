"""The microgrid's fixed load, its PV and its connection to the grid.

    imports − exports = load − unserved − (pv − curtailed − spilt) + Σ power of the devices
    cost = h Σ (buy · imports − sell · exports) + peak price · rise
    mean of (imports − exports) over each interval ≤ peak so far + rise
    −inverter_kw ≤ pv − curtailed − spilt − Σ power of the devices behind the inverter ≤ inverter_kw

Where the forecast is uncertain, the cost is the one that can be expected: a kWh planned near zero net power
may turn out to be bought or sold, so its price lies between the two.

A negative load is generation that may not be curtailed, and negative PV is an inverter's own use.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Mask
from solver.day import Horizon
from solver.devices.context import TOLERANCE, BuildContext, Formulation, Miss, where_broken
from solver.messages import Message, Words
from solver.microgrid import Microgrid
from solver.plan import MicrogridPlan
from solver.program.assembly import Numbers, Part
from solver.program.matrix import Switches
from solver.program.template import Block, compile_block, constraints, decision, expression, parameter

_TIE_BREAK = 1e-6
# Steps of net power away from zero, in standard deviations, and the chance that an error crosses zero there.
# They are wider than a normal error's, since a home's errors have longer tails than its band shows.
_HEDGE_WIDTHS, _HEDGE_CHANCES = np.array([[0.8], [1.3]]), np.array([[0.4], [0.18], [0]])


class Connection:
    """An outage leaves the microgrid `islanded`, unless it is planned together with its neighbours."""

    def __init__(self, microgrid: Microgrid, horizon: Horizon, *, islanded: bool = True) -> None:
        self.microgrid, self.horizon, first = microgrid, horizon, microgrid.first_slot
        load_kw, pv_kw = microgrid.load_kw, microgrid.pv_kw
        self.fixed_kw = load_kw - pv_kw
        self.demand_kw = np.maximum(load_kw, 0) + np.maximum(-pv_kw, 0)
        self.curtailable_kw = _curtailable_kw(microgrid)
        # Only what the load and the grid can't take may be spilt. A store that delivered in such a slot
        # would need more than that, so it can't make room for itself and burn PV in its losses.
        sure_export_kw = microgrid.limits_kw(islanded=True)[1]
        self.excess_kw = np.maximum(-self.fixed_kw - self.curtailable_kw - sure_export_kw, 0)
        self.lowest_kw, self.highest_kw = self.fixed_kw.copy(), self.fixed_kw + self.curtailable_kw
        for device in microgrid.devices:
            delivers_kw, takes_kw = device.reach_kw(horizon)
            self.lowest_kw -= delivers_kw
            self.highest_kw += takes_kw
        import_limit_kw, export_limit_kw = microgrid.limits_kw(islanded=islanded)
        self.least_kw = np.minimum(np.maximum(self.lowest_kw, -export_limit_kw), 0)
        self.most_kw = np.maximum(np.minimum(self.highest_kw, import_limit_kw), 0)
        if microgrid.past:
            self.fixed_kw[:first] = self.least_kw[:first] = self.most_kw[:first] = microgrid.past.net_kw
            self.demand_kw[:first] = self.curtailable_kw[:first] = self.excess_kw[:first] = 0

    @property
    def usual_peak_kw(self) -> float:
        """The highest import that the fixed load or the past causes by itself."""
        return max(float(self.fixed_kw.max()), 0)

    @property
    def _inverted(self) -> Mask:
        """The slots in which it can go either way, and selling pays more than buying."""
        tariff = self.microgrid.tariff
        return (self.most_kw > 0) & (self.least_kw < 0) & (tariff.sell > tariff.buy)

    def switches(self, columns: Mapping[str, Ints]) -> Switches | None:
        """Give the balances in which the relaxation gains by buying and selling at once."""
        if "times_importing" not in columns:
            return None
        slots, counts = np.flatnonzero(self._inverted), columns["times_importing"]
        inward, outward = (columns[way][:, slots].T for way in ("imports", "exports"))
        last = slots[np.diff(slots, append=-1) != 1]
        return Switches(slots, columns["importing"][slots], inward, outward, counts[slots], counts[last])

    def context(self, form: Formulation) -> BuildContext:
        first = self.microgrid.first_slot
        return BuildContext(
            horizon=self.horizon,
            form=form,
            first=first,
            fixed_kw=self.fixed_kw,
            lowest_kw=self.lowest_kw,
            highest_kw=self.highest_kw,
            inverter_kw=self.microgrid.inverter_kw,
        )

    def part(self, form: Formulation, steps: int = 0) -> Part:
        """Give the grid connection's part of the program.

        With `steps`, net power isn't bought or sold, but is the sum of that many variables per slot.

        The caller gives those their bounds and prices.
        """
        buy, sell = self.microgrid.tariff.buy, self.microgrid.tariff.sell
        import_kw, export_kw = np.maximum(self.most_kw, 0), np.maximum(-self.least_kw, 0)
        # Where buying costs at least what selling earns, doing both at once gains nothing.
        heeded = any(device.heeds_grid for device in self.microgrid.devices)
        either = (import_kw > 0) & (export_kw > 0) & (heeded | ((sell > buy) & (not steps)))
        inverted = not steps and bool(self._inverted.any())
        # With nothing that delivers, no error can turn an import into an export.
        may_cross = (self.least_kw < self.most_kw) & (self.lowest_kw < self.microgrid.load_kw - TOLERANCE)
        uncertainty_kw = self.microgrid.uncertainty_kw * may_cross
        hedged = not steps and bool(uncertainty_kw.any())
        margin = np.maximum(buy - sell, 0) * _HEDGE_CHANCES if hedged else 0
        peak, inverter_kw = self.microgrid.tariff.peak, self.microgrid.inverter_kw
        dc_pv_kw = np.maximum(self.microgrid.pv_kw, 0)
        dc_pv_kw[: self.microgrid.first_slot] = 0
        data: dict[str, Numbers] = {
            "peak_price": peak.price,
            "peak_so_far_kw": peak.so_far_kw,
            "next_month": 1.0 * peak.in_next_month(self.horizon.slots),
            "fixed_kw": self.fixed_kw,
            "dc_pv_kw": dc_pv_kw,
            "sunny": 1.0 * (dc_pv_kw > 0),
            "buy": buy - margin,
            "sell": sell + margin,
            "usual_peak_kw": self.usual_peak_kw,
            "urgency": self.context(form).urgency if form.soft else 1,
            "import_kw": import_kw,
            "export_kw": export_kw,
            "directions": 2 - either,
            "counts_on": 1.0 * (self._inverted & np.roll(self._inverted, 1)),
            # Power that earns nothing from the grid may still serve a neighbour.
            "reluctance": (sell == 0) * (_TIE_BREAK * price_level(self.microgrid)),
        }
        bounds: dict[str, tuple[Numbers, Numbers]] = {
            "imports": _tiers(np.maximum(self.least_kw, 0), import_kw, uncertainty_kw if hedged else None),
            "exports": _tiers(np.maximum(-self.most_kw, 0), export_kw, uncertainty_kw if hedged else None),
            "curtailed": (0, self.curtailable_kw),
            "inverter": (-inverter_kw, inverter_kw),
            "unserved": (0, self.demand_kw),
            "spilt": (0, self.excess_kw),
            "borrowed": (0, 0),
            # Where a limit of 0 closes one way, a device that heeds the grid can still run at no net power.
            "importing": (~either & (import_kw > 0) & ~(heeded & (self.lowest_kw < 0)), import_kw > 0),
            "exporting": (~either & (export_kw > 0) & ~(heeded & (self.highest_kw > 0)), export_kw > 0),
        }
        tiers, peak_slots = len(_HEDGE_CHANCES) if hedged else 1, peak.interval_slots if peak.price else 0
        shape = _Shape(form, heeded, inverted, steps, tiers, peak_slots, math.isfinite(inverter_kw))
        return Part(compile_block(_declare, self.horizon.slots, self.horizon.slot_hours, shape), data, bounds)

    def unserved_kwh(self, plan: MicrogridPlan) -> float:
        """Give a plan's `unserved_load`, as the soft form weighs it."""
        context = self.context(Formulation())
        weights = context.urgency * context.ahead * self.horizon.slot_hours
        return float(weights @ _unserved_kw(self.microgrid, plan))

    def read(self, values: Mapping[str, Floats]) -> tuple[Floats, Floats, Floats]:
        """The load that is served, the PV that is used and the PV that is curtailed."""
        microgrid, first = self.microgrid, self.microgrid.first_slot
        load_kw, pv_kw = microgrid.load_kw, microgrid.pv_kw
        dropped_kw, unserved_kw = values["curtailed"] + values.get("spilt", 0), values.get("unserved", 0)
        curtailed_kw = np.clip(dropped_kw, 0, np.maximum(pv_kw, 0))
        shed_kw = np.clip(unserved_kw, 0, np.maximum(load_kw, 0))
        served_kw = load_kw - shed_kw + (dropped_kw - curtailed_kw) * (load_kw < 0)
        used_kw = pv_kw - curtailed_kw + (unserved_kw - shed_kw) * (pv_kw < 0)
        if past := microgrid.past:
            served_kw[:first], used_kw[:first], curtailed_kw[:first] = (
                past.load_kw,
                past.pv_kw,
                past.curtailed_kw,
            )
        return served_kw, used_kw, curtailed_kw


def _curtailable_kw(microgrid: Microgrid) -> Floats:
    """Give the PV that a plan may leave unused. What is above the inverter's limit always is such."""
    return np.maximum(microgrid.pv_kw - (0 if microgrid.pv_curtailable else microgrid.inverter_kw), 0)


def _tiers(least_kw: Floats, most_kw: Floats, uncertainty_kw: Floats | None) -> tuple[Floats, Floats]:
    """Split the bounds of the import or the export over the steps that have a price each."""
    if uncertainty_kw is None:
        return least_kw, most_kw
    borders_kw = np.vstack(
        [
            0 * uncertainty_kw,
            np.cumsum(_HEDGE_WIDTHS, axis=0) * uncertainty_kw,
            np.full(len(uncertainty_kw), np.inf),
        ]
    )
    return np.diff(np.minimum(borders_kw, least_kw), axis=0), np.diff(np.minimum(borders_kw, most_kw), axis=0)


def price_level(microgrid: Microgrid) -> float:
    """Give a typical price per kWh, which lets tolerances mean the same in every currency."""
    return float(np.maximum(np.abs(microgrid.tariff.buy), np.abs(microgrid.tariff.sell)).mean()) or 1.0


def _unserved_kw(microgrid: Microgrid, plan: MicrogridPlan) -> Floats:
    return np.maximum(microgrid.load_kw - plan.load_kw, 0) + np.maximum(plan.pv_kw - microgrid.pv_kw, 0)


def connection_misses(microgrid: Microgrid, plan: MicrogridPlan, horizon: Horizon) -> Iterator[Miss]:
    load_kw, pv_kw = microgrid.load_kw - plan.load_kw, microgrid.pv_kw - plan.pv_kw
    unserved_kw = _unserved_kw(microgrid, plan)
    spilt_kw = np.maximum(-load_kw, 0) + np.maximum(pv_kw - _curtailable_kw(microgrid), 0)
    dark_kw = unserved_kw * (microgrid.outage is not None and microgrid.outage)
    kinds = (dark_kw, _in_the_dark), (unserved_kw - dark_kw, _unserved), (spilt_kw, _spilt)
    for first, end in (microgrid.first_slot, horizon.day.slots), (horizon.day.slots, horizon.slots):
        for missed_kw, words in ((kw[first:end], words) for kw, words in kinds):
            if missed_kw.max(initial=0) > TOLERANCE:
                kwh, since = (
                    float(missed_kw.sum()) * horizon.slot_hours,
                    int((missed_kw > TOLERANCE).argmax()),
                )
                yield Miss(words(kwh, horizon.clock(first + since)), kwh, first == horizon.day.slots)


def _in_the_dark(kwh: float, time: Words) -> Message:
    return Message(
        "connection.outage",
        "{kwh:.3g} kWh of load can't be served during the outage, first at {time}.",
        kwh=kwh,
        time=time,
    )


def _unserved(kwh: float, time: Words) -> Message:
    return Message(
        "connection.unserved",
        "{kwh:.3g} kWh of load can't be served within the import limit, first at {time}.",
        kwh=kwh,
        time=time,
    )


def _spilt(kwh: float, time: Words) -> Message:
    return Message(
        "connection.spilt",
        "{kwh:.3g} kWh of generation that may not be curtailed has nowhere to go, and is curtailed, "
        "first at {time}.",
        kwh=kwh,
        time=time,
    )


def connection_faults(microgrid: Microgrid, plan: MicrogridPlan, horizon: Horizon) -> Iterator[str]:
    def beyond(part_kw: Floats, whole_kw: Floats) -> np.ndarray:
        return np.abs(part_kw) + np.abs(whole_kw - part_kw) > np.abs(whole_kw) + TOLERANCE

    first, unused_kw = microgrid.first_slot, np.maximum(microgrid.pv_kw - plan.pv_kw, 0)
    rules = {
        "imports above its limit": plan.net_kw > microgrid.import_limit_kw + TOLERANCE,
        "exports above its limit": -plan.net_kw > microgrid.export_limit_kw + TOLERANCE,
        "overloads its inverter": np.abs(np.maximum(plan.pv_kw, 0) - microgrid.dc_power_kw(plan.devices))
        > microgrid.inverter_kw + TOLERANCE,
        "serves load that it doesn't have": beyond(plan.load_kw, microgrid.load_kw),
        "uses PV that it doesn't have": beyond(plan.pv_kw, microgrid.pv_kw),
        "has PV that is neither used nor curtailed": np.abs(plan.curtailed_kw - unused_kw) > TOLERANCE,
    }
    return where_broken(horizon, first, {fault: slots[first:] for fault, slots in rules.items()})


class _Shape(NamedTuple):
    """`heeded`: a device depends on the direction of net power. `inverted`: selling pays more than buying.

    `peak_slots` is the interval of its peak charge, or 0 if it has none.
    """

    form: Formulation
    heeded: bool
    inverted: bool
    steps: int
    tiers: int
    peak_slots: int
    has_inverter: bool


def _declare_peak(b: Block, net: Sequence[Any], interval: int) -> Any:
    """Add the rise of the peak in this month and in the next, and give what it costs."""
    b.peak_rise, b.peak_price, b.peak_so_far_kw = decision(range(2)), parameter(), parameter()
    b.next_month = parameter(range(len(net)))
    b.under_the_months_peak = constraints(
        sum(net[t : t + interval]) / len(net[t : t + interval])
        <= b.peak_so_far_kw + (1 - b.next_month[t]) * b.peak_rise[0] + b.next_month[t] * b.peak_rise[1]
        for t in range(0, len(net), interval)
    )
    return b.peak_price * (b.peak_rise[0] + b.peak_rise[1])


def _declare(b: Block, slot_count: int, hours: float, shape: _Shape) -> None:
    slots, steps = range(slot_count), shape.steps
    b.curtailed, b.fixed_kw, b.reluctance = decision(slots), parameter(slots), parameter(slots)
    cost = sum(b.reluctance[t] * b.curtailed[t] for t in slots)
    if steps:
        b.steps = decision(range(steps), slots)
        net = [sum(b.steps[k, t] for k in range(steps)) for t in slots]
        inward, outward = net, [-each for each in net]
        # Energy that its stores hand over to the next day less than they should.
        b.borrowed = decision()
        b.stored, b.borrowing = expression(b.borrowed), expression(b.borrowed)
    else:
        tiers = range(shape.tiers)
        b.imports, b.exports = decision(tiers, slots), decision(tiers, slots)
        b.buy, b.sell = parameter(tiers, slots), parameter(tiers, slots)
        inward, outward = ([sum(way[k, t] for k in tiers) for t in slots] for way in (b.imports, b.exports))
        net = [inward[t] - outward[t] for t in slots]
        cost += sum(b.buy[k, t] * b.imports[k, t] - b.sell[k, t] * b.exports[k, t] for k, t in b.imports)
    need = [b.fixed_kw[t] + b.curtailed[t] for t in slots]
    if shape.form.soft:
        b.unserved, b.spilt = decision(slots), decision(slots)
        need = [need[t] + b.spilt[t] - b.unserved[t] for t in slots]
        b.urgency = parameter(slots)
        b.unserved_load = expression(hours * sum(b.urgency[t] * b.unserved[t] for t in slots))
        b.spill = expression(hours * sum(b.spilt.values()))

    b.balance = constraints(need[t] - net[t] == 0 for t in slots)
    if shape.has_inverter:
        b.inverter, b.dc_pv_kw, b.sunny = decision(slots), parameter(slots), parameter(slots)
        unused = [b.curtailed[t] + (b.sunny[t] * b.spilt[t] if shape.form.soft else 0) for t in slots]
        b.dc_balance = constraints(b.inverter[t] + unused[t] - b.dc_pv_kw[t] == 0 for t in slots)
    b.cost = expression(hours * cost + (_declare_peak(b, net, shape.peak_slots) if shape.peak_slots else 0))
    if shape.form.calm:
        b.rise, b.usual_peak_kw = decision(), parameter()
        b.under_the_peak = constraints(net[t] <= b.usual_peak_kw + b.rise for t in slots)
        b.new_peak = expression(b.rise)
    if shape.heeded or shape.inverted:
        b.importing, b.exporting = decision(slots, integer=True), decision(slots, integer=True)
        b.import_kw, b.export_kw, b.directions = parameter(slots), parameter(slots), parameter(slots)
        b.inward = constraints(inward[t] <= b.import_kw[t] * b.importing[t] for t in slots)
        b.outward = constraints(outward[t] <= b.export_kw[t] * b.exporting[t] for t in slots)
        b.one_way = constraints(b.importing[t] + b.exporting[t] <= b.directions[t] for t in slots)
    if shape.inverted:
        # Slots at one price are alike. Branching on how many import saves trying each choice of them.
        b.times_importing, b.counts_on = decision(slots, integer=True), parameter(slots)
        b.counted = constraints(
            b.times_importing[t] == (b.counts_on[t] * b.times_importing[t - 1] if t else 0) + b.importing[t]
            for t in slots
        )
