"""What each microgrid has done so far today: as measured, or else as the plan in force has it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from community.planning.freezing import device_keys
from community.runs import stored
from community.runs.charge import REPORT_LEEWAY
from community.runs.models import Run
from microgrids.models import Appliance, Battery, ChargeReport, Community, Vehicle
from microgrids.series.kinds import FORECAST, best_known
from microgrids.series_store.layers import read_layers
from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.day import Day
from solver.devices import battery
from solver.devices.context import TOLERANCE
from solver.methods.replan import History
from solver.microgrid import Device, Microgrid
from solver.plan import DevicePlan, MicrogridPlan

# A time, counted in slots since midnight, and the charge then.
Report = tuple[float, float]


def histories_of(
    community: Community, frozen: CommunityDay, in_force: Run | None, slot: int
) -> dict[str, History]:
    """By microgrid name. Microgrids and devices are known by their rows, so renaming one loses nothing."""
    day, keys = frozen.day, device_keys(community)
    plans, planned_kw = _plans(in_force) if in_force else ({}, {})
    measured_kw, reports = _measured_kw(community, day), _reports(community, day, slot)

    def device_past(device: Device, key: str) -> DevicePlan:
        power_kw = planned_kw.get(key, np.zeros(day.slots))
        if key in measured_kw:
            power_kw = np.where(np.isnan(measured_kw[key]), power_kw, measured_kw[key])
        is_store = isinstance(device, battery.Battery)
        soc = charge_so_far(device, power_kw[:slot], reports[key], day) if is_store else None  # type: ignore[arg-type]
        return DevicePlan(name=device.name, kind=device.kind, power_kw=power_kw[:slot], soc=soc)

    return {
        one.name: _history(
            one,
            plans.get(one.name),
            [device_past(device, keys[one.name].get(device.name, "")) for device in one.devices],
            slot,
        )
        for one in frozen.microgrids
    }


def charge_so_far(store: battery.Battery, power_kw: Floats, reports: Sequence[Report], day: Day) -> Floats:
    """The charge at the end of each past slot: the latest report, moved on by the power since."""
    cell_kw = np.where(power_kw > 0, power_kw * store.efficiency, power_kw / store.efficiency)
    trip_kwh = store.duties(day.slots).trip_kwh[: len(power_kw)]
    changes = (cell_kw * day.slot_hours - trip_kwh) / store.capacity_kwh
    by_slot = {min(max(int(np.ceil(at)), 1), len(power_kw)) - 1: (at, soc) for at, soc in reports}
    socs, soc = np.zeros(len(power_kw)), store.soc_initial
    floor, ceiling = min(store.soc_min, soc), max(store.soc_max, soc)
    for slot, change in enumerate(changes):
        at, soc = by_slot.get(slot, (slot, soc))
        # A controller stops at the store's range, unless a report has found it outside.
        floor, ceiling = min(floor, soc), max(ceiling, soc)
        socs[slot] = soc = min(max(soc + change * max(slot + 1 - at, 0), floor), ceiling)
    return socs


def _history(
    microgrid: Microgrid, plan: MicrogridPlan | None, devices: list[DevicePlan], slot: int
) -> History:
    """Load and PV are the best known, less what the plan curtailed and what the connection can't carry."""
    load_kw, pv_kw = microgrid.load_kw[:slot], microgrid.pv_kw[:slot]
    if plan:
        pv_kw = np.where(plan.curtailed_kw[:slot] > TOLERANCE, np.minimum(pv_kw, plan.pv_kw[:slot]), pv_kw)
    net_kw = sum((device.power_kw for device in devices), load_kw - pv_kw)
    surplus_kw = np.maximum(-microgrid.export_limit_kw - net_kw, 0)
    spilt_kw = np.clip(pv_kw, 0, surplus_kw)
    past = MicrogridPlan(
        name=microgrid.name,
        load_kw=load_kw + surplus_kw - spilt_kw - np.maximum(net_kw - microgrid.import_limit_kw, 0),
        pv_kw=pv_kw - spilt_kw,
        curtailed_kw=microgrid.pv_kw[:slot] - pv_kw + spilt_kw,
        devices=tuple(devices),
        wear_cost=0,
    )
    # The solver takes a plan of the whole day, of which it reads only the past.
    return History(plan=replace(past, load_kw=np.append(past.load_kw, microgrid.load_kw[slot:])))


def _plans(run: Run) -> tuple[dict[str, MicrogridPlan], dict[str, Floats]]:
    """The run's plans by each microgrid's name of today, and its devices' power by `Device.key`."""
    plans, power_kw = {}, dict[str, Floats]()
    for member in run.members.exclude(microgrid=None).select_related("microgrid").defer("keys", "past"):
        assert member.microgrid
        plans[member.microgrid.name] = plan = stored.plan_of(member)
        power_kw |= {member.devices.get(device.name): device.power_kw for device in plan.devices}
    return plans, power_kw


def _measured_kw(community: Community, day: Day) -> Mapping[str, Floats]:
    """By `Device.key`, with NaN in the slots that its meter doesn't cover."""
    names = {
        model.key_of(pk): name
        for model in (Battery, Vehicle, Appliance)
        for pk, name in model.objects.filter(microgrid__community=community)
        .exclude(measured_power=None)
        .values_list("pk", "measured_power__name")
    }
    layers = read_layers(community, set(names.values()), (day.start, day.end)) if names else {}
    curves = best_known(
        {
            name: {kind: one for kind, one in kinds.items() if kind != FORECAST}
            for name, kinds in layers.items()
        }
    )
    return {key: curves[name].means(day.edges_ms) for key, name in names.items() if name in curves}


def _reports(community: Community, day: Day, slot: int) -> Mapping[str, list[Report]]:
    """By `Device.key`, earliest first. One that came just too late counts if none came just in time."""
    edge, reports = day.start + slot * day.step, defaultdict[str, list[Report]](list)
    rows = ChargeReport.objects.filter(
        microgrid__community=community, time__gt=day.start, time__lte=edge + REPORT_LEEWAY
    )
    for row in rows.order_by("time"):
        earlier, at = reports[row.store_key], (row.time - day.start) / day.step
        if not earlier or abs(at - slot) < abs(earlier[-1][0] - slot):
            earlier.append((at, row.soc))
    return reports
