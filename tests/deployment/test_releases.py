"""What each release stored, this one opens whole. `release.py` writes the files."""

import csv
import io
import json
import sqlite3
import zipfile
from contextlib import closing

import pytest
from django.db import connection
from django.urls import reverse

from community.backups.databases import sqlite_file
from community.backups.tables import make_tables
from community.files.folder import write_folder
from microgrids.scenario.files import read_scenario
from microgrids.stored.exchange import export_scenario, import_scenario
from tests.building import DATE, finished_run
from tests.deployment.history import downloads
from tests.deployment.release import RELEASES
from tests.deployment.sites import RiggedSite, Site
from tests.deployment.work import RUN_FORM
from tests.servers import wait_until

every_release = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda path: path.name)
COUNT_ROWS = (
    "import json; from django.apps import apps; "
    "print(json.dumps({model._meta.label: model._base_manager.count() for model in apps.get_models()}))"
)
# Rows that the first release's file lacks, in that release's columns.
FAILING_FETCH = """
INSERT INTO automation_alert (community_id, key, kind, title, detail, url, created_at)
VALUES (1, 'late', 'data', 'Prices "late"', 'One' || char(10) || 'Two', '/', datetime());
INSERT INTO automation_feed
(id, community_id, series, quantity, kind, url, header, days_ahead, fetch_at, options, first_date)
VALUES (1, 1, 'old', 'price', 'measured', '', '', 1, '13:30', '{}', '2199-01-01');
INSERT INTO automation_fetch (feed_id, date, tries, problem) VALUES (1, date(), 100, 'Status 503');
"""
RESTORE_AND_WORK_OFF = """
import json
from django.core.management import call_command
from community.jobs.models import Job
from community.runs.models import Run
from tests.building import work_off
call_command("restore", "database.sqlite3")
work_off()
jobs = [[str(job), job.state, job.error] for job in Job.objects.order_by("pk")]
costs = list(Run.with_trials.order_by("job", "date", "trial").values_list("total_cost", flat=True))
print(json.dumps({"jobs": jobs, "costs": costs}))
"""


def assert_holds(path, now, then):
    """A later release may add columns and keys."""
    if path.endswith(".json"):
        assert json.loads(then).items() <= json.loads(now).items(), path
    elif path.endswith(".csv"):
        rows_now, rows_then = (list(csv.reader(io.StringIO(data.decode()))) for data in (now, then))
        assert [row[: len(rows_then[0])] for row in rows_now] == rows_then, path


def assert_same_scenario(path, expected_path):
    (scenario, curves), (expected, expected_curves) = read_scenario(path), read_scenario(expected_path)
    assert scenario == expected
    assert curves.keys() == expected_curves.keys()
    for name, curve in expected_curves.items():
        assert curves[name].means(curve.edges_ms).tolist() == curve.values.tolist()


def tables_of(path):
    """Give each column's type and rules, and what is unique or indexed, but no names or order."""
    with sqlite_file(path) as database, database.cursor() as cursor:
        look = database.introspection
        return {
            table: (
                {(one.name, one.type_code, one.null_ok) for one in look.get_table_description(cursor, table)},
                {
                    (tuple(one["columns"]), one["unique"], one["check"], one["foreign_key"])
                    for one in look.get_constraints(cursor, table).values()
                },
            )
            for table in look.table_names(cursor)
        }


def tables_of_a_new_site(path):
    with sqlite_file(path) as database:
        make_tables(database)
    return tables_of(path)


@every_release
@pytest.mark.django_db
def test_its_database_opens_with_every_row_and_download_and_can_be_worked_on(release, tmp_path):
    with zipfile.ZipFile(release / "site.zip") as kept, RiggedSite(tmp_path) as site:
        site.data.mkdir()
        (site.data / "commonwatt.sqlite3").write_bytes(kept.read("database.sqlite3"))
        with closing(sqlite3.connect(site.data / "commonwatt.sqlite3")) as database:
            database.executescript(FAILING_FETCH if release.name == "1.0.0" else "")
        site.command("export_scenario", "Oak Road", "--out=exported")
        assert_same_scenario(tmp_path / "exported/scenario.yaml", release / "scenario/scenario.yaml")
        rows = json.loads(site.command("shell", "--verbosity=0", "--command", COUNT_ROWS))
        assert [
            name for name, count in json.loads(kept.read("rows.json")).items() if rows.get(name, 0) < count
        ] == []
        assert tables_of(site.data / "commonwatt.sqlite3") == tables_of_a_new_site(tmp_path / "new.sqlite3")

        admin = site.start().log_in()
        if release.name == "1.0.0":
            page = admin.get(reverse("automation", args=[1])).text
            assert all(words in page for words in ("Prices &quot;late", "One<br>Two", "Failed", "Status 503"))
        paths = [name.removeprefix("downloads") for name in kept.namelist() if name.startswith("downloads")]
        for path, data in downloads(admin.get, paths).items():
            assert_holds(path, data, kept.read(f"downloads{path}"))

        run = admin.submit(reverse("new_run", args=[1]), **RUN_FORM).url.split("/runs/")[1].split("/")[0]
        wait_until(lambda: admin.get(reverse("run_file", args=[run, "costs.csv"])).ok)


@pytest.mark.parametrize("archive", sorted(RELEASES.glob("*/queued.zip")), ids=lambda path: path.parent.name)
@pytest.mark.database
def test_the_jobs_that_it_queued_end_as_they_would_have_there(archive, tmp_path, request):
    """The archive has a job waiting at each kind of step, and the script that made it."""
    url = request.getfixturevalue("postgresql").new_database() if connection.vendor == "postgresql" else ""
    with zipfile.ZipFile(archive) as kept, Site(tmp_path, DATABASE_URL=url) as site:
        kept.extract("database.sqlite3", tmp_path)
        printed = site.command("shell", "--verbosity=0", "--command", RESTORE_AND_WORK_OFF)
        now, then = json.loads(printed.splitlines()[-1]), json.loads(kept.read("ends.json"))
    # A job may bring others about, and a cause may be worded better by now.
    ends = [[(title, state, error[:9]) for title, state, error in one["jobs"]] for one in (now, then)]
    assert ends[0][: len(ends[1])] == ends[1], now["jobs"]
    # Of equally cheap plans, a home may take another one by now, which trades better.
    assert [cost and True for cost in now["costs"]] == [cost and True for cost in then["costs"]]
    ratios = [new / old for new, old in zip(now["costs"], then["costs"], strict=True) if old]
    assert 0.9 < min(ratios) <= max(ratios) < 1.01, ratios


@every_release
@pytest.mark.django_db
def test_its_scenario_file_is_imported_whole_and_planned(release, tmp_path):
    community = import_scenario(release / "scenario/scenario.yaml")
    write_folder(tmp_path, export_scenario(community))
    assert_same_scenario(tmp_path / "scenario.yaml", release / "scenario/scenario.yaml")
    assert finished_run(community, DATE).saving > 0
