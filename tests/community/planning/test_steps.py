import datetime as dt
import uuid

import pytest
from django.utils import timezone

from community.jobs import executor
from community.jobs.lease import StepLease, Superseded
from community.jobs.models import Job, Step
from community.jobs.queue import end_job
from community.jobs.registry import step_function
from community.planning import steps
from community.planning.starting import start_run
from community.runs.files import result_files
from community.runs.models import Run
from solver.errors import PlanError
from solver.messages import Message
from tests.building import DATE, finished, finished_run, make_community, work_off

pytestmark = pytest.mark.django_db
TABLES = ["schedule.csv", "devices.csv", "trades.csv", "costs.csv"]


@pytest.fixture
def community():
    return make_community()


def take_one():
    return executor.take_step(uuid.uuid4().hex)


def test_members_are_planned_in_batches_and_paired_when_the_last_is_in(community):
    run, seen = start_run(community, DATE), []
    while take_one():
        job = Job.objects.get()
        seen.append((str(job.note or ""), job.percent_done, Run.objects.get().total_cost is not None))
    assert seen == [
        ("Planned 1 of 3 microgrids", 30, False),
        ("Planned 2 of 3 microgrids", 60, False),
        ("Planned 3 of 3 microgrids", 90, False),
        ("", 100, True),
    ]
    assert finished(run).saving > 0


@pytest.mark.parametrize("size", [1, 7, 8, 9, 200, 201, 5000])
def test_batches_hold_each_member_once(size):
    spans = [range(call.arguments["first"], call.arguments["end"]) for call in steps.batches(Run(size=size))]
    assert [position for span in spans for position in span if position < size] == list(range(size))
    assert min(size, 5) <= len(spans)
    assert max(map(len, spans)) <= steps.LARGEST_BATCH


def test_every_step_may_run_twice(community):
    expected = result_files(finished_run(community), TABLES)
    run = start_run(community, DATE)
    while slow := executor._claim("a worker that seemed dead", run.job.steps.order_by("pk")):
        Step.objects.filter(pk=slow.pk).update(held_until=timezone.now() - dt.timedelta(seconds=1))
        assert take_one()
        with pytest.raises(Superseded):
            step_function(slow.name)(StepLease(slow), **slow.arguments)
    assert result_files(finished(run), TABLES) == expected
    assert run.members.count() == 3


def test_a_cancelled_run_saves_no_result_also_if_its_last_step_was_under_way(community, monkeypatch):
    run, advance = start_run(community, DATE), steps.advance

    def cancelled_meanwhile(*arguments, **options):
        end_job(run.job, Job.State.CANCELLED)
        return advance(*arguments, **options)

    monkeypatch.setattr(steps, "advance", cancelled_meanwhile)
    work_off()
    run = Run.objects.get()
    assert (run.job.state, run.total_cost, run.data.tables) == (Job.State.CANCELLED, None, None)


def test_a_run_that_is_deleted_while_a_worker_is_at_it_just_ends(community, monkeypatch, caplog):
    run, plan_alone = start_run(community, DATE), steps.plan_alone

    def deleted_meanwhile(*arguments):
        Job.objects.filter(pk=run.job_id).delete()
        return plan_alone(*arguments)

    monkeypatch.setattr(steps, "plan_alone", deleted_meanwhile)
    work_off()
    assert not Run.objects.exists()
    assert "ERROR" not in caplog.text


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (PlanError(Message("test.fault", "no solution")), "no solution"),
        (ZeroDivisionError(), "ZeroDivisionError"),
    ],
)
def test_a_failure_names_the_microgrid_and_the_cause(community, monkeypatch, fault, cause):
    from solver.methods import alone

    solve_local = alone.solve_local

    def failing(microgrid, *arguments):
        if microgrid.name == "Farm":
            raise fault
        return solve_local(microgrid, *arguments)

    monkeypatch.setattr(alone, "solve_local", failing)
    start_run(community, DATE)
    work_off()
    job = Job.objects.get()
    assert job.state == Job.State.FAILED
    assert job.error.startswith("Farm: ")
    assert cause in job.error
