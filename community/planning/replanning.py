"""Plans the rest of a published day again. A re-plan is in force as soon as it has finished."""

import datetime as dt
import math
from dataclasses import replace

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from community.codec.arrays import pack
from community.derived_load.estimates import store_estimates
from community.planning.inputs import gather_inputs
from community.planning.past import histories_of
from community.planning.starting import queue_run
from community.runs.models import Run, RunData
from community.runs.publishing import current_plan
from community.runs.stored import scheduled_net_kw
from microgrids.models import Community
from solver.day import Day
from solver.errors import InputError
from solver.messages import Message
from solver.methods.replan import day_from


def next_slot(day: Day) -> int:
    """Find the first slot that hasn't begun. Once the last one has, give the number of slots."""
    return min(max(math.ceil((timezone.now() - day.start) / day.step), 0), day.slots)


def start_replan(
    community: Community,
    date: dt.date,
    slot: int | None = None,
    *,
    user: User | None = None,
    key: str | None = None,
    followed: bool = True,
) -> Run:
    """From `slot`, by default the next to begin, by the published run's method. One `key` is one run.

    Devices with no meter are taken to have `followed` the plan in force, or else to have been idle.
    """
    in_force, day = current_plan(community, date), community.day(date)
    if in_force is None:
        raise InputError(
            Message(
                "replan.unpublished",
                "{date} has no published plan to revise; run the day and publish it first",
                date=date,
            )
        )
    if in_force.day != day:
        raise InputError(
            Message(
                "replan.other_slots",
                "the time zone or slot length has changed since {date} was planned; run the whole day again",
                date=date,
            )
        )
    key = key and f"re-plan {key} {date} {slot}"
    slot = _checked(next_slot(day) if slot is None else slot, day)
    store_estimates(community, date)
    inputs = gather_inputs(community, date, slot)
    if slot:
        histories = histories_of(community, inputs.frozen, in_force if followed else None, slot)
        inputs = replace(inputs, frozen=day_from(inputs.frozen, slot, histories))
    published = in_force.revises or in_force
    scheduled = pack({str(pk): net_kw for pk, net_kw in scheduled_net_kw(in_force).items()})
    place = {"revises": published, "first_slot": slot}
    with transaction.atomic():
        run = queue_run(community, inputs, published.method, published.options, user=user, key=key, **place)
        RunData.objects.filter(run=run, scheduled=None).update(scheduled=scheduled)
    return run


def _checked(slot: int, day: Day) -> int:
    if slot == day.slots:
        raise InputError(Message("replan.day_over", "no slot of {date} is left to plan", date=day.date))
    if not 0 <= slot < day.slots:
        raise InputError(
            Message(
                "replan.no_such_slot",
                "{date} has the slots 0 to {last}, and no slot {slot}",
                date=day.date,
                last=day.slots - 1,
                slot=slot,
            )
        )
    return slot
