"""One microgrid's part of a run. It is all that a member's page and a member's token get of a run."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

from community.runs import stored
from community.runs.models import Run, RunMember
from community.runs.publishing import current_plan
from community.runs.tables import RunTables
from microgrids.models import Microgrid
from solver.arrays import Floats
from solver.plan import DEVICE_SUMS, MicrogridPlan

POWERS = ("load_kw", "pv_kw", "curtailed_kw", *DEVICE_SUMS, "net_kw")
COSTS = ("alone", "grid", "community", "wear", "compensation", "total", "saving", "fuel", "peak")


@dataclass(frozen=True)
class OwnDay:
    run: Run
    row: RunMember

    @cached_property
    def plan(self) -> MicrogridPlan:
        return stored.plan_of(self.row)

    @cached_property
    def powers_kw(self) -> dict[str, Floats]:
        return powers_in(self._tables, self.row.position)

    @cached_property
    def costs(self) -> dict[str, float]:
        return costs_in(self._tables, self.row.position)

    @cached_property
    def _tables(self) -> RunTables:
        return stored.tables_of(self.run)


def own_day(microgrid: Microgrid, date: dt.date) -> OwnDay | None:
    """Give the microgrid's part of the plan in force, if there is one and it takes part."""
    return part_of(current_plan(microgrid.community, date), microgrid)


def part_of(run: Run | None, microgrid: Microgrid) -> OwnDay | None:
    row = run.members.filter(microgrid=microgrid).first() if run else None
    return OwnDay(run, row) if run and row else None


def powers_in(tables: RunTables, position: int) -> dict[str, Floats]:
    """Give a microgrid's columns of `schedule.csv`."""
    rows = {name: getattr(tables, name) for name in POWERS} | vars(tables.flows)
    return {name: power_kw[position] for name, power_kw in rows.items()}


def costs_in(tables: RunTables, position: int) -> dict[str, float]:
    return {name: float(getattr(tables.costs, name)[position]) for name in COSTS}
