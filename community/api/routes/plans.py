"""What one microgrid is to do. These routes are open to its member."""

import datetime as dt

from django.http import Http404, HttpResponse
from django.utils import timezone
from ninja import Query, Router, Schema
from pydantic import BaseModel, Field

from community.api.callers import Request
from community.api.conditional import IN_OPENAPI, versioned_json
from community.api.errors import RefusalError
from community.api.schedules import Costs, Schedule, schedule_of
from community.api.setpoints import Poll, Setpoints
from community.members.own_day import OwnDay, own_day
from microgrids.values import fields
from solver.messages import Message

router = Router(tags=["Follow the plan"])


class SetpointsWanted(Schema):
    coming: int | None = Field(
        None, ge=0, le=10_000, description="At most this many later slots. By default all."
    )


class Plan(BaseModel):
    run: int
    date: dt.date
    currency: str
    schedule: Schedule
    costs: Costs


@router.get("/microgrids/{int:microgrid_id}/setpoints", response=Setpoints, openapi_extra=IN_OPENAPI)
def get_setpoints(request: Request, microgrid_id: int, query: Query[SetpointsWanted]) -> HttpResponse:
    """What each device is to do now and next, by the published plan or its latest re-plan."""
    microgrid, now = request.auth.microgrid(microgrid_id), timezone.now()
    today = now.astimezone(microgrid.community.zone).date()
    poll = Poll(microgrid, list(filter(request.auth.may_see_day, (today, today + dt.timedelta(days=1)))), now)
    return versioned_json(
        request, ("setpoints", microgrid.pk), (poll.version, query.coming), lambda: poll.json(query.coming)
    )


@router.get("/microgrids/{int:microgrid_id}/plans/{date}", response=Plan, openapi_extra=IN_OPENAPI)
def get_plan(request: Request, microgrid_id: int, date: fields.Date) -> HttpResponse:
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
    version = (own.run.pk, own.run.job.finished_at)
    return versioned_json(
        request, ("plan", microgrid.pk), version, lambda: _plan(own).model_dump_json().encode()
    )


def _plan(own: OwnDay) -> Plan:
    return Plan(
        run=own.run.pk,
        date=own.run.date,
        currency=own.run.currency,
        schedule=schedule_of(own.run, own.row, own.powers_kw),
        costs=Costs.of(own.row, own.costs),
    )
