import pytest
from django.urls import reverse

from community.jobs.executor import take_step
from community.jobs.lease import StepLease
from community.jobs.models import Job
from community.jobs.queue import due_steps, end_job
from community.planning.replanning import start_replan
from community.planning.starting import start_run
from community.runs import stored
from community.runs.files import result_files
from community.runs.models import Run, RunData
from community.runs.publishing import publish
from solver.methods import catalogue, groups, planner
from solver.methods.planner import solve
from tests.building import DATE, finished, finished_run, log_in, make_community, make_user, work_off

pytestmark = pytest.mark.django_db


@pytest.fixture
def community():
    return make_community()


@pytest.fixture
def in_pieces(monkeypatch):
    """As a large community goes, with a few rounds in each step."""
    monkeypatch.setattr(planner, "_ANSWERS_PER_PIECE", 1)


def until_round_one(run):
    while stored.data_of(run, "checkpoint") is None:
        assert take_step("test")


def test_progress_counts_the_rounds_and_never_goes_back(community, in_pieces, monkeypatch):
    report, seen = StepLease.report, []
    monkeypatch.setattr(StepLease, "report", lambda lease, *told: (seen.append(told), report(lease, *told)))
    run = finished_run(community, method="coordinated")
    assert any(str(note).startswith("Coordinating: round 2 of at most") for note, *_ in seen)
    assert [done for _, done, _ in seen] == sorted(done for _, done, _ in seen)
    assert run.total_cost < finished_run(community).total_cost - 0.01
    assert (run.stopped, run.data.checkpoint) == (False, None)


def test_central_proves_a_bound_and_is_refused_past_its_size(client, community, monkeypatch):
    run = finished_run(community, method="central")
    assert run.lower_bound == pytest.approx(run.total_cost, rel=0.01)
    small = catalogue.Method(label="Central", summary="", knows="", largest_size=48)
    monkeypatch.setitem(catalogue.METHODS, "central", small)
    form = {"date": DATE, "method": "central", "solver": "highs"}
    log_in(client, make_user("operator", community))
    assert "takes at most 2 microgrids" in client.post(reverse("new_run", args=[community.pk]), form).text


@pytest.mark.parametrize("after_some_rounds", [False, True])
def test_stopping_keeps_a_plan_that_is_no_worse_than_pairing(client, community, in_pieces, after_some_rounds):
    pairing, run = finished_run(community), start_run(community, DATE, "coordinated")
    if after_some_rounds:
        until_round_one(run)
    log_in(client, make_user("operator", community))
    assert "Stop and keep the best plan so far" in client.get(run.get_absolute_url()).text
    assert "It stops after this round" in client.post(reverse("stop_run", args=[run.pk]), follow=True).text
    assert finished(run).stopped
    assert (stored.tables_of(run).costs.total <= stored.tables_of(pairing).costs.total + 1e-6).all()
    assert str(stored.warnings_of(run)[-1].message).startswith(f"Stopped after {5 * after_some_rounds} of")
    assert result_files(run)


def test_stopping_a_run_that_has_finished_changes_nothing(client, community):
    run = finished_run(community, method="coordinated")
    log_in(client, make_user("operator", community)).post(reverse("stop_run", args=[run.pk]))
    assert not Run.objects.get().stopped


def test_cancelling_ends_the_rounds(community, in_pieces):
    run = start_run(community, DATE, "coordinated")
    until_round_one(run)
    end_job(run.job, Job.State.CANCELLED)
    work_off()
    assert Run.objects.get().total_cost is None


def test_a_coordinated_day_is_planned_again_with_its_past_fixed(community):
    publish(run := finished_run(community, method="coordinated"))
    replan = finished(start_replan(community, DATE, 12))
    assert replan.method == "coordinated"
    assert stored.tables_of(replan).net_kw[:, :12] == pytest.approx(
        stored.tables_of(run).net_kw[:, :12], abs=1e-6
    )
    assert replan.total_cost == pytest.approx(run.total_cost, rel=0.01)


def test_a_replan_goes_on_from_the_plan_in_force(community, monkeypatch):
    publish(finished_run(community, method="coordinated"))
    report, seen = StepLease.report, []
    monkeypatch.setattr(StepLease, "report", lambda lease, *told: (seen.append(told), report(lease, *told)))
    for slot in (6, 12):
        finished(start_replan(community, DATE, slot))
    assert {str(note)[-9:] for note, *_ in seen if "round" in str(note)} == {"at most 2"}


@pytest.fixture
def in_groups(monkeypatch):
    monkeypatch.setattr(groups, "GROUP_SIZE", 2)
    monkeypatch.setattr(groups, "FEWEST_GROUPED", 3)
    monkeypatch.setattr(groups, "_MOST_LARGE", 0)


def test_groups_are_steps_that_any_worker_can_take(community, in_groups):
    run = start_run(community, DATE, "coordinated")
    until_round_one(run)
    assert [step.name for step in due_steps()] == ["runs.play_group"] * 2
    alone = solve(stored.frozen_day(finished(run)), "coordinated", run.options)
    assert stored.tables_of(run).costs.total.tolist() == alone.costs.total.tolist()
    assert not run.group_answers.exists()


def test_stopping_skips_the_groups_that_have_not_played(community, in_groups):
    run = start_run(community, DATE, "coordinated")
    until_round_one(run)
    take_step("test")
    Run.objects.update(stopped=True)
    assert finished(run).stopped
    assert str(stored.warnings_of(run)[-1].message).startswith("Stopped after")


def test_groups_queued_by_another_release_start_the_rounds_again(community, in_groups):
    run = start_run(community, DATE, "coordinated")
    until_round_one(run)
    take_step("test")
    RunData.objects.update(checkpoint=b"another release's")
    assert finished(run).total_cost == finished_run(community, method="coordinated").total_cost
