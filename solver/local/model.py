"""A microgrid's program in one form, and the way back from a solution to a plan."""

from dataclasses import replace

from solver.arrays import Floats
from solver.day import Day
from solver.devices.context import Formulation
from solver.local.connection import Connection, connection_misses
from solver.microgrid import Microgrid
from solver.plan import MicrogridPlan, PlanWarning
from solver.program.assembly import Assembly


class LocalModel(Assembly):
    def __init__(self, microgrid: Microgrid, day: Day, form: Formulation, steps: int = 0) -> None:
        self.microgrid, self.day, self.form = microgrid, day, form
        self.connection = Connection(microgrid, day)
        self._devices = microgrid.devices_with_past()
        context = self.connection.context(form)
        devices = [device.part(context, past) for device, past in self._devices]
        super().__init__([self.connection.part(form, steps), *devices])
        if microgrid.past:
            worn = sum(device.wear_cost(past.power_kw, day) for device, past in self._devices if past)
            self.program = replace(self.program, offset=self.program.offset + worn)

    def wastes(self, x: Floats) -> bool:
        """Whether a store charges and discharges in one slot, which only the strict form rules out."""
        return any(device.wastes(self.values(at, x)) for at, device in enumerate(self.microgrid.devices, 1))

    def read(self, x: Floats) -> MicrogridPlan:
        load_kw, pv_kw, curtailed_kw = self.connection.read(self.values(0, x))
        devices = tuple(
            device.read(self.values(at, x), self.day, past)
            for at, (device, past) in enumerate(self._devices, 1)
        )
        plan = MicrogridPlan(
            name=self.microgrid.name,
            load_kw=load_kw,
            pv_kw=pv_kw,
            curtailed_kw=curtailed_kw,
            devices=devices,
            wear_cost=0,
        )
        wear = wear_cost(self.microgrid, plan, self.day)
        return replace(plan, wear_cost=wear, warnings=missed_targets(self.microgrid, plan, self.day))


def wear_cost(microgrid: Microgrid, plan: MicrogridPlan, day: Day) -> float:
    pairs = zip(microgrid.devices, plan.devices, strict=True)
    return float(sum(device.wear_cost(planned.power_kw, day) for device, planned in pairs))


def missed_targets(microgrid: Microgrid, plan: MicrogridPlan, day: Day) -> tuple[PlanWarning, ...]:
    """Worked out from the plan's powers and charges, not from the solver's slack variables."""
    misses = [(None, miss) for miss in connection_misses(microgrid, plan, day)] + [
        (device.name, miss)
        for (device, past), planned in zip(microgrid.devices_with_past(), plan.devices, strict=True)
        for miss in device.misses(planned, day, past)
    ]
    return tuple(
        PlanWarning(microgrid=microgrid.name, device=name, message=message, shortfall_kwh=shortfall_kwh)
        for name, (message, shortfall_kwh) in misses
    )
