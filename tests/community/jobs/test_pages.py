import datetime as dt

import pytest
from django.urls import reverse
from django.utils import timezone

from community.jobs.models import Job, Worker
from community.jobs.queue import end_job
from community.planning.starting import start_run
from microgrids.models import Role
from solver.messages import verbatim
from tests.browsing import overflows, serious_faults
from tests.building import DATE, log_in, make_community, make_user, work_off

pytestmark = pytest.mark.django_db


def worker_seen(seconds_ago):
    seen = timezone.now() - dt.timedelta(seconds=seconds_ago)
    facts = {"processes": 4, "solvers": {"highs": "1.16"}, "seen_at": seen}
    Worker.objects.update_or_create(name="north, process 7", defaults=facts)


def test_healthz_needs_no_login_and_a_worker_that_was_seen_lately(client):
    worker_seen(60)
    assert client.get("/healthz").status_code == 503
    worker_seen(0)
    assert client.get("/healthz").content == b"ok\n"


def test_progress_says_what_a_job_waits_for_and_reloads_the_page_at_its_end(client):
    community = make_community()
    address = reverse("job_progress", args=[start_run(community, DATE).job_id])
    log_in(client, make_user("viewer", community, Role.VIEWER))
    assert "as none is running" in client.get(address).text
    worker_seen(0)
    assert "Waiting for a free worker" in client.get(address).text
    work_off()
    assert client.get(address).headers["HX-Refresh"] == "true"


def test_only_an_operator_of_its_community_cancels_a_job(client):
    community = make_community()
    job = start_run(community, DATE).job
    people = [
        (make_user("stranger", make_community(name="Other")), 404, "queued"),
        (make_user("viewer", community, Role.VIEWER), 403, "queued"),
        (make_user("operator", community), 302, "cancelled"),
    ]
    for user, status, state in people:
        log_in(client, user)
        assert client.post(reverse("job_cancel", args=[job.pk])).status_code == status
        assert Job.objects.get().state == state


def test_the_status_page_shows_workers_queue_solvers_and_failures(visit, admin_user, client):
    community = make_community(name="<b>Elm</b>")
    end_job(start_run(community, DATE).job, Job.State.FAILED, verbatim("Baker: no plan"))
    start_run(community, DATE)
    worker_seen(-3600)
    page = visit(reverse("status"), admin_user)
    text = page.inner_text("main")
    for words in ("north, process 7", "HiGHS 1.16", "3 steps waiting", "<b>Elm</b>", "Baker: no plan"):
        assert words in text
    assert serious_faults(page) == []
    page.set_viewport_size({"width": 375, "height": 700})
    assert not overflows(page)

    log_in(client, make_user("operator", community))
    assert client.get(reverse("status")).status_code == 403
