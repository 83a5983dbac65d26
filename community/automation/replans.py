"""The re-plans that the clock starts: before every slot, after a late start, and to join two days."""

import datetime as dt
from contextlib import suppress

from django.db.models import ProtectedError, QuerySet, RestrictedError
from django.urls import reverse
from django.utils import timezone

from community.automation.alerts import alert_of_run, as_lines, close_alerts, day_words, raise_alert
from community.automation.models import DAY, Alert, DailyPlan, Occasion
from community.jobs.models import Job
from community.planning.replanning import next_slot, start_replan
from community.runs import stored
from community.runs.charge import PLANNED, REPORT_LEEWAY, REPORTED, starting_charges
from community.runs.models import Run
from community.runs.publishing import current_plan
from microgrids.models import Community
from solver.errors import InputError

LEAST_LEAD = dt.timedelta(minutes=5)
JOINING = dt.timedelta(hours=1)
# Two plans must meet exactly. A device's own gauge is never quite where its plan is.
_WORTH_A_REPLAN = {PLANNED: 1e-6, REPORTED: 0.01}
KEPT_REPLANS = 4


def replan_if_due(community: Community, every_slot: bool) -> None:
    """One at a time, since each goes on from the one before it."""
    today = community.today()
    if community.runs.filter(date__gte=today, job__state__in=Job.ACTIVE).exclude(revises=None).exists():
        return
    if not (
        _after_a_late_start(community, today) or (every_slot and _before_the_next_slot(community, today))
    ):
        _join_the_days(community, today)


def _after_a_late_start(community: Community, date: dt.date) -> bool:
    """No device can have followed a plan before it was made."""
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


def _join_the_days(community: Community, today: dt.date) -> None:
    """Tomorrow was planned from where today's plan then ended, which a later plan or a report may move."""
    now, day = timezone.now(), community.day(today)
    if now >= day.start + REPORT_LEEWAY and _starts_elsewhere(community, today):
        before = community.runs.filter(date=today - DAY).plan_of_the_day()
        if _replan(community, today, f"having started apart from {before}"):
            return
    if now >= day.end - JOINING and _starts_elsewhere(community, today + DAY):
        _replan(community, today + DAY, f"joining {current_plan(community, today)}")


def _starts_elsewhere(community: Community, date: dt.date) -> bool:
    run = current_plan(community, date)
    if run is None:
        return False
    planned = stored.data_of(run, "charges")
    return any(
        abs(charge.soc - planned[key]["soc"]) > _WORTH_A_REPLAN[charge.source]
        for key, charge in starting_charges(community, date).items()
        if key in planned and charge.source in _WORTH_A_REPLAN
    )


def _replan(community: Community, date: dt.date, reason: str, followed: bool = True) -> bool:
    day = community.day(date)
    if next_slot(day) == day.slots or not Occasion.claim(community, f"re-plan {date} for {reason}"):
        return False
    try:
        start_replan(community, date, followed=followed)
    except InputError as error:
        _alert(community, date, as_lines(error.sentences))
        return False
    return True


def conclude(job: Job) -> None:
    """A re-plan goes into force with nobody looking, whoever started it."""
    run = job.runs.exclude(revises=None).first()
    if run and job.is_done:
        close_alerts(run.community, f"re-plan {run.date}")
        alert_of_run(run)
    elif run and job.state == Job.State.FAILED:
        _alert(run.community, run.date, job.error, reverse("run_replans", args=[run.revises_id]))


def _alert(community: Community, date: dt.date, problem: str, url: str = "") -> None:
    title, detail = (
        f"{day_words(date)} couldn't be planned again",
        f"{problem}\nThe plan before stays in force.",
    )
    raise_alert(community, f"re-plan {date}", Alert.Kind.FAILURE, title, detail, url)


def drop_superseded(community: Community) -> None:
    """Each re-plan holds its whole day, so of those that the clock started only the last few are kept."""
    recent = community.runs.filter(date__gte=community.today() - DAY, job__created_by=None).exclude(
        revises=None
    )
    for original in set(recent.values_list("revises", flat=True)):
        replans = recent.filter(revises=original)
        if oldest_kept := replans.finished()[KEPT_REPLANS - 1 : KEPT_REPLANS].first():
            _drop(replans.filter(pk__lt=oldest_kept.pk).exclude(job__state__in=Job.ACTIVE))


def _drop(runs: QuerySet[Run]) -> None:
    for run in runs.select_related("job"):
        with suppress(ProtectedError, RestrictedError):
            run.job.delete()
