"""Tells operators what needs them, once for each cause."""

import datetime as dt
import hashlib
from collections.abc import Iterable, Sequence

from django.db.models import Case, CharField, Q, QuerySet, Value, When
from django.db.models.functions import Cast, Coalesce
from django.urls import reverse
from django.utils import timezone

from community.automation.models import Alert, Routine
from community.forecasts.provisional_prices import PROVISIONAL
from community.runs import stored
from community.runs.models import Run
from microgrids.models import Community
from solver.messages import Message
from solver.plan import PlanWarning

SHOWN_FOR = dt.timedelta(days=3)
MOST_PROBLEMS = 10
CLOCK_SILENCE = dt.timedelta(minutes=10)


def open_alerts() -> QuerySet[Alert]:
    """Select the alerts that still show, with those that stop a plan first."""
    alerts = Alert.objects.filter(closed_at=None, created_at__gt=timezone.now() - SHOWN_FOR)
    return alerts.order_by(Case(When(kind=Alert.Kind.TARGET, then=1), default=0), "-pk")


def stalled_routines() -> QuerySet[Routine]:
    """Select the routines that are on, but that no clock has looked at for a while."""
    switched_on = Routine.objects.filter(Q(plans_daily=True) | Q(replans=True))
    return switched_on.filter(checked_at__lt=timezone.now() - CLOCK_SILENCE)


def raise_alert(
    community: Community,
    cause: str,
    kind: Alert.Kind,
    title: Message,
    details: Sequence[Message] = (),
    url: str = "",
) -> None:
    """Report a cause. If it has been reported, its alert gets the new words and isn't emailed again."""
    words = {"title": title, "details": first_problems(details)}
    url = url or reverse("automation", args=[community.pk])
    if not community.alerts.filter(key=_key(cause)).update(url=url, **words):
        _add([Alert(community=community, key=_key(cause), kind=kind, url=url, **words)])


def close_alerts(community: Community, *causes: str) -> None:
    """Close the alerts of mended causes. They give up their keys, so a cause that comes back is reported."""
    alerts = community.alerts.filter(key__in=map(_key, causes))
    alerts.update(closed_at=Coalesce("closed_at", Value(timezone.now())), key=Cast("pk", CharField()))


def alert_of_run(run: Run) -> None:
    """Report a finished run's stale data, and its missed targets once a day however often it is planned."""
    _add(_missed_target(run, warning) for warning in stored.warnings_of(run) if warning.shortfall_kwh)
    notices = [] if run.revises_id else [one for one in stored.notices_of(run) if one.code != PROVISIONAL]
    if notices:
        title = Message(
            "alert.stale_data",
            "The plan for {day} rests on data that is old, missing or implausible",
            day=day_words(run.date),
        )
        url = reverse("run_files", args=[run.pk])
        raise_alert(run.community, f"notices {run.date}", Alert.Kind.DATA, title, notices, url)


def _missed_target(run: Run, warning: PlanWarning) -> Alert:
    name = (
        f"{warning.microgrid}: {warning.device}"
        if warning.device
        else warning.microgrid or run.community.name
    )
    return Alert(
        community_id=run.community_id,
        key=_key(f"target {run.date} {warning.microgrid!r} {warning.device!r}"),
        kind=Alert.Kind.TARGET,
        title=Message(
            "alert.missed_target", "{name} misses a target on {day}", name=name, day=day_words(run.date)
        ),
        details=[warning.message],
        url=reverse("run_replans", args=[run.revises_id]) if run.revises_id else run.get_absolute_url(),
    )


def day_words(date: dt.date) -> Message:
    """Name a day as `Tue 10 Jun`."""
    return Message("date.short", "{date:%a} {number} {date:%b}", date=date, number=date.day)


def first_problems(problems: Sequence[Message]) -> list[Message]:
    """Keep the first problems and the last, which is often the remedy, and count the others."""
    if len(problems) <= MOST_PROBLEMS + 2:
        return list(problems)
    more = Message(
        "alert.more_problems", "And {count} more like these.", count=len(problems) - MOST_PROBLEMS - 1
    )
    return [*problems[:MOST_PROBLEMS], more, problems[-1]]


def _key(cause: str) -> str:
    return hashlib.sha256(cause.encode()).hexdigest()


def _add(alerts: Iterable[Alert]) -> None:
    Alert.objects.bulk_create(alerts, ignore_conflicts=True, batch_size=200)
