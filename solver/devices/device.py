"""What every kind of device offers. Nothing outside a kind's own file knows more of it than this."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from solver.arrays import Floats, Mask
from solver.day import Horizon
from solver.devices.context import TOLERANCE, BuildContext, Miss, Situation, Values
from solver.plan import DevicePlan, Role
from solver.program.assembly import Numbers, Part

Report = tuple[float, str, float]
"""A time, counted in slots since midnight, the name of a state, and its value then."""


class Band(NamedTuple):
    """By slot: the range that a state is kept in, and its targets, which are NaN where there is none."""

    low: Floats
    high: Floats
    target: Floats


class Simulator:
    """A device as its day goes on, slot by slot. This one has no state, and can't run.

    For each slot the caller calls `begin`, chooses a power within those limits, and passes it to `end`.
    """

    own_range_kw: tuple[float, float] = (-math.inf, math.inf)
    """The home's net power down to which it may deliver, and up to which it may take."""
    dead_band_kw: tuple[float, float] = (0, 0)
    """It can't run at any power between these two."""
    unmet_kwh = 0.0
    """The energy, from the socket, that its targets have gone without so far."""
    hours_outside_band = 0.0
    """For how long it has been noticeably colder than its comfort band so far, or warmer when cooling."""

    def __init__(self, device: "Device", horizon: Horizon) -> None:
        self.horizon, self.states = horizon, dict(device.initial_states)

    def begin(self, slot: int) -> tuple[float, float]:
        """Enter a slot, and give the least and the most power that it can have there."""
        return 0, 0

    def runnable_kw(self, power_kw: float) -> float:
        """Give a power that it can run at: this one, or else the dead band's lower end."""
        low_kw, high_kw = self.dead_band_kw
        return low_kw if low_kw < power_kw < high_kw - TOLERANCE else power_kw

    def unplanned_kw(self, slot: int, net_kw: float) -> float:
        """Give its power when nobody plans it. `net_kw` is its home's, without this device."""
        return 0

    def instructed_kw(self, slot: int, net_kw: float, plan: DevicePlan) -> float:
        """Give its power when it follows the plan's instruction."""
        return float(plan.power_kw[slot])

    def end(self, slot: int, power_kw: float) -> None:
        """Move `states` on to the slot's end."""

    def correct(self, state: str, value: float) -> None:
        """Take a measured value for a state."""
        self.states[state] = value


@dataclass(frozen=True, eq=False, kw_only=True)
class Device(ABC):
    """A device, frozen for one horizon.

    Its Pyomo blocks speak to the program through expressions with these names, of which only the first is
    required: `power` by slot; `cost`; `stored`, as `stored_kwh`; the tie-breaks `cycling` and `lateness`
    in kWh, and in the calm form `restarts` in kW; and in the soft form the shortfalls that are listed in
    `solver.local.objectives`.
    """

    kind: ClassVar[str]
    role: ClassVar[Role]
    starts_from: ClassVar[Mapping[str, str]] = {}
    """For each of its states, the field that holds the value at midnight."""
    follows_meter: ClassVar[bool] = False
    """Whether it answers its home's net power. Such devices act last in a slot, and see all the others."""
    has_thermostat: ClassVar[bool] = False
    """Whether it runs by itself where nothing is known of its power."""
    behind_inverter: ClassVar[bool] = False
    """Whether it shares the PV's inverter. If that has a limit, its block gives `dc_power` too."""

    name: str

    @property
    def initial_states(self) -> dict[str, float]:
        return {state: getattr(self, field) for state, field in self.starts_from.items()}

    def started(self, states: Mapping[str, float]) -> Self:
        """Give the device starting the day in these states. Its targets stay as they are."""
        fields: dict[str, Any] = {
            self.starts_from[name]: states[name] for name in self.initial_states if name in states
        }
        return replace(self, **fields)

    def in_outage(self, outage: Mask) -> Self:
        """Give the device knowing that the grid is off in these slots."""
        return self

    @property
    def supply(self) -> str:
        """What a source makes its power from, such as `wind`. Charts name and colour it by that."""
        return ""

    @property
    def heeds_grid(self) -> bool:
        """Whether what it may do depends on the direction of the connection's power."""
        return False

    @abstractmethod
    def reach_kw(self, horizon: Horizon) -> tuple[Numbers, Numbers]:
        """Give the most that it can deliver and take in each slot."""

    @abstractmethod
    def parts(self, context: BuildContext, past: DevicePlan | None) -> Sequence[Part]:
        """Give its blocks with their numbers. They have no power in the slots that are past."""

    @abstractmethod
    def read(self, values: Sequence[Values], horizon: Horizon, past: DevicePlan | None) -> DevicePlan:
        """Turn the solution of its parts into its plan, which begins with the past."""

    @abstractmethod
    def faults(
        self, plan: DevicePlan, horizon: Horizon, past: DevicePlan | None, net_kw: Floats
    ) -> Iterator[str]:
        """Replay a plan in plain arithmetic, and name each rule that it breaks."""

    @abstractmethod
    def simulator(self, horizon: Horizon) -> Simulator:
        """Give a new simulator at midnight."""

    def misses(self, plan: DevicePlan, horizon: Horizon, past: DevicePlan | None) -> Iterator[Miss]:
        """Name each target that a plan misses."""
        return iter(())

    def wastes(self, values: Sequence[Values]) -> bool:
        """Whether a solution does what only the strict form rules out."""
        return False

    def running_cost(self, plan: DevicePlan, horizon: Horizon) -> float:
        """Give its wear or fuel in the slots that a plan covers, which may be only the first."""
        return 0.0

    def stored_kwh(self, plan: DevicePlan, horizon: Horizon) -> float:
        """Give the energy that a plan hands over to the next day, up to a constant."""
        return 0.0

    def owed_kwh(self, states: Mapping[str, float]) -> float:
        """Give the energy from the socket that would take it from these states to its final target."""
        return 0.0

    def hedged(self, plan: DevicePlan, past: DevicePlan | None, situation: Situation) -> Self:
        """Give the device to plan with instead, if an uncertain forecast calls for another plan than this."""
        return self

    def instruction(self, plan: DevicePlan, situation: Situation) -> Mapping[str, np.ndarray]:
        """Give what it is told to do in each slot, if that is more than to hold the planned power."""
        return {}

    def band(self, state: str, horizon: Horizon) -> Band | None:
        """Give the range and the targets of a state, for charts."""
        return None

    def available(self, horizon: Horizon) -> Mask | None:
        """Give the slots in which it may run, unless that is always."""
        return None

    def plan_of(
        self, power_kw: Floats, states: Mapping[str, Floats], past: DevicePlan | None = None
    ) -> DevicePlan:
        """Wrap its arrays as a plan, after writing the past into their first slots."""
        if past is not None:
            now = len(past.power_kw)
            power_kw[:now] = past.power_kw
            for name, values in states.items():
                values[:now] = past.states[name]
        return DevicePlan(name=self.name, kind=self.kind, role=self.role, power_kw=power_kw, states=states)

    def tracked(
        self,
        known_kw: Floats,
        horizon: Horizon,
        reports: Sequence[Report] = (),
        told: DevicePlan | None = None,
        net_kw: Floats | None = None,
        room_kw: Floats | None = None,
    ) -> DevicePlan:
        """Work out the states that its power from midnight on leads to. A report overrules them.

        Where that power is NaN, it did as it was `told`, in a home whose net power without it was `net_kw`.
        It then kept within `room_kw`, the least and the most by slot. If it was told nothing, it was
        idle, or left to its thermostat.
        """
        simulator, slots, power_kw = self.simulator(horizon), len(known_kw), np.nan_to_num(known_kw)
        states = {name: np.zeros(slots) for name in simulator.states}
        by_slot = {min(max(math.ceil(report[0]), 1), slots) - 1: report for report in reports}
        for slot in range(slots):
            least_kw, most_kw = simulator.begin(slot)
            if self.has_thermostat and math.isnan(known_kw[slot]):
                wanted_kw = (
                    simulator.instructed_kw(slot, 0, told) if told else simulator.unplanned_kw(slot, 0)
                )
                power_kw[slot] = min(wanted_kw, most_kw)
            elif told and math.isnan(known_kw[slot]):
                power_kw[slot] = told.power_kw[slot]
                if self.follows_meter and net_kw is not None:
                    wanted_kw = simulator.instructed_kw(slot, net_kw[slot], told)
                    wanted_kw = wanted_kw if room_kw is None else np.clip(wanted_kw, *room_kw[:, slot])
                    power_kw[slot] = simulator.runnable_kw(min(max(wanted_kw, least_kw), most_kw))
            if slot in by_slot:
                at, state, reported = by_slot[slot]
                simulator.correct(state, reported)
            simulator.end(slot, power_kw[slot])
            if slot in by_slot:
                # Only the part of the slot after the report moves it on.
                change = simulator.states[state] - reported
                simulator.correct(state, reported + change * max(slot + 1 - at, 0))
            for name, value in simulator.states.items():
                states[name][slot] = value
        return self.plan_of(power_kw, states)
