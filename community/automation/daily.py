"""Plans and publishes each day once."""

import datetime as dt
from collections.abc import Sequence

from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from community.automation.alerts import alert_of_run, close_alerts, day_words, first_problems, raise_alert
from community.automation.fetching.schedule import open_fetches
from community.automation.models import DAY, Alert, DailyPlan, Routine
from community.derived_load.estimates import store_estimates
from community.jobs.models import Job
from community.planning.inputs import gather_inputs
from community.planning.starting import queue_run
from community.runs.models import Run
from community.runs.publishing import publish, published_run
from microgrids.models import Community
from solver.day import dates_between
from solver.errors import InputError
from solver.messages import Message
from solver.options import SolveOptions

State = DailyPlan.State
# New series values are tried at once. Other changes, such as a new tariff, are found within this time.
RETRY = dt.timedelta(minutes=5)


def plan_due_days(routine: Routine) -> None:
    """Start the days that are due. Today comes first, since tomorrow starts from the charge it ends with."""
    community, today = routine.community, routine.community.today()
    _note_missed_days(routine, today)
    for date in (today, today + DAY):
        if date < routine.first_date or timezone.now() < routine.starts(date):
            continue
        plan, _ = community.daily_plans.get_or_create(date=date)
        if plan.state == State.RUNNING and plan.run_id is None:
            _row(plan).filter(state=State.RUNNING).update(state=State.CANCELLED)
        elif plan.state != State.RUNNING:
            _advance(routine, plan)
        if _row(plan).filter(state=State.RUNNING).exists():
            return


def _advance(routine: Routine, plan: DailyPlan) -> None:
    if run := published_run(plan.community, plan.date):
        if run.pk != plan.run_id or plan.state not in (State.PUBLISHED, State.BY_HAND):
            _row(plan).filter(state=plan.state).update(state=State.BY_HAND, run=run, problems=())
            close_alerts(plan.community, *_causes(plan.date))
    elif plan.state == State.WAITING and _claim_a_try(routine, plan):
        try:
            _start(routine, plan)
        except InputError as error:
            _keep_waiting(routine, plan, error.problems)


def _claim_a_try(routine: Routine, plan: DailyPlan) -> bool:
    now, last = timezone.now(), plan.tried_at
    is_due = (
        last is None
        or now >= last + RETRY
        or last < routine.deadline_of(plan.date) <= now
        or plan.community.imports.filter(created_at__gte=last).exists()
    )
    return is_due and bool(_row(plan).filter(tried_at=last).update(tried_at=now))


def _start(routine: Routine, plan: DailyPlan) -> None:
    store_estimates(plan.community, plan.date)
    inputs = gather_inputs(plan.community, plan.date)
    with transaction.atomic():
        # Only one clock gets past this, and the run comes into being with it or not at all.
        if _row(plan).filter(state=State.WAITING).update(state=State.RUNNING, problems=()):
            run = queue_run(plan.community, inputs, routine.method, SolveOptions(solver=routine.solver))
            _row(plan).update(run=run)


def _keep_waiting(routine: Routine, plan: DailyPlan, missing: Sequence[Message]) -> None:
    problems = [*open_fetches(plan.community, plan.date), *missing]
    still_waiting = _row(plan).filter(state=State.WAITING).update(problems=first_problems(problems))
    if still_waiting and timezone.now() >= routine.deadline_of(plan.date):
        title = Message(
            "alert.late", "{day} isn't planned yet, and its deadline has passed", day=day_words(plan.date)
        )
        remedy = Message("alert.late_remedy", "It is planned as soon as this is mended.")
        raise_alert(plan.community, f"late {plan.date}", Alert.Kind.DATA, title, [*problems, remedy])


def _note_missed_days(routine: Routine, today: dt.date) -> None:
    """Report the days that are over and have no plan. They can't be followed any more, so none is planned."""
    community, past = routine.community, Q(date__gte=routine.first_date, date__lt=today)
    settled = set(
        community.daily_plans.filter(past).exclude(state=State.WAITING).values_list("date", flat=True)
    )
    dates = [date for date in dates_between(routine.first_date, today - DAY) if date not in settled]
    if dates:
        _settle_past(community, dates)


@transaction.atomic
def _settle_past(community: Community, dates: list[dt.date]) -> None:
    published = {run.date: run for run in community.runs.filter(published=True, date__gte=dates[0])}
    for date in dates:
        outcome = {"state": State.BY_HAND if date in published else State.MISSED, "run": published.get(date)}
        community.daily_plans.update_or_create(date=date, defaults=outcome)
    close_alerts(community, *(f"late {date}" for date in dates[-3:]))
    if missed := [date for date in dates if date not in published]:
        title = Message(
            "alert.missed_days",
            "{day} had no plan",
            "{count} days up to {day} had no plan",
            count=len(missed),
            day=day_words(missed[-1]),
        )
        detail = Message(
            "alert.missed_days_cause",
            "The site was down, or the data never came. Bills come from the meters and don't need a plan.",
        )
        raise_alert(community, f"missed {missed[-1]}", Alert.Kind.FAILURE, title, [detail])


def note_deletion(run: Run) -> None:
    """Show the day of a deleted published run as unplanned. The routine doesn't plan it a second time."""
    community, planned = run.community, (State.PUBLISHED, State.BY_HAND)
    was_routine = community.daily_plans.filter(date=run.date, state__in=planned).update(
        state=State.DELETED, run=None
    )
    if was_routine and run.date >= community.today():
        title = Message(
            "alert.deleted", "{day} has no plan, as its published run was deleted", day=day_words(run.date)
        )
        remedy = Message(
            "alert.deleted_remedy", "Members and devices have nothing to follow. Run the day and publish it."
        )
        url = f"{reverse('new_run', args=[community.pk])}?date={run.date}"
        raise_alert(community, f"deleted {run.date}", Alert.Kind.FAILURE, title, [remedy], url)


def conclude(job: Job) -> None:
    """Publish a daily run in the transaction that ends its job, or report that it failed."""
    plan = DailyPlan.objects.filter(run__job=job, state=State.RUNNING).select_related("run").first()
    if plan is None or plan.run is None:
        return
    if job.is_done:
        _publish(plan)
    elif job.state == Job.State.CANCELLED:
        _row(plan).update(state=State.CANCELLED)
    else:
        _row(plan).update(state=State.FAILED, problems=first_problems(job.problems))
        title = Message("alert.failed", "The plan for {day} failed", day=day_words(plan.date))
        details = [*job.problems, Message("alert.failed_remedy", "Mend it and run the day again.")]
        url = reverse("run", args=[plan.run_id])
        raise_alert(plan.community, f"failed {plan.date}", Alert.Kind.FAILURE, title, details, url)


def _publish(plan: DailyPlan) -> None:
    assert plan.run
    close_alerts(plan.community, *_causes(plan.date))
    if chosen := published_run(plan.community, plan.date):
        _row(plan).update(state=State.BY_HAND, run=chosen)
        return
    publish(plan.run)
    _row(plan).update(state=State.PUBLISHED)
    alert_of_run(plan.run)


def _causes(date: dt.date) -> list[str]:
    return [f"late {date}", f"failed {date}", f"deleted {date}"]


def _row(plan: DailyPlan) -> QuerySet[DailyPlan]:
    return DailyPlan.objects.filter(pk=plan.pk)
