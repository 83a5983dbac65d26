"""Plans the rest of a published day again. A re-plan is in force as soon as it has finished."""

import datetime as dt
import math
from dataclasses import replace

from django.contrib.auth.models import User
from django.utils import timezone

from community.runs.inputs import gather_inputs
from community.runs.models import Run
from community.runs.past import histories_of
from community.runs.publishing import current_plan
from community.runs.starting import queue_run
from microgrids.models import Community
from solver.day import Day
from solver.errors import InputError
from solver.methods.replan import day_from


def next_slot(day: Day) -> int:
    """The first slot that hasn't begun, or the number of slots once the last one has."""
    return min(max(math.ceil((timezone.now() - day.start) / day.step), 0), day.slots)


def start_replan(
    community: Community,
    date: dt.date,
    slot: int | None = None,
    *,
    user: User | None = None,
    key: str | None = None,
) -> Run:
    """From `slot`, by default the next to begin, by the published run's method. One `key` is one run."""
    in_force, day = current_plan(community, date), community.day(date)
    if in_force is None:
        raise InputError(f"{date} has no published plan to revise; run the day and publish it first")
    if in_force.day != day:
        raise InputError(
            f"the time zone or slot length has changed since {date} was planned; run the whole day again"
        )
    key = key and f"re-plan {key} {date} {slot}"
    slot = _checked(next_slot(day) if slot is None else slot, day)
    inputs = gather_inputs(community, date)
    if slot:
        histories = histories_of(community, inputs.frozen, in_force, slot)
        inputs = replace(inputs, frozen=day_from(inputs.frozen, slot, histories))
    published = in_force.revises or in_force
    return queue_run(
        community,
        inputs,
        published.method,
        published.options,
        user=user,
        key=key,
        revises=published,
        first_slot=slot,
    )


def _checked(slot: int, day: Day) -> int:
    if slot == day.slots:
        raise InputError(f"no slot of {day.date} is left to plan")
    if not 0 <= slot < day.slots:
        raise InputError(f"{day.date} has the slots 0 to {day.slots - 1}, and no slot {slot}")
    return slot
