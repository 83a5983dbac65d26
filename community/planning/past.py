"""What each microgrid has done so far today: as measured, or else as the plan in force told it to."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from community.planning.freezing import device_keys
from community.runs import stored
from community.runs.models import Run
from community.runs.states import REPORT_LEEWAY
from microgrids.models import DEVICE_MODELS, ChargeReport, Community
from microgrids.series.kinds import FORECAST, best_known
from microgrids.series_store.layers import read_layers
from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.day import Day
from solver.devices.context import TOLERANCE
from solver.devices.device import Report
from solver.microgrid import Microgrid
from solver.plan import DevicePlan, MicrogridPlan


def histories_of(
    community: Community, frozen: CommunityDay, in_force: Run | None, slot: int
) -> dict[str, MicrogridPlan]:
    """Give each microgrid's slots before `slot`, by its name.

    Microgrids and devices are known by their rows, so renaming one loses nothing.
    """
    day, keys = frozen.day, device_keys(community)
    plans, told = _plans(in_force) if in_force else ({}, {})
    measured_kw, reports = _measured_kw(community, day), _reports(community, day, slot)

    def history(microgrid: Microgrid) -> MicrogridPlan:
        plan, load_kw, pv_kw = plans.get(microgrid.name), microgrid.load_kw[:slot], microgrid.pv_kw[:slot]
        net_kw, devices = load_kw - pv_kw, {}
        for device in sorted(microgrid.devices, key=lambda device: device.follows_meter):
            key = keys[microgrid.name].get(device.name, "")
            known_kw = measured_kw[key][:slot] if key in measured_kw else np.full(slot, np.nan)
            devices[device.name] = device.tracked(
                known_kw, frozen.horizon, reports[key], told.get(key), net_kw
            )
            net_kw = net_kw + devices[device.name].power_kw
        return _history(microgrid, plan, [devices[device.name] for device in microgrid.devices], slot)

    return {microgrid.name: history(microgrid) for microgrid in frozen.microgrids}


def _history(
    microgrid: Microgrid, plan: MicrogridPlan | None, devices: Sequence[DevicePlan], slot: int
) -> MicrogridPlan:
    """Add the best known load and PV, less what the plan curtailed and what the connection can't carry."""
    load_kw, pv_kw = microgrid.load_kw[:slot], microgrid.pv_kw[:slot]
    net_kw = sum((device.power_kw for device in devices), load_kw - pv_kw)
    lowest_kw = np.where(plan.curtailed_kw > TOLERANCE, plan.net_kw, -np.inf)[:slot] if plan else -np.inf
    curtailed_kw = np.clip(
        np.maximum(lowest_kw, -microgrid.export_limit_kw) - net_kw, 0, np.maximum(pv_kw, 0)
    )
    spilt_kw = np.maximum(-microgrid.export_limit_kw - net_kw - curtailed_kw, 0)
    return MicrogridPlan(
        name=microgrid.name,
        load_kw=load_kw + spilt_kw - np.maximum(net_kw - microgrid.import_limit_kw, 0),
        pv_kw=pv_kw - curtailed_kw,
        curtailed_kw=curtailed_kw,
        devices=tuple(devices),
    )


def _plans(run: Run) -> tuple[dict[str, MicrogridPlan], dict[str, DevicePlan]]:
    """Give the run's plans by each microgrid's name of today, and its devices' by `Device.key`."""
    plans, devices = {}, dict[str, DevicePlan]()
    for member in run.members.exclude(microgrid=None).select_related("microgrid").defer("keys", "past"):
        assert member.microgrid
        plans[member.microgrid.name] = plan = stored.plan_of(member)
        devices |= {member.devices.get(device.name): device for device in plan.devices}
    return plans, devices


def _measured_kw(community: Community, day: Day) -> Mapping[str, Floats]:
    """Give the devices' measured power by `Device.key`, with NaN in the slots that a meter doesn't cover."""
    names = {
        model.key_of(pk): name
        for model in DEVICE_MODELS.values()
        for pk, name in model.of_community(community)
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
    """Give the reports by `Device.key`, earliest first. A late one counts if none came just in time."""
    edge, reports = day.start + slot * day.step, defaultdict[str, list[Report]](list)
    rows = ChargeReport.objects.filter(
        microgrid__community=community, time__gt=day.start, time__lte=edge + REPORT_LEEWAY
    )
    for row in rows.order_by("time"):
        earlier, at = reports[row.device_key], (row.time - day.start) / day.step
        if not earlier or abs(at - slot) < abs(earlier[-1][0] - slot):
            earlier.append((at, row.state.name, row.value))
    return reports
