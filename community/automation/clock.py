"""What happens every minute. Any number of clocks may tick, at any times, with the same result."""

import datetime as dt
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from django.db import Error
from django.db.models import Q
from django.utils import timezone

from community.automation import daily, replans
from community.automation.alerts import raise_alert
from community.automation.emails import alerts_to_email, email_alerts
from community.automation.fetching.schedule import fetch_due
from community.automation.models import DAY, Alert, Claim, Feed, Fetch, Routine
from community.automation.pruning import prune_replans
from community.derived_load.estimates import store_estimates
from community.jobs.models import Job
from community.measured.summing import sum_the_last_year
from community.runs.models import Run
from community.site.logs import about
from microgrids.models import Community
from solver.errors import InputError
from solver.messages import Message

logger = logging.getLogger(__name__)
RECORDS_KEPT = dt.timedelta(days=30)
_FAULT = Message("alert.fault", "Automation ran into a fault")
_SEE_THE_LOG = Message("alert.see_log", "The server's log has the details.")


def tick() -> None:
    now = timezone.now()
    switched_on = Routine.objects.filter(Q(plans_daily=True) | Q(replans=True))
    switched_on.update(checked_at=now)
    routines = {routine.community_id: routine for routine in switched_on.select_related("community")}
    # A published plan is kept in step with its starting charge and its prices, also with no routine.
    published = Run.objects.filter(date__gte=now.date() - 3 * DAY, published=True)
    watched = Q(pk__in=Routine.objects.values("community")) | Q(pk__in=Feed.objects.values("community"))
    watched |= Q(pk__in=published.values("community"))
    for community in Community.objects.filter(watched):
        for duty in _duties(community, routines.get(community.pk)):
            _do(community, duty)
    for community in Community.objects.filter(pk__in=alerts_to_email().values("community")):
        _do(community, partial(email_alerts, community))


def _duties(community: Community, routine: Routine | None) -> list[Callable[[], None]]:
    duties: list[Callable[[], None]] = [
        partial(fetch_due, community),
        partial(replans.replan_if_due, community, bool(routine and routine.replans)),
    ]
    if routine and routine.plans_daily:
        duties.append(partial(daily.plan_due_days, routine))
    return [*duties, partial(_tidy_hourly, community)]


def _do(community: Community, duty: Callable[[], None]) -> None:
    """Run a duty, so that its fault holds up neither the community's other duties nor another community."""
    try:
        with about(f"community {community.pk}"):
            duty()
    except Error as error:
        logger.error("The database failed during the clock's work for %s: %s", community, error)
    except Exception as error:
        logger.exception("The clock's work for %s failed.", community)
        details = error.problems if isinstance(error, InputError) else [_SEE_THE_LOG]
        with suppress(Error):
            cause = f"clock {community.today()} {type(error).__name__}"
            raise_alert(community, cause, Alert.Kind.FAILURE, _FAULT, details)


def _tidy_hourly(community: Community) -> None:
    now = timezone.now()
    if not Claim.take(community, f"tidying {now:%Y-%m-%d %H}"):
        return
    prune_replans(community)
    Claim.objects.filter(community=community, created_at__lt=now - 3 * DAY).delete()
    community.alerts.filter(created_at__lt=now - RECORDS_KEPT).delete()
    old_fetches = Fetch.objects.filter(feed__community=community, date__lt=(now - RECORDS_KEPT).date())
    Job.objects.filter(pk__in=old_fetches.values("job")).delete()
    old_fetches.delete()
    sum_the_last_year(community)
    # The next run reports a scenario that is at fault.
    with suppress(InputError):
        store_estimates(community, community.tomorrow())
