"""A turbine below a pond: its keys, its labels, and what its member may change."""

from typing import Annotated

from solver.devices.mill_pond import MillPond

from microgrids.devices.kind import AS_USUAL, Column, DeviceSpec, Exceptions, ExceptionSpec, Habit, State
from microgrids.values import fields
from microgrids.values.clock_words import hours_in_words
from microgrids.values.over_time import PowerValue
from microgrids.values.sampling import slots_in
from solver.messages import Message


class MillPondExceptionSpec(ExceptionSpec):
    windows: Annotated[fields.WindowsText | None, Column("may run (hours of the day)", AS_USUAL)] = None


class MillPondSpec(DeviceSpec):
    device = MillPond
    list_key = "mill_ponds"
    icon = "water"
    example_name = "mill"
    exception_spec = MillPondExceptionSpec
    states = (State(name="water_kwh", key="initial_kwh", label="water", unit="kWh", rule=fields.Energy),)
    habits = (Habit("windows", hours_in_words, Message("pond.windows", "May turn")),)

    turbine_kw: Annotated[fields.Power, Column("power (kW)", "The most that it generates.", "2")]
    pond_kwh: Annotated[fields.Capacity, Column("pond (kWh)", "What the full pond can give.", "12")]
    initial_kwh: Annotated[fields.Energy, Column("starting water (kWh)", "At midnight.", "6")]
    cost_per_kwh: Annotated[fields.NotNegative, Column("cost (per kWh)", "Of upkeep.", "0.02")] = 0
    inflow_kw: Annotated[PowerValue, Column("inflow (kW)", "What the stream brings.", "0.5")]
    windows: Annotated[fields.WindowsText, Column("may run (hours of the day)", "Such as 6-22.", "6-22")] = (
        "0-24"
    )
    exceptions: Exceptions[MillPondExceptionSpec] = ()

    def frozen(self, sampler):
        days = [(day, self.on(day.date)) for day in sampler.slots.days]
        return MillPond(
            **self.model_dump(include={"name", "turbine_kw", "pond_kwh", "initial_kwh", "cost_per_kwh"}),
            inflow_kw=sampler.power(self.inflow_kw),
            allowed=sampler.slots.joined(
                slots_in((own or self).windows, day) & bool(own) for day, own in days
            ),
        )

    def size_words(self):
        return f"{self.turbine_kw:g} kW"
