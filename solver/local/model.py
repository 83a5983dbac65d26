"""A microgrid's program in one form, and the way back from a solution to a plan."""

from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from solver.arrays import Floats
from solver.day import Horizon
from solver.devices.context import Formulation, Values
from solver.local.connection import Connection, connection_misses, price_level
from solver.microgrid import Microgrid
from solver.plan import MicrogridPlan, PlanWarning
from solver.program.assembly import Assembly

_UNREST_PRICE = 1e-4
"""As a share of the usual price: well above the solvers' tolerances, and well below the gap."""


class LocalModel(Assembly):
    def __init__(self, microgrid: Microgrid, horizon: Horizon, form: Formulation, steps: int = 0) -> None:
        self.microgrid, self.horizon, self.form = microgrid, horizon, form
        self.connection = Connection(microgrid, horizon, islanded=not steps)
        self._devices = microgrid.devices_with_past()
        context = self.connection.context(form)
        by_device = [device.parts(context, past) for device, past in self._devices]
        self._part_numbers = [range(*ends) for ends in pairwise(accumulate(map(len, by_device), initial=1))]
        super().__init__([self.connection.part(form, steps), *(part for own in by_device for part in own)])
        if switches := self.connection.switches(self.values(0, np.arange(len(self.program.cost)))):
            self.program = replace(self.program, switches=switches)
        if microgrid.past:
            spent = microgrid.costed(microgrid.past, horizon)
            self.program = replace(
                self.program, offset=self.program.offset + spent.wear_cost + spent.fuel_cost
            )

    def tie_breaks(self) -> Floats:
        """Give what to add to each column's cost, so that of two equally cheap plans the calmer one wins."""
        return (
            _UNREST_PRICE * price_level(self.microgrid) * (self.weights("cycling") + self.weights("lateness"))
        )

    def wastes(self, x: Floats) -> bool:
        """Whether a device does what only the strict form rules out."""
        pairs = zip(self.microgrid.devices, self._values_by_device(x), strict=True)
        return any(device.wastes(values) for device, values in pairs)

    def read(self, x: Floats) -> MicrogridPlan:
        load_kw, pv_kw, curtailed_kw = self.connection.read(self.values(0, x))
        devices = tuple(
            device.read(values, self.horizon, past)
            for (device, past), values in zip(self._devices, self._values_by_device(x), strict=True)
        )
        plan = MicrogridPlan(
            name=self.microgrid.name, load_kw=load_kw, pv_kw=pv_kw, curtailed_kw=curtailed_kw, devices=devices
        )
        plan = replace(plan, warnings=missed_targets(self.microgrid, plan, self.horizon))
        return self.microgrid.costed(plan, self.horizon)

    def solution_of(self, other: "LocalModel", x: Floats) -> Floats:
        """Carry a solution over from another form. Variables that only this form has are left at zero."""
        carried = 0 * self.program.cost
        for part in range(self._part_numbers[-1].stop if self._part_numbers else 1):
            own = self.values(part, carried)
            for name, values in other.values(part, x).items():
                own[name][...] = values
        return carried

    def _values_by_device(self, x: Floats) -> list[list[Values]]:
        return [[self.values(part, x) for part in numbers] for numbers in self._part_numbers]


def missed_targets(microgrid: Microgrid, plan: MicrogridPlan, horizon: Horizon) -> tuple[PlanWarning, ...]:
    """Work out a plan's warnings from its powers and states, not from the solver's slack variables."""
    misses = [(None, miss) for miss in connection_misses(microgrid, plan, horizon)] + [
        (device.name, miss)
        for (device, past), planned in zip(microgrid.devices_with_past(), plan.devices, strict=True)
        for miss in device.misses(planned, horizon, past)
    ]
    return tuple(
        PlanWarning(microgrid=microgrid.name, device=name, **miss._asdict()) for name, miss in misses
    )
