import datetime as dt
import io

import pytest
from django.core.management import call_command

from community.jobs.models import Job
from community.planning.replanning import start_replan
from community.planning.starting import start_run
from community.runs.models import Run
from community.runs.publishing import publish
from solver.errors import InputError
from tests.building import DATE, finished, finished_run
from tests.community.billing.billing import issued, metered_community
from tests.community.people import DAY, clock  # noqa: F401

pytestmark = pytest.mark.django_db


def prune(*words):
    call_command("prune", *words, stdout=(said := io.StringIO()))
    return said.getvalue()


def published_and_replanned(community, date):
    publish(run := finished_run(community, date))
    return run, finished(start_replan(community, date, 6)), finished(start_replan(community, date, 12))


def test_pruning_spares_what_statements_and_coming_days_rest_on():
    community = metered_community()
    billed, _, billed_in_force = published_and_replanned(community, DATE)
    issued(community, DATE, DATE)
    finished_run(community, DATE)
    unbilled, _, unbilled_in_force = published_and_replanned(community, DATE + DAY)
    finished_run(community, DATE + 2 * DAY)
    last_plan = finished_run(community, DATE + 2 * DAY)
    elsewhere = finished_run(metered_community(name="Other"))
    waiting = start_run(community, DATE)
    always = {billed, billed_in_force, last_plan, waiting, elsewhere}

    assert (
        prune("--older-than=30", "--community=Mill Lane", "--dry-run")
        == "Mill Lane: would delete 4 of 10 runs.\n"
    )
    assert prune("--older-than=30", "--community=Mill Lane") == "Mill Lane: deleted 4 of 10 runs.\n"
    assert set(Run.objects.all()) == always | {unbilled, unbilled_in_force}

    prune("--older-than=30", "--published")
    assert set(Run.objects.all()) == always
    assert Job.objects.count() == len(always) + 1


def test_yesterday_and_later_are_never_pruned(clock):  # noqa: F811
    community = metered_community()
    runs = [finished_run(community, DATE + dt.timedelta(days)) for days in range(4)]
    clock.shift(2 * DAY)
    prune("--older-than=1", "--published")
    assert set(Run.objects.all()) == set(runs[1:])
    with pytest.raises(InputError, match="--older-than must be from 1"):
        prune("--older-than=0")
