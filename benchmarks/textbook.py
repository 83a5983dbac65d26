"""The baseline: each member's program as a textbook would write it, on HiGHS as it comes.

Every store and the grid have a binary in every slot. It shares no equation with `solver`, so its costs also
check ours. It knows what generated communities need: no missed targets, and wear that rises.
"""

import math
import time

import highspy
import numpy as np

from solver.day import Day
from solver.devices.appliance import Appliance, slots_needed
from solver.devices.battery import Battery
from solver.microgrid import Microgrid

GAP = 0.001


def solve_textbook(microgrid: Microgrid, day: Day) -> tuple[float, float, float]:
    """Give the cost, and the wall and CPU seconds in the solver alone."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", GAP)
    slots, hours = day.slots, day.slot_hours
    curtailed = highs.addVariables(slots, ub=(microgrid.pv_kw * microgrid.pv_curtailable).tolist())
    net, reach_kw = curtailed + (microgrid.load_kw - microgrid.pv_kw), microgrid.load_kw + microgrid.pv_kw
    for device in microgrid.devices:
        net = net + (
            _appliance(highs, device, day) if isinstance(device, Appliance) else _store(highs, device, day)
        )
        reach_kw = reach_kw + sum(device.reach_kw(day.with_look_ahead(0)))
    imports = highs.addVariables(slots, obj=(hours * microgrid.tariff.buy).tolist())
    exports = highs.addVariables(slots, obj=(-hours * microgrid.tariff.sell).tolist())
    importing = highs.addBinaries(slots)
    highs.addConstrs(imports - exports == net)
    highs.addConstrs(imports <= importing * np.minimum(reach_kw, microgrid.import_limit_kw))
    highs.addConstrs(exports <= (1 - importing) * np.minimum(reach_kw, microgrid.export_limit_kw))
    started, cpu_started = time.perf_counter(), time.process_time()
    highs.run()
    seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - cpu_started
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"the textbook program of {microgrid.name} has no solution")
    return highs.getObjectiveValue(), seconds, cpu_seconds


def _store(highs: highspy.Highs, store: Battery, day: Day) -> np.ndarray:
    slots, hours, duties = day.slots, day.slot_hours, store.duties(day.slots)
    charge, drain, charging = highs.addVariables(slots), highs.addVariables(slots), highs.addBinaries(slots)
    least_kwh = np.maximum(duties.target_kwh, store.soc_min * store.capacity_kwh)
    energy = highs.addVariables(slots, lb=least_kwh.tolist(), ub=store.soc_max * store.capacity_kwh)
    highs.addConstrs(charge <= charging * (store.charge_kw * duties.connected))
    highs.addConstrs(drain <= (1 - charging) * (store.discharge_kw * duties.connected))
    for slot in range(slots):
        before = energy[slot - 1] if slot else store.soc_initial * store.capacity_kwh
        gain = hours * (store.efficiency * charge[slot] - drain[slot]) - duties.trip_kwh[slot]
        highs.addConstr(energy[slot] == gain + before)
    if store.wear:
        widths_kw = np.diff([0, *(block.up_to_kw for block in store.wear[:-1]), math.inf]).tolist()
        blocks = [
            highs.addVariables(slots, ub=width_kw, obj=hours * block.cost_per_kwh)
            for block, width_kw in zip(store.wear, widths_kw, strict=True)
        ]
        highs.addConstrs(sum(blocks) == store.efficiency * charge + drain)
    return charge - store.efficiency * drain


def _appliance(highs: highspy.Highs, appliance: Appliance, day: Day) -> np.ndarray:
    """Identical units share their integers, which makes the baseline faster than a binary for each."""
    (need,) = appliance.needs
    length = slots_needed(need.hours, day.slot_hours)
    on = highs.addIntegrals(day.slots, ub=(need.allowed * appliance.count).tolist())
    highs.addConstr(on.sum() == length * appliance.count)
    if not appliance.interruptible:
        starts = highs.addIntegrals(day.slots - length + 1, ub=appliance.count)
        for slot in range(day.slots):
            highs.addConstr(on[slot] == starts[max(slot - length + 1, 0) : slot + 1].sum())
    return on * (appliance.power_kw * need.hours / (length * day.slot_hours))
