"""The re-plans that the clock starts: for a slot, a late start, a late price, or to join two days."""

import datetime as dt
import hashlib
from collections.abc import Sequence

import numpy as np
from django.urls import reverse
from django.utils import timezone

from community.automation.alerts import alert_of_run, close_alerts, day_words, raise_alert
from community.automation.models import DAY, Alert, Claim, DailyPlan
from community.forecasts.provisional_prices import PROVISIONAL, has_a_late_last_hour
from community.jobs.models import Job
from community.planning.replanning import next_slot, start_replan
from community.runs import stored
from community.runs.publishing import current_plan
from community.runs.states import CONFIGURED, PLANNED, REPORT_LEEWAY, starting_states, stored_states
from microgrids.models import Community
from microgrids.series_store.layers import read_curves
from solver.errors import InputError
from solver.messages import Message

LEAST_LEAD = dt.timedelta(minutes=5)
JOINING = dt.timedelta(hours=1)
# Two plans must meet exactly. A device's own gauge is never quite where its plan is.
_BETWEEN_PLANS = 1e-6


def replan_if_due(community: Community, every_slot: bool) -> None:
    """Start a re-plan if one is due and none is under way, since each goes on from the one before it."""
    today = community.today()
    if community.runs.filter(date__gte=today, job__state__in=Job.ACTIVE).exclude(revises=None).exists():
        return
    if not (
        _after_a_late_start(community, today)
        or (every_slot and _before_the_next_slot(community, today))
        or _with_the_last_hours_price(community, today)
    ):
        _join_the_days(community, today)


def _after_a_late_start(community: Community, date: dt.date) -> bool:
    """Re-plan a day that was planned after it began, since no device can have followed the plan till then."""
    day = community.day(date)
    late = community.daily_plans.filter(
        date=date,
        state=DailyPlan.State.PUBLISHED,
        run__published=True,
        run__job__finished_at__gte=day.start + day.step,
        run__revisions=None,
    )
    return late.exists() and _replan(community, date, "a late start", followed=False)


def _before_the_next_slot(community: Community, today: dt.date) -> bool:
    day = community.day(today)
    slot = next_slot(day)
    begins, date = day.start + slot * day.step, today + (slot // day.slots) * DAY
    in_force = current_plan(community, date)
    if in_force is None:
        return False
    # As late as will still finish in time, so that it has the newest reports.
    lead = LEAST_LEAD + dt.timedelta(seconds=2 * (in_force.seconds or 0))
    return timezone.now() >= begins - lead and _replan(community, date, f"slot {slot}")


def _with_the_last_hours_price(community: Community, date: dt.date) -> bool:
    """Re-plan a day whose last hour was planned on a provisional price, once the real one is there."""
    day = community.day(date)
    run = current_plan(community, date) if has_a_late_last_hour(day) else None
    names = (
        [one.parameters["name"] for one in stored.notices_of(run) if one.code == PROVISIONAL] if run else []
    )
    curves = read_curves(community, names, (day.start, day.end)) if names else {}
    arrived = [name for name, curve in curves.items() if not np.isnan(curve.means(day.edges_ms)).any()]
    return bool(arrived) and _replan(community, date, f"the last prices of {run}")


def _join_the_days(community: Community, today: dt.date) -> None:
    """Re-plan a day whose stores start at another charge than planned, after a later plan or a report."""
    now, day = timezone.now(), community.day(today)
    if now >= day.start + REPORT_LEEWAY and _start_from_the_known_charge(community, today):
        return
    if now >= day.end - JOINING:
        _start_from_the_known_charge(community, today + DAY)


def _start_from_the_known_charge(community: Community, date: dt.date) -> bool:
    """Re-plan once for each set of starting charges that is too far from the plan's."""
    run = current_plan(community, date)
    if run is None:
        return False
    planned = stored_states(run)
    moved = [
        (key, one.value)
        for key, one in starting_states(community, date).items()
        if key in planned
        and one.source != CONFIGURED
        and abs(one.value - planned[key].value)
        > (_BETWEEN_PLANS if one.source == PLANNED else one.state.noticeable)
    ]
    digest = hashlib.sha256(repr(sorted(moved)).encode()).hexdigest()[:16]
    return bool(moved) and _replan(community, date, f"starting {run.revises_id or run.pk} at {digest}")


def _replan(community: Community, date: dt.date, reason: str, followed: bool = True) -> bool:
    day = community.day(date)
    if next_slot(day) == day.slots or not Claim.take(community, f"re-plan {date} for {reason}"):
        return False
    try:
        start_replan(community, date, followed=followed)
    except InputError as error:
        _alert(community, date, error.problems)
        return False
    return True


def conclude(job: Job) -> None:
    """Report how a re-plan ended. It goes into force with nobody looking, whoever started it."""
    run = job.runs.exclude(revises=None).first()
    if run and job.is_done:
        close_alerts(run.community, f"re-plan {run.date}")
        alert_of_run(run)
    elif run and job.state == Job.State.FAILED:
        _alert(run.community, run.date, job.problems, reverse("run_replans", args=[run.revises_id]))


def _alert(community: Community, date: dt.date, problems: Sequence[Message], url: str = "") -> None:
    title = Message("alert.replan", "{day} couldn't be planned again", day=day_words(date))
    details = [*problems, Message("alert.replan_stays", "The plan before stays in force.")]
    raise_alert(community, f"re-plan {date}", Alert.Kind.FAILURE, title, details, url)
