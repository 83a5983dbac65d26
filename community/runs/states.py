"""The states, such as a store's charge, in which devices start a day."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from community.runs.models import Run
from community.runs.stored import data_of
from microgrids.devices.kind import DeviceSpec, State
from microgrids.devices.registry import KINDS
from microgrids.models import DEVICE_MODELS, ChargeReport, Community
from microgrids.scenario.schema import Scenario
from solver.plan import MicrogridPlan

REPORTED, PLANNED, CONFIGURED = "reported", "planned", "configured"
SOURCE_WORDS = {
    REPORTED: "Reported for midnight",
    PLANNED: "The previous day's plan",
    CONFIGURED: "Its configured starting value",
}
# Devices report on their own timers, seldom on the stroke of the hour.
REPORT_LEEWAY = dt.timedelta(minutes=15)
_STATES = {state.name: state for spec in KINDS.values() for state in spec.states}


@dataclass(frozen=True)
class StartingState:
    """One state of one device. `end` is its value at the day's end, once the day is planned."""

    microgrid: str
    device: str
    name: str
    value: float
    source: str
    end: float | None = None

    @property
    def state(self) -> State:
        return _STATES[self.name]


StartingStates = dict[str, StartingState]
"""By `state_key`."""


def state_key(device_key: str, state: State) -> str:
    """Name a device's state. The one that it can report goes by the device's own key."""
    return device_key if state.label else f"{device_key} {state.name}"


def starting_states(community: Community, date: dt.date, scenario: Scenario | None = None) -> StartingStates:
    """Give each state as reported for that midnight, else as planned the day before, else as configured.

    With a `scenario`, only its microgrids count.
    """
    run = Run.objects.filter(community=community, date=date - dt.timedelta(days=1)).plan_of_the_day()
    states = carried_over(stored_states(run) if run else {}, configured_states(community, scenario))
    for key, value in _reported(community, community.day(date).start).items():
        if key in states:
            states[key] = replace(states[key], value=value, source=REPORTED)
    return states


def configured_states(community: Community, scenario: Scenario | None = None) -> StartingStates:
    states, names = {}, scenario and {microgrid.name for microgrid in scenario.microgrids}
    for model in (model for model in DEVICE_MODELS.values() if model.spec.states):
        rows = model.of_community(community)
        for pk, microgrid, *values in rows.values_list("pk", "microgrid__name", *model.plain_keys):
            if names is None or microgrid in names:
                keys = dict(zip(model.plain_keys, values, strict=True))
                for name, value in model.spec.model_construct(**keys).initial_states.items():
                    for key, unit in model.unit_keys(pk, keys):
                        state = StartingState(microgrid, unit, name, value, CONFIGURED)
                        states[state_key(key, _STATES[name])] = state
    return states


def carried_over(before: StartingStates, states: StartingStates) -> StartingStates:
    """Start each state where it ended the day before, if it had a plan then."""
    ends = {key: one.end for key, one in before.items() if one.end is not None}
    return {
        key: replace(one, value=ends[key], source=PLANNED) if key in ends else one
        for key, one in states.items()
    }


def as_begun(then: StartingStates, states: StartingStates) -> StartingStates:
    """Keep the starts of a day under way where only a setting would give another."""
    return {
        key: replace(one, value=then[key].value, source=then[key].source)
        if one.source == CONFIGURED and key in then and then[key].source != REPORTED
        else one
        for key, one in states.items()
    }


def with_ends(states: StartingStates, plans: Sequence[MicrogridPlan]) -> StartingStates:
    """Add where the plans leave each state. A device that skipped the day ends it as it began."""
    ends = {
        (plan.name, device.name, name): value
        for plan in plans
        for device in plan.devices
        for name, value in device.states_at(-1).items()
    }
    return {
        key: replace(one, end=ends.get((one.microgrid, one.device, one.name), one.value))
        for key, one in states.items()
    }


def _reported(community: Community, moment: dt.datetime) -> dict[str, float]:
    """Give the report nearest to the moment, for the devices that have one near it."""
    span = (moment - REPORT_LEEWAY, moment + REPORT_LEEWAY)
    reports = ChargeReport.objects.filter(microgrid__community=community, time__range=span)
    nearest_last = sorted(reports, key=lambda report: abs(report.time - moment), reverse=True)
    return {report.device_key: report.value for report in nearest_last}


def started(scenario: Scenario, states: Iterable[StartingState]) -> Scenario:
    """Give the scenario whose devices start in these states. Their targets stay as set."""
    values: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for one in states:
        values[one.microgrid, one.device][one.name] = one.value

    def start(microgrid: str, device: DeviceSpec) -> DeviceSpec:
        return device.started(values.get((microgrid, device.name), {}))

    microgrids = tuple(one.with_devices(partial(start, one.name)) for one in scenario.microgrids)
    return scenario.model_copy(update={"microgrids": microgrids})


def states_as_json(states: StartingStates) -> dict[str, Any]:
    return {key: asdict(one) for key, one in states.items()}


def stored_states(run: Run) -> StartingStates:
    return {key: _from_json(one) for key, one in data_of(run, "charges").items()}


def _from_json(data: Mapping[str, Any]) -> StartingState:
    keys = dict(data)
    # The first format knew no state but the charge.
    if "soc" in keys:
        keys |= {"name": "soc", "value": keys.pop("soc")}
    return StartingState(**keys)
