"""A microgrid's results as the API gives them, with the names and six decimals of the run's files."""

import datetime as dt
from collections.abc import Mapping
from typing import Self

from pydantic import BaseModel, Field

from community.api.devices import Kind, plan_columns, rounded, with_plan_fields
from community.runs import stored
from community.runs.models import Run, RunMember
from solver.arrays import Floats


class OfMicrogrid(BaseModel):
    microgrid: int | None = Field(description="Null if it has been deleted since.")
    name: str = Field(description="The microgrid's name at the time of the run.")


@with_plan_fields(lambda kind: list[kind])  # type: ignore[valid-type]
class DeviceSchedule(BaseModel):
    name: str
    kind: Kind
    power_kw: list[float]


class Shortfall(BaseModel):
    device: str | None
    message: str
    shortfall_kwh: float | None


class Schedule(OfMicrogrid):
    """Each list has a value for each slot of the day."""

    start: dt.datetime
    step_minutes: int
    load_kw: list[float]
    pv_kw: list[float]
    curtailed_kw: list[float]
    appliances_kw: list[float]
    charge_kw: list[float]
    discharge_kw: list[float]
    net_kw: list[float]
    grid_import_kw: list[float]
    grid_export_kw: list[float]
    community_import_kw: list[float]
    community_export_kw: list[float]
    generation_kw: list[float]
    heat_kw: list[float]
    devices: list[DeviceSchedule]
    warnings: list[Shortfall]


class Costs(OfMicrogrid):
    """As planned. `total` is the sum of the other costs but `alone`, and `saving` is `alone` less `total`."""

    alone: float
    grid: float
    community: float
    wear: float
    compensation: float
    total: float
    saving: float
    fuel: float
    peak: float

    @classmethod
    def of(cls, row: RunMember, costs: Mapping[str, float]) -> Self:
        amounts = {name: rounded(cost) for name, cost in costs.items()}
        return cls(microgrid=row.microgrid_id, name=row.name, **amounts)


def schedule_of(run: Run, row: RunMember, powers_kw: Mapping[str, Floats]) -> Schedule:
    plan = stored.plan_of(row)
    devices = [{"name": one.name, "kind": one.kind, **plan_columns(one)} for one in plan.devices]
    return Schedule.model_validate(
        {
            "microgrid": row.microgrid_id,
            "name": row.name,
            "start": run.day.local_starts[0],
            "step_minutes": run.step_minutes,
            **{name: rounded(power_kw) for name, power_kw in powers_kw.items()},
            "devices": devices,
            "warnings": [warning.in_english() for warning in plan.warnings],
        }
    )
