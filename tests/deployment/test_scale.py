"""Many users and runs at once, and a site that spans machines."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import cycle, islice

from django.urls import reverse

from benchmarks import generator
from community.planning.starting import start_run
from microgrids.stored.exchange import import_scenario
from tests.building import finished_run, make_community
from tests.deployment.sites import RiggedSite, Visitor
from tests.deployment.work import RUN_FORM, Work, ended
from tests.servers import wait_until


def test_two_workers_in_different_folders_share_only_postgresql_and_redis(
    transactional_db, postgresql, redis, tmp_path
):
    work = Work().start()
    shared = {"DATABASE_URL": postgresql.new_database(), "REDIS_URL": redis.url, "COMMONWATT_WORKERS": "1"}
    with ExitStack() as stack:
        names = ("web", "north", "south")
        web, *workers = [stack.enter_context(RiggedSite(tmp_path / name, **shared)) for name in names]
        web.restore_from_test()
        for worker in workers:
            worker.shut("computed")
            worker.start("--only=worker")
        admin = web.start("--only=web").log_in()
        web.start("--only=clock")

        for worker in workers:
            wait_until(lambda worker=worker: list(worker.gates.glob("computed *")))
        assert "2 workers respond" in admin.get(reverse("status")).text
        assert "workers are running" in workers[0].command(
            "restore", web.folder / "backup", "--data=x", status=2
        )
        for worker in workers:
            worker.open("computed")
        work.assert_whole_for(admin)


def test_ten_runs_start_at_once_while_twenty_clients_browse_and_none_waits_for_a_big_one(site, tmp_path):
    community = make_community()
    earlier = finished_run(community)
    big = import_scenario(generator.write_scenario(tmp_path / "big", 2000))
    admin = site.start().log_in()
    wait_until(site.is_healthy)
    big_run = start_run(big, generator.DATE)
    pages = [
        reverse("runs", args=[community.pk]),
        reverse("run_files", args=[earlier.pk]),
        reverse("run_results", args=[earlier.pk]),
        reverse("job_progress", args=[big_run.job_id]),
        reverse("admin:microgrids_microgrid_changelist"),
        reverse("status"),
    ]
    together = threading.Barrier(30)

    def client(number):
        visitor = Visitor(site.url)
        visitor.cookies.update(admin.cookies)
        together.wait()
        if number < 10:
            return [visitor.submit(reverse("new_run", args=[community.pk]), **RUN_FORM).status_code]
        return [visitor.get(path).status_code for path in islice(cycle(pages), number, number + 6)]

    with ThreadPoolExecutor(30) as pool:
        statuses = {status for some in pool.map(client, range(30)) for status in some}

    assert statuses == {200}
    runs = list(community.runs.exclude(pk=earlier.pk))
    assert [ended(run.job).state for run in runs] == ["done"] * 10
    assert {run.total_cost for run in community.runs.all()} == {earlier.total_cost}
    big_run.job.refresh_from_db()
    assert 0 < big_run.job.work_done < big_run.job.work_total
    assert not re.search("ERROR|locked", site.log)
