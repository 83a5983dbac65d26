"""What each microgrid has done so far today: as measured, or else as it was told to.

It is worked out anew for each re-plan, so a reading that is corrected or undone leaves no trace in it.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from community.planning.freezing import device_keys
from community.planning.inputs import Inputs
from community.runs import stored
from community.runs.models import Run, RunMember
from community.runs.past_sources import PastSources, UsedReport, past_sources_of
from community.runs.states import REPORT_LEEWAY
from microgrids.devices.kind import DeviceSpec
from microgrids.models import DEVICE_MODELS, ChargeReport, Community
from microgrids.models.devices import row_key
from microgrids.scenario.schema import MicrogridSpec, document
from microgrids.series.kinds import FORECAST, best_known
from microgrids.series_store.layers import read_layers
from solver.arrays import Floats
from solver.community_day import CommunityDay
from solver.day import Day, Horizon
from solver.devices.device import Device, Report
from solver.methods.replan import day_from
from solver.microgrid import Microgrid
from solver.plan import DevicePlan, MicrogridPlan

_IDLE_KW = 1e-9
_D = TypeVar("_D", Device, DevicePlan)


def with_past(community: Community, inputs: Inputs, so_far: Run | None, slot: int) -> Inputs:
    """Fix all before `slot` as it happened under the plan `so_far`. With none, unmetered devices idled."""
    tracker = _Tracker(community, inputs, so_far, slot)
    specs = {spec.name: spec for spec in inputs.scenario.microgrids}
    happened = {one.name: tracker.past_of(one, specs[one.name]) for one in inputs.frozen.microgrids}
    return replace(
        inputs, frozen=day_from(inputs.frozen, slot, happened), sources=tracker.sources, told=tracker.told
    )


class _Surroundings(NamedTuple):
    """The home's net power without a device, and the powers that its inverter left for it."""

    net_kw: Floats
    room_kw: Floats | None


class _EarlierPlan:
    """One microgrid's part of the plan so far. Its devices go by `Device.key`, which outlasts a name."""

    def __init__(self, run: Run, member: RunMember) -> None:
        self._run, self._member = run, member
        self.scheduled = stored.scheduled_plan_of(member)
        self.told = self._by_key(self.scheduled.devices)

    def _by_key(self, devices: Sequence[_D]) -> dict[str, _D]:
        return {self._member.devices.get(device.name, ""): device for device in devices}

    @cached_property
    def plans(self) -> dict[str, DevicePlan]:
        return self._by_key(stored.plan_of(self._member).devices)

    @cached_property
    def frozen(self) -> CommunityDay:
        return stored.frozen_day(self._run, [self._member])

    def frozen_device(self, key: str) -> Device:
        return self._by_key(self.frozen.microgrids[0].devices)[key]

    def was_edited(self, key: str, spec: DeviceSpec) -> bool:
        """Tell whether the device has other settings for the day now, its name and its start aside."""
        if key not in self.told or not spec.states:
            return False
        keys = next(one for one in self._member.keys[spec.list_key] if one["name"] == self.told[key].name)
        if keys == document(spec):
            return False
        aside = {"name", "exceptions", *(state.key for state in spec.states)}
        then, now = (
            one.with_targets_spelt_out().model_dump(exclude=aside)
            for one in (type(spec).model_validate(keys), spec)
        )
        return then != now


class _Tracker:
    """Works out the microgrids' pasts, and notes what each was `told` and the `sources` that it used."""

    def __init__(self, community: Community, inputs: Inputs, so_far: Run | None, slot: int) -> None:
        self._horizon, self._slot, day = inputs.frozen.horizon, slot, inputs.frozen.day
        self._keys, self._earlier = device_keys(community), _earlier_plans(so_far) if so_far else {}
        self._measured_kw = {key: kw[:slot] for key, kw in measured_powers_kw(community, day).items()}
        self._reports = _reports(community, day, slot)
        before = so_far and past_sources_of(so_far)
        self._kept_until = (
            {key: min(until, slot) for key, until in before.kept_until.items()} if before else {}
        )
        self._used: set[str] = set()
        self.told: dict[str, MicrogridPlan] = {}

    @property
    def sources(self) -> PastSources:
        latest = {key: rows[-1] for key, rows in self._reports.items() if key in self._used}
        return PastSources(
            measured_kw={key: kw for key, kw in self._measured_kw.items() if key in self._used},
            reports={key: UsedReport(row.time, row.value) for key, row in latest.items()},
            kept_until=self._kept_until,
        )

    def past_of(self, microgrid: Microgrid, spec: MicrogridSpec) -> MicrogridPlan:
        slot, keys, earlier = self._slot, self._keys[microgrid.name], self._earlier.get(microgrid.name)
        net_kw, pasts = microgrid.load_kw[:slot] - microgrid.pv_kw[:slot], dict[str, DevicePlan]()
        measured_kw = self._measured_by_unit_kw(list(keys.values()), earlier)
        for device, own in sorted(
            zip(microgrid.devices, spec.devices, strict=True), key=lambda pair: pair[0].follows_meter
        ):
            room_kw = microgrid.inverter_room_kw(microgrid.pv_kw[:slot], [*pasts.values()])
            home = _Surroundings(net_kw, room_kw if device.behind_inverter else None)
            key = keys.get(device.name, "")
            known_kw = measured_kw.get(key, np.full(slot, np.nan))
            pasts[device.name] = self._device_past(device, own, key, earlier, known_kw, home)
            net_kw = net_kw + pasts[device.name].power_kw
        if earlier:
            told = (
                replace(earlier.told[key], name=name, states={})
                for name, key in keys.items()
                if key in earlier.told
            )
            self.told[microgrid.name] = replace(earlier.scheduled, devices=tuple(told)).until(slot)
        devices = [pasts[device.name] for device in microgrid.devices]
        return _history(microgrid, earlier.scheduled if earlier else None, devices, slot)

    def _measured_by_unit_kw(self, keys: Sequence[str], earlier: _EarlierPlan | None) -> dict[str, Floats]:
        """Give each metered device's power. A fleet's is divided as its units were told, or else equally."""
        found: dict[str, Floats] = {}
        for key in self._measured_kw.keys() & keys:
            units, told = (
                [one for one in keys if row_key(one) == key],
                earlier.told if earlier else {},
            )
            weights = np.full((len(units), self._slot), _IDLE_KW)
            for row, unit in enumerate(units):
                weights[row] += np.abs(told[unit].power_kw[: self._slot]) if unit in told else 0
            found |= zip(units, self._measured_kw[key] * (weights / weights.sum(axis=0)), strict=True)
        return found

    def _device_past(
        self,
        device: Device,
        spec: DeviceSpec,
        key: str,
        earlier: _EarlierPlan | None,
        known_kw: Floats,
        home: _Surroundings,
    ) -> DevicePlan:
        """Track a device through the past. One that was just edited is tracked as it was before."""
        self._used.add(key)
        reports = [_as_report(row, self._horizon) for row in self._reports.get(key, ())]
        if earlier is None or key not in earlier.told:
            return device.tracked(known_kw, self._horizon, reports)
        tracked, horizon, until = device, self._horizon, self._kept_until.get(key, 0)
        if earlier.was_edited(key, spec):
            tracked, horizon = (
                earlier.frozen_device(key).started(device.initial_states),
                earlier.frozen.horizon,
            )
            self._kept_until[key] = self._slot
        if until:
            kept, shown = earlier.plans[key].until(until), spec.shown_state()
            known_kw[:until] = kept.power_kw
            handover = [(float(until), shown.name, kept.states_at(-1)[shown.name])] if shown else []
            reports = [*handover, *(one for one in reports if one[0] > until - (until == self._slot))]
        past = tracked.tracked(known_kw, horizon, reports, earlier.told[key], *home)
        for name, values in past.states.items() if until else ():
            values[: until - 1] = kept.states[name][:-1]
        return replace(past, name=device.name)


def _history(
    microgrid: Microgrid, plan: MicrogridPlan | None, devices: Sequence[DevicePlan], slot: int
) -> MicrogridPlan:
    """Add the best known load and PV, less what the plan curtailed and what the connection can't carry."""
    load_kw, pv_kw = microgrid.load_kw[:slot], microgrid.pv_kw[:slot]
    clipped_kw = microgrid.clipped_kw(pv_kw, devices)
    pv_kw = pv_kw - clipped_kw
    net_kw = sum((device.power_kw for device in devices), load_kw - pv_kw)
    lowest_kw = np.where(microgrid.turns_pv_down(plan), plan.net_kw, -np.inf)[:slot] if plan else -np.inf
    curtailed_kw = np.clip(
        np.maximum(lowest_kw, -microgrid.export_limit_kw) - net_kw, 0, np.maximum(pv_kw, 0)
    )
    spilt_kw = np.maximum(-microgrid.export_limit_kw - net_kw - curtailed_kw, 0)
    return MicrogridPlan(
        name=microgrid.name,
        load_kw=load_kw + spilt_kw - np.maximum(net_kw - microgrid.import_limit_kw, 0),
        pv_kw=pv_kw - curtailed_kw,
        curtailed_kw=curtailed_kw + clipped_kw,
        devices=tuple(devices),
    )


def _earlier_plans(run: Run) -> dict[str, _EarlierPlan]:
    """Give the run's plans by each microgrid's name of today."""
    members = run.members.exclude(microgrid=None).select_related("microgrid").defer("past")
    return {member.microgrid.name: _EarlierPlan(run, member) for member in members if member.microgrid}


def measured_powers_kw(community: Community, day: Day) -> Mapping[str, Floats]:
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


def _reports(community: Community, day: Day, slot: int) -> dict[str, list[ChargeReport]]:
    """Give the reports by `Device.key`, earliest first. A late one counts if none came just in time."""
    edge, reports = day.start + slot * day.step, defaultdict[str, list[ChargeReport]](list)
    rows = ChargeReport.objects.filter(
        microgrid__community=community, time__gt=day.start, time__lte=edge + REPORT_LEEWAY
    )
    for row in rows.order_by("time"):
        earlier = reports[row.device_key]
        if not earlier or abs(row.time - edge) < abs(earlier[-1].time - edge):
            earlier.append(row)
    return reports


def _as_report(row: ChargeReport, horizon: Horizon) -> Report:
    return (row.time - horizon.start) / horizon.step, row.state.name, row.value
