"""Processes are killed while a run and a settlement are half done."""

import os
import signal
import time
from contextlib import suppress

import psutil
import pytest

from community.planning.starting import start_run
from solver.options import SolveOptions
from tests.building import DATE, ELM_STREET, make_community
from tests.deployment.rigged.apps import CRASHER
from tests.deployment.work import Work, ended
from tests.outside import program
from tests.servers import wait_until


def test_work_survives_the_kill_of_its_process_and_then_of_the_whole_worker(site):
    work = Work().start()
    site.shut("computed")
    site.start()
    children = work.waiting_at(site, "computed")
    worker = children[0].parent()
    for child in children:
        child.kill()

    # Their replacements may take any due step, so it isn't certain to be one that was cut short.
    wait_until(lambda: len(list(site.gates.glob("computed *"))) == 2 * len(children))
    children = worker.children()
    worker.kill()
    wait_until(lambda: not set(children) & set(site.processes()))
    site.open("computed")

    work.assert_whole()
    assert "The worker stopped, and is being started again." in site.log
    for job in work.jobs:
        assert f"[{job.subject}] Taking up a step that was cut short" in site.log
        assert f"[{job.subject}] done" in site.log
    assert site.stop() == 0
    assert site.processes() == []


@pytest.mark.parametrize("broker", ["Redis that starts and stops with the site", "embedded broker"])
def test_work_survives_the_kill_of_serve_within_a_minute_and_no_orphan_remains(site, broker):
    site.environment["RIGGED_HOLD_SECONDS"] = ""
    if "Redis" in broker:
        del site.environment["REDIS_URL"]
    else:
        site.without_redis()
    work = Work().start()
    site.shut("computed")
    site.start()
    assert broker in site.log
    work.waiting_at(site, "computed")

    site.stop(signal.SIGKILL)
    wait_until(lambda: site.processes() == [])
    site.open("computed")
    site.start()
    wait_until(site.is_healthy)
    restarted = time.monotonic()

    work.assert_whole()
    assert time.monotonic() - restarted < 60


def test_work_survives_every_process_dying_at_once_in_the_middle_of_a_transaction(site):
    work = Work().start()
    site.shut("written")
    site.start()
    wait_until(lambda: list(site.gates.glob("written *")))
    for signal_number in (signal.SIGSTOP, signal.SIGKILL):
        for process in site.processes():
            with suppress(psutil.NoSuchProcess):
                process.send_signal(signal_number)
    site.open("written")
    site.start()
    work.assert_whole()


def test_a_member_that_always_crashes_its_solver_fails_its_own_run_alone(site):
    work = Work()
    doomed = start_run(make_community(ELM_STREET.replace("Farm", CRASHER), name="Doomed"), DATE)
    work.start()
    site.start("--only=worker")

    assert ended(doomed.job).state == "failed"
    assert doomed.job.error == f"The worker's process died 4 times while planning {CRASHER}."
    work.assert_whole()


def test_a_run_survives_the_kill_of_glpsol(site, tmp_path):
    # It stands before the real program, and is killed the first time that it is given a problem.
    (wrapper := tmp_path / "glpsol").write_text(
        f'#!/bin/sh\n[ "$1" = --glp ] && mkdir "$0.killed" 2>/dev/null && kill -9 $$\n'
        f'exec "{program("glpsol")}" "$@"\n'
    )
    wrapper.chmod(0o755)
    site.environment["PATH"] = f"{tmp_path}{os.pathsep}{site.environment['PATH']}"
    run = start_run(make_community(), DATE, options=SolveOptions(solver="glpk"))
    site.start("--only=worker")

    assert (ended(run.job).state, run.job.error) == ("done", "")
    assert (tmp_path / "glpsol.killed").exists()
