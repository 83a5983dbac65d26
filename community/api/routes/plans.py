"""What one microgrid is to do. These routes are open to its member."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from django.http import Http404
from django.utils import timezone
from ninja import Router
from pydantic import BaseModel, Field

from community.api.callers import Request
from community.api.devices import Kind, plan_columns, rounded, with_plan_fields
from community.api.errors import RefusalError
from community.api.schedules import Costs, Schedule, schedule_of
from community.members.own_day import OwnDay, own_day
from microgrids.values import fields
from solver.day import from_epoch_ms
from solver.messages import Message

router = Router(tags=["Follow the plan"])


@with_plan_fields(lambda kind: kind)
class DeviceSetpoint(BaseModel):
    kind: Kind
    power_kw: float = Field(description="Expected to be taken from the microgrid. Negative is delivering.")


class Setpoint(BaseModel):
    start: dt.datetime
    end: dt.datetime
    run: int
    net_kw: float = Field(description="Expected at the connection. Import is positive.")
    pv_limit_kw: float | None = Field(description="Null unless the plan turns the PV down.")
    devices: dict[str, DeviceSetpoint] = Field(description="By name. One that skips the day is left out.")


class Setpoints(BaseModel):
    microgrid: int
    current: Setpoint | None = Field(description="Null if no plan is published for today.")
    coming: list[Setpoint] = Field(description="The later slots of today and tomorrow that have a plan.")


class Plan(BaseModel):
    run: int
    date: dt.date
    currency: str
    schedule: Schedule
    costs: Costs


@router.get("/microgrids/{int:microgrid_id}/setpoints", response=Setpoints)
def get_setpoints(request: Request, microgrid_id: int) -> Any:
    """What each device is to do now and next, by the published plan or its latest re-plan."""
    microgrid, now = request.auth.microgrid(microgrid_id), timezone.now()
    today = now.astimezone(microgrid.community.zone).date()
    dates = filter(request.auth.may_see_day, (today, today + dt.timedelta(days=1)))
    days = filter(None, (own_day(microgrid, date) for date in dates))
    slots = [slot for own in days for slot in _setpoints(own) if slot.end > now]
    current = slots.pop(0) if slots and slots[0].start <= now else None
    return Setpoints(microgrid=microgrid.pk, current=current, coming=slots)


def _setpoints(own: OwnDay) -> Iterator[Setpoint]:
    day, plan = own.run.day, own.plan
    edges = [from_epoch_ms(edge, day.zone) for edge in day.edges_ms]
    net_kw, pv_kw, curtailed_kw = rounded(plan.net_kw), rounded(plan.pv_kw), rounded(plan.curtailed_kw)
    columns = [plan_columns(device) for device in plan.devices]
    for slot in range(day.slots):
        devices = {
            device.name: DeviceSetpoint.model_validate(
                {"kind": device.kind} | {name: values and values[slot] for name, values in own.items()}
            )
            for device, own in zip(plan.devices, columns, strict=True)
        }
        yield Setpoint(
            start=edges[slot],
            end=edges[slot + 1],
            run=own.run.pk,
            net_kw=net_kw[slot],
            pv_limit_kw=pv_kw[slot] if curtailed_kw[slot] else None,
            devices=devices,
        )


@router.get("/microgrids/{int:microgrid_id}/plans/{date}", response=Plan)
def get_plan(request: Request, microgrid_id: int, date: fields.Date) -> Plan:
    """One microgrid's schedule and costs in the plan that is in force on a date."""
    microgrid = request.auth.microgrid(microgrid_id)
    if not request.auth.may_see_day(date):
        raise Http404
    own = own_day(microgrid, date)
    if own is None:
        raise RefusalError(
            404,
            Message(
                "api.no_plan",
                "No plan for {microgrid} is published for {date}.",
                microgrid=microgrid.name,
                date=date,
            ),
        )
    return Plan(
        run=own.run.pk,
        date=date,
        currency=own.run.currency,
        schedule=schedule_of(own.run, own.row, own.powers_kw),
        costs=Costs.of(own.row, own.costs),
    )
