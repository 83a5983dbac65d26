"""Plans the rest of a published day again. A re-plan is in force as soon as it has finished."""

import datetime as dt
import math

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from community.codec.arrays import pack
from community.derived_load.estimates import store_estimates
from community.jobs.models import Job
from community.planning.inputs import Inputs, gather_inputs
from community.planning.past import with_past
from community.planning.starting import fingerprint, queue_run, start_run
from community.runs.models import Run, RunData
from community.runs.publishing import current_plan, publish
from community.runs.stored import data_of, scheduled_net_kw
from microgrids.models import Community
from solver.day import Day
from solver.errors import InputError
from solver.messages import Message

# A request for the next slot may arrive just after that has begun.
START_LEEWAY = dt.timedelta(minutes=2)


def next_slot(day: Day, leeway: dt.timedelta = dt.timedelta()) -> int:
    """Find the first slot that hasn't begun. Once the last one has, give the number of slots."""
    return min(max(math.ceil((timezone.now() - leeway - day.start) / day.step), 0), day.slots)


def start_replan(
    community: Community,
    date: dt.date,
    slot: int | None = None,
    *,
    user: User | None = None,
    key: str | None = None,
    followed: bool = True,
) -> Run:
    """Queue a re-plan by the published run's method, from `slot` or the next to begin, whichever is later.

    Devices with no meter are taken to have `followed` the plan in force, or else to have been idle. Asking
    again with one `key` gives the same run for as long as the inputs stay the same.
    """
    in_force = _revisable_plan(community, date)
    published, slot = in_force.original, _first_slot(in_force.original, slot)
    inputs = _inputs_from(community, slot, in_force, followed)
    key = key and f"re-plan {key} {_request_key(published, slot, fingerprint(inputs))}"
    return _queue_replan(community, inputs, slot, published, in_force, user, key)


def _inputs_from(community: Community, slot: int, so_far: Run, followed: bool = True) -> Inputs:
    store_estimates(community, so_far.date)
    inputs = gather_inputs(community, so_far.date, slot)
    return with_past(community, inputs, so_far if followed else None, slot) if slot else inputs


def _queue_replan(
    community: Community,
    inputs: Inputs,
    slot: int,
    published: Run,
    so_far: Run,
    user: User | None,
    key: str | None = None,
) -> Run:
    scheduled = pack({str(pk): net_kw for pk, net_kw in scheduled_net_kw(so_far).items()})
    resumed = data_of(so_far, "last_round") if slot and published.method == "coordinated" else None
    place = {"revises": published, "first_slot": slot}
    with transaction.atomic():
        run = queue_run(community, inputs, published.method, published.options, user=user, key=key, **place)
        RunData.objects.filter(run=run, scheduled=None).update(scheduled=scheduled, resumed_round=resumed)
    return run


def plan_again(community: Community, date: dt.date, *, user: User | None = None) -> Run:
    """Bring a published day up to date. The new plan is in force as soon as it has finished.

    A day under way is re-planned. One that hasn't begun gets a new published run instead, since savings and
    compensation are read from that.
    """
    if run := plan_to_come(community, date):
        return run
    in_force = _plan_in_force(community, date)
    if next_slot(community.day(date)):
        return start_replan(community, date, user=user, key=f"after {in_force.pk}")
    published, key = in_force.original, f"after {in_force.pk}"
    return start_run(
        community, date, published.method, published.options, user=user, key=key, replaces=published
    )


def plan_to_come(community: Community, date: dt.date) -> Run | None:
    """Find the unfinished run that will take the place of the day's plan in force."""
    active = Run.objects.filter(community=community, date=date, job__state__in=Job.ACTIVE)
    return active.filter(Q(revises__published=True) | Q(replaces__published=True)).first()


def publish_from_now(run: Run, user: User | None = None) -> Run | None:
    """Publish a run. If devices have followed another plan today, start the re-plan that keeps that past."""
    community, day, slot = run.community, run.day, next_slot(run.day)
    so_far = current_plan(community, run.date)
    if not (so_far and so_far.day == day == community.day(run.date) and 0 < slot < day.slots):
        publish(run)
        return None
    inputs = _inputs_from(community, slot, so_far)
    with transaction.atomic():
        publish(run)
        return _queue_replan(community, inputs, slot, run, so_far, user, f"taking over {run.pk} {so_far.pk}")


def _plan_in_force(community: Community, date: dt.date) -> Run:
    in_force = current_plan(community, date)
    if in_force is None:
        raise InputError(
            Message(
                "replan.unpublished",
                "{date} has no published plan to revise; run the day and publish it first",
                date=date,
            )
        )
    return in_force


def _revisable_plan(community: Community, date: dt.date) -> Run:
    in_force = _plan_in_force(community, date)
    if in_force.day != community.day(date):
        raise InputError(
            Message(
                "replan.other_slots",
                "the time zone or slot length has changed since {date} was planned; run the whole day again",
                date=date,
            )
        )
    return in_force


def _first_slot(published: Run, asked: int | None) -> int:
    """Keep a re-plan off the slots that have passed.

    A day that was first planned after its end is a replay that no device followed, so any slot will do.
    """
    day = published.day
    if asked is not None and not 0 <= asked < day.slots:
        raise InputError(
            Message(
                "replan.no_such_slot",
                "{date} has the slots 0 to {last}, and no slot {slot}",
                date=day.date,
                last=day.slots - 1,
                slot=asked,
            )
        )
    if asked is not None and (asked >= next_slot(day, START_LEEWAY) or published.job.created_at >= day.end):
        return asked
    if (slot := next_slot(day)) == day.slots:
        raise InputError(Message("replan.day_over", "no slot of {date} is left to plan", date=day.date))
    return slot


def _request_key(published: Run, slot: int, digest: str) -> str:
    """Name a request by its inputs, and by the last re-plan from other ones.

    So inputs that go back to what an earlier re-plan had, as after an undo, still give a new run.
    """
    other = published.revisions.exclude(first_slot=slot, fingerprint=digest).first()
    return f"{published.pk} {slot} {digest} after {other and other.pk}"
