"""Redis, the database or the disk fail under a running site."""

import html
import resource
import sys

import pytest
from django.contrib.auth.models import User
from django.urls import reverse

from community.jobs.models import Job
from tests.community.people import Api
from tests.deployment.sites import RiggedSite
from tests.deployment.work import RUN_FORM, Work
from tests.servers import wait_until


def test_work_waits_for_redis_and_says_so_and_goes_on_when_it_is_back_empty(site, redis):
    work = Work()
    site.shut("computed")
    admin = site.start().log_in()
    wait_until(site.is_healthy)

    redis.stop()
    page = admin.submit(reverse("new_run", args=[work.community.pk]), **RUN_FORM)
    assert page.ok
    work.start(run=work.community.runs.get())
    for job in work.jobs:
        assert "Waiting for Redis" in admin.get(reverse("job_progress", args=[job.pk])).text
    assert "Redis isn't answering" in admin.get(reverse("status")).text
    wait_until(lambda: not site.is_healthy())

    redis.start()
    work.waiting_at(site, "computed")
    redis.stop()
    redis.start()
    site.open("computed")
    work.assert_whole()
    wait_until(site.is_healthy)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit a process that runs already")
def test_a_disk_that_takes_no_more_gives_a_clear_error_and_nothing_half_written(site):
    if not site.environment["DATABASE_URL"].startswith("sqlite"):
        pytest.skip("the site's own disk holds only an SQLite database")
    work = Work().start()
    site.shut("computed")
    admin = site.start().log_in()
    work.waiting_at(site, "computed")
    before = list(Job.objects.values_list("pk", "work_done"))

    for process in site.processes():
        process.rlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    site.open("computed")
    page = admin.submit(reverse("new_run", args=[work.community.pk]), **RUN_FORM)
    assert page.status_code == 503
    assert "disk is full" in page.text
    wait_until(lambda: not site.is_healthy())
    assert list(Job.objects.values_list("pk", "work_done")) == before

    for process in site.processes():
        process.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
    work.assert_whole()


def test_a_database_that_is_briefly_away_gives_a_clear_error_and_nothing_half_written(
    transactional_db, postgresql, redis, tmp_path
):
    work = Work().start()
    token = Api(User.objects.get()).secret
    with RiggedSite(tmp_path, DATABASE_URL=postgresql.new_database(), REDIS_URL=redis.url) as site:
        site.restore_from_test()
        site.shut("written")
        admin = site.start().log_in()
        work.waiting_at(site, "written")

        postgresql.stop()
        site.open("written")
        page = admin.get(reverse("run", args=[work.run.pk]))
        assert page.status_code == 503
        assert "The database isn't answering" in html.unescape(page.text)
        assert admin.get("/healthz").status_code == 503
        answer = admin.get("/api/v1/communities", headers={"Authorization": f"Bearer {token}"})
        assert (answer.status_code, answer.json()["error"]) == (503, "unavailable")
        assert "The database isn't answering" in site.command("prune", "--older-than=1", status=1)
        wait_until(lambda: f"ERROR [run {work.run.pk}] The database isn't answering" in site.log)

        postgresql.start()
        work.assert_whole_for(admin)
        wait_until(site.is_healthy)
        assert postgresql.password not in site.log
        assert "Traceback" not in site.log
