"""How steps are handed out, and what keeps a repeated or lost one harmless."""

import datetime as dt
import errno

import pytest
import time_machine
from django.db import transaction
from django.utils import timezone

from community.jobs import executor
from community.jobs.lease import HOLD
from community.jobs.models import Job, Step
from community.jobs.queue import Call, end_job, job_ended, open_job, queue_steps
from community.jobs.registry import register_step
from microgrids.models import Community
from solver.errors import PlanError
from solver.messages import Message, verbatim
from tests.building import make_community, work_off

pytestmark = pytest.mark.django_db


@pytest.fixture
def community():
    return make_community(description="")


def queued(community, *stages):
    with transaction.atomic():
        job, _ = open_job(community, "A job", user=None)
        queue_steps(job, *stages, subject=f"job {job.pk}", url="/")
    return job


def written(community):
    return Community.objects.get(pk=community.pk).description


@register_step("tests.write")
def write(lease, text):
    with lease.finishing():
        community = lease.job.community
        Community.objects.filter(pk=community.pk).update(description=written(community) + text)


def writes(texts):
    return [Call(write, {"text": text}) for text in texts]


def after_a_hold():
    return time_machine.travel(timezone.now() + HOLD + dt.timedelta(seconds=1))


def test_a_stage_waits_for_the_one_before_it(community):
    job = queued(community, writes("ab"), writes("c"))
    Step.objects.filter(pk=job.steps.earliest("pk").pk).update(
        holder="busy", held_until=timezone.now() + HOLD
    )
    work_off()
    assert written(community) == "b"

    with after_a_hold():
        work_off()
    job.refresh_from_db()
    assert (written(community), job.state, job.percent_done) == ("bac", "done", 100)


def test_jobs_take_turns(community):
    queued(community, writes("AAAAA"))
    queued(community, writes("bb"))
    work_off()
    assert written(community) == "AbAbAAA"


@register_step("tests.stall_then_write")
def stall_then_write(lease):
    if lease.job.steps.get().attempts == 1:
        with after_a_hold():
            assert executor.take_step("second")
    write(lease, "x")


def test_a_step_that_two_workers_hold_is_saved_once(community):
    job = queued(community, [Call(stall_then_write)])
    work_off()
    job.refresh_from_db()
    assert (written(community), job.state, job.work_done) == ("x", "done", 1)


@register_step("tests.cancel_then_write")
def cancel_then_write(lease):
    end_job(lease.job, Job.State.CANCELLED)
    write(lease, "x")


def test_a_cancelled_job_saves_nothing_more(community):
    job = queued(community, [Call(cancel_then_write), *writes("y")])
    work_off()
    job.refresh_from_db()
    assert (written(community), job.state, Step.objects.count()) == ("", "cancelled", 0)


@register_step("tests.write_then_raise")
def write_then_raise(lease, kind):
    errors = {
        "plan": PlanError(verbatim("no plan").at("Baker")),
        "bug": KeyError("a detail"),
        "disk": OSError(errno.ENOSPC, "No space left on device"),
    }
    with lease.finishing():
        Community.objects.update(description="half")
        raise errors[kind]


@pytest.mark.parametrize(
    ("kind", "words"), [("plan", "Baker: no plan"), ("bug", "An unexpected KeyError stopped the work.")]
)
def test_a_failing_step_fails_its_job_and_leaves_nothing(community, kind, words):
    job = queued(community, [Call(write_then_raise, {"kind": kind})], writes("y"))
    work_off()
    job.refresh_from_db()
    assert (written(community), job.state) == ("", "failed")
    assert job.error.startswith(words)


def test_a_step_that_meets_a_full_disk_is_tried_again_before_its_job_fails(community):
    job = queued(community, [Call(write_then_raise, {"kind": "disk"})])
    states = []
    for _ in range(executor.MOST_ATTEMPTS):
        Step.objects.update(held_until=None)
        work_off()
        job.refresh_from_db()
        states.append(job.state)
    assert states == ["running", "running", "running", "failed"]
    assert "disk is full" in job.error
    assert written(community) == ""


def test_one_key_is_one_job_until_that_job_fails(community):
    first, is_new = open_job(community, "A job", user=None, key="click")
    assert is_new
    assert open_job(community, "A job", user=None, key="click") == (first, False)
    assert open_job(make_community(name="Other"), "A job", user=None, key="click")[1]
    end_job(first, Job.State.FAILED, verbatim("why"))
    assert open_job(community, "A job", user=None, key="click")[1]


def test_a_job_ends_once(community):
    job, endings = queued(community, writes("a")), []

    def note(job, **_):
        endings.append(job.state)

    job_ended.connect(note)
    work_off()
    assert not end_job(job, Job.State.CANCELLED)
    assert endings == ["done"]


@pytest.mark.parametrize("name", ["os.mkdir", "runs.batches", "community.planning.steps.finish_run", ""])
def test_a_stored_name_that_is_no_registered_step_fails_its_job(community, name):
    job = queued(community, writes("a"))
    job.steps.update(name=name)
    work_off()
    job.refresh_from_db()
    assert [(one.code, one.parameters) for one in job.problems] == [("job.unknown_step", {"name": name})]


def test_only_a_registered_function_is_queued_and_a_name_is_given_once(community):
    with pytest.raises(ValueError, match="written needs @register_step"):
        queued(community, [Call(written)])
    with pytest.raises(ValueError, match="two steps"):
        register_step("tests.write")(written)


def test_a_jobs_words_are_stored_as_data(community):
    title = Message("test.title", "Run of {date}", date=dt.date(2025, 6, 10))
    job, _ = open_job(community, title, user=None)
    end_job(job, Job.State.FAILED, title.at("Baker"), verbatim("why"))
    job = Job.objects.get()
    assert (job.title, job.problems) == (title, (title.at("Baker"), verbatim("why")))
    assert job.error == "Baker: Run of 2025-06-10\nwhy"
