"""Plans the rest of a day again.

The past is data on each microgrid, so `plan_alone`, `advance` and `solve` take a day under way as they take
any other, and give whole-day plans. Its `alone` is the fixed past and then the best rest alone.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.devices.battery import Battery
from solver.errors import InputError
from solver.methods.planner import solve
from solver.microgrid import Device, Microgrid
from solver.options import SolveOptions
from solver.outcome import Outcome
from solver.plan import DevicePlan, MicrogridPlan


@dataclass(frozen=True, eq=False, kw_only=True)
class History:
    """What a microgrid has done so far. Arrays start at midnight, and may run on past the present.

    What is left out, or is NaN, went as in `plan`. With no plan, load and PV were as the microgrid's inputs
    say and devices were idle. `power_kw` is by device name, as is `soc`, each store's charge now.
    """

    plan: MicrogridPlan | None = None
    load_kw: Floats | None = None
    pv_kw: Floats | None = None
    power_kw: Mapping[str, Floats] = field(default_factory=dict)
    soc: Mapping[str, float] = field(default_factory=dict)


def replan(
    community: CommunityDay,
    slot: int,
    histories: Mapping[str, History],
    method: str,
    options: SolveOptions,
    workers: int = 1,
) -> Outcome:
    return solve(day_from(community, slot, histories), method, options, workers)


def day_from(community: CommunityDay, slot: int, histories: Mapping[str, History]) -> CommunityDay:
    """The day in which all before `slot` is fixed. `histories` is by microgrid name."""
    if unknown := sorted(set(histories) - set(community.market.names)):
        raise InputError(*(f"{name}: there is no such microgrid on this day" for name in unknown))
    microgrids = (
        microgrid_from(microgrid, slot, histories.get(microgrid.name, History()), community.day.slot_hours)
        for microgrid in community.microgrids
    )
    return replace(community, microgrids=tuple(microgrids))


def microgrid_from(microgrid: Microgrid, slot: int, history: History, slot_hours: float) -> Microgrid:
    if problems := _problems(microgrid, slot, history):
        raise InputError(*(f"{microgrid.name}: {problem}" for problem in problems))
    if slot == 0:
        devices = (
            replace(device, soc_initial=history.soc[device.name])
            if isinstance(device, Battery) and device.name in history.soc
            else device
            for device in microgrid.devices
        )
        return replace(microgrid, devices=tuple(devices), past=None)
    planned = history.plan or microgrid
    past = MicrogridPlan(
        name=microgrid.name,
        load_kw=_as_measured(planned.load_kw, history.load_kw, slot),
        pv_kw=_as_measured(planned.pv_kw, history.pv_kw, slot),
        curtailed_kw=history.plan.curtailed_kw[:slot] if history.plan else np.zeros(slot),
        devices=tuple(_device_past(microgrid, each, slot, history, slot_hours) for each in microgrid.devices),
        wear_cost=0,
    )
    return replace(microgrid, past=past)


def _problems(microgrid: Microgrid, slot: int, history: History) -> list[str]:
    slots, names = len(microgrid.load_kw), {device.name for device in microgrid.devices}
    stores = {device.name for device in microgrid.devices if isinstance(device, Battery)}
    measured = [("the load", history.load_kw), ("the PV", history.pv_kw), *history.power_kw.items()]
    rules = {
        f"planning can start at slots 0 to {slots - 1}, not at {slot}": not 0 <= slot < slots,
        "the plan so far has other slots than this day": history.plan and len(history.plan.load_kw) != slots,
        **{f"there is no device '{name}'": name not in names for name in history.power_kw},
        **{f"there is no battery or vehicle '{name}'": name not in stores for name in history.soc},
        **{
            f"{name}'s charge is {soc}, not from 0 to 1": not 0 <= soc <= 1
            for name, soc in history.soc.items()
        },
        **{f"a power of {name} is infinite": kw is not None and np.isinf(kw).any() for name, kw in measured},
    }
    return [problem for problem, found in rules.items() if found]


def _as_measured(planned: Floats, measured: Floats | None, slot: int) -> Floats:
    values = np.array(planned[:slot], dtype=float)
    if measured is not None:
        known = np.flatnonzero(~np.isnan(measured[:slot]))
        values[known] = measured[known]
    return values


def _device_past(
    microgrid: Microgrid, device: Device, slot: int, history: History, hours: float
) -> DevicePlan:
    plans = history.plan.devices if history.plan else ()
    planned = next((plan for plan in plans if (plan.name, plan.kind) == (device.name, device.kind)), None)
    power_kw = _as_measured(
        planned.power_kw if planned else np.zeros(slot), history.power_kw.get(device.name), slot
    )
    if not isinstance(device, Battery):
        return DevicePlan(name=device.name, kind=device.kind, power_kw=power_kw)
    if planned and planned.soc is not None and device.name not in history.power_kw:
        soc = planned.soc[:slot].copy()
    else:
        soc = device.soc_after(power_kw, len(microgrid.load_kw), hours)
    soc[-1] = history.soc.get(device.name, soc[-1])
    return DevicePlan(name=device.name, kind=device.kind, power_kw=power_kw, soc=soc)
