"""Tells operators what needs them, once for each cause."""

import datetime as dt
import hashlib
from collections.abc import Iterable, Sequence

from django.db.models import Case, CharField, QuerySet, Value, When
from django.db.models.functions import Cast, Coalesce
from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst

from community.automation.models import Alert
from community.runs import stored
from community.runs.models import Run
from microgrids.models import Community
from solver.plan import PlanWarning

SHOWN_FOR = dt.timedelta(days=3)
MOST_PROBLEMS = 10


def open_alerts() -> QuerySet[Alert]:
    """Those that stop a plan come first."""
    alerts = Alert.objects.filter(closed_at=None, created_at__gt=timezone.now() - SHOWN_FOR)
    return alerts.order_by(Case(When(kind=Alert.Kind.TARGET, then=1), default=0), "-pk")


def raise_alert(
    community: Community, cause: str, kind: Alert.Kind, title: str, detail: str = "", url: str = ""
) -> None:
    url = url or reverse("automation", args=[community.pk])
    _add([Alert(community=community, key=_key(cause), kind=kind, title=title[:400], detail=detail, url=url)])


def close_alerts(community: Community, *causes: str) -> None:
    """The causes are mended. Their alerts give up their keys, so that one that comes back is reported."""
    alerts = community.alerts.filter(key__in=map(_key, causes))
    alerts.update(closed_at=Coalesce("closed_at", Value(timezone.now())), key=Cast("pk", CharField()))


def alert_of_run(run: Run) -> None:
    """A finished run's missed targets, each once a day however often it is planned, and its stale data."""
    _add(
        Alert(
            community_id=run.community_id,
            key=_key(f"target {run.date} {warning.microgrid!r} {warning.device!r}"),
            kind=Alert.Kind.TARGET,
            title=f"{_place(warning)} misses a target on {day_words(run.date)}",
            detail=warning.message,
            url=reverse("run_replans", args=[run.revises_id]) if run.revises_id else run.get_absolute_url(),
        )
        for warning in stored.warnings_of(run)
        if warning.shortfall_kwh
    )
    if not run.revises_id and (notices := [*map(str, stored.notices_of(run))]):
        title = f"The plan for {day_words(run.date)} rests on readings that are old or missing"
        url = reverse("run_files", args=[run.pk])
        raise_alert(run.community, f"notices {run.date}", Alert.Kind.DATA, title, as_lines(notices), url)


def day_words(date: dt.date) -> str:
    return f"{date:%a} {date.day} {date:%b}"


def as_lines(problems: Sequence[str]) -> str:
    rest = len(problems) - MOST_PROBLEMS
    more = [f"And {rest} more like these."] if rest > 0 else []
    return "\n".join([*map(capfirst, problems[:MOST_PROBLEMS]), *more])


def _place(warning: PlanWarning) -> str:
    return f"{warning.microgrid}: {warning.device}" if warning.device else str(warning.microgrid)


def _key(cause: str) -> str:
    return hashlib.sha256(cause.encode()).hexdigest()


def _add(alerts: Iterable[Alert]) -> None:
    Alert.objects.bulk_create(alerts, ignore_conflicts=True, batch_size=200)
