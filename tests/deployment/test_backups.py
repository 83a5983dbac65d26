import shutil
import sqlite3
from contextlib import closing

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.urls import reverse

from community.backups.archive import check_backup, write_backup
from community.planning.starting import start_run
from solver.errors import InputError
from tests.building import DATE, log_in, make_community
from tests.deployment.history import download_paths, downloads, make_history
from tests.deployment.sites import RiggedSite
from tests.deployment.work import RUN_FORM


def test_every_download_survives_backups_of_a_busy_site_to_postgresql_and_back(
    site, client, postgresql, tmp_path
):
    community, paths = make_history(), download_paths()
    log_in(client, User.objects.get(username="admin"))
    expected = downloads(client.get, paths)

    busy = start_run(community, DATE)
    site.shut("written")
    site.start("--only=worker").waiting_at("written", busy.job_id)
    site.command("backup", tmp_path / "first")
    site.open("written")
    site.stop()

    with RiggedSite(tmp_path / "large", DATABASE_URL=postgresql.new_database()) as large:
        large.command("restore", tmp_path / "first")
        assert "add --replace" in large.command("restore", tmp_path / "first", status=2)
        assert "before-restore" in large.command("restore", tmp_path / "first", "--replace")
        admin = large.start().log_in()
        assert downloads(admin.get, paths) == expected
        admin.wait_for_job(busy.job_id)
        assert admin.get(reverse("run_file", args=[busy.pk, "costs.csv"])).ok
        newer = admin.submit(reverse("new_run", args=[community.pk]), **RUN_FORM)
        assert f"/runs/{busy.pk + 1}/" in newer.url
        large.command("backup", tmp_path / "second")

    with RiggedSite(tmp_path / "small") as small:
        small.data.mkdir()
        (small.data / "commonwatt.sqlite3").write_bytes(b"damaged" * 1000)
        assert "commonwatt restore" in small.command("serve", status=1)
        small.command("restore", tmp_path / "second", "--replace")
        assert next(small.data.glob("before-restore-*")).read_bytes() == b"damaged" * 1000
        assert downloads(small.start("--only=web").log_in().get, paths) == expected


@pytest.fixture
def backup(transactional_db, tmp_path):
    make_community()
    write_backup(tmp_path / "backup")
    return tmp_path / "backup"


def change(path, sql):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(sql).fetchall()


def test_only_a_whole_backup_of_this_release_or_an_earlier_one_is_taken(backup, tmp_path):
    check_backup(backup)
    assert backup.stat().st_mode & 0o077 == 0
    (tmp_path / "cut").write_bytes(backup.read_bytes()[:-8192])
    (tmp_path / "text").write_text("name: Elm Street\n" * 100)
    change(tmp_path / "other", "CREATE TABLE notes (text)")
    change(
        backup, "INSERT INTO django_migrations (app, name, applied) VALUES ('runs', '0099_new', '2030-01-01')"
    )
    refusals = {
        "missing": "there is no file",
        "cut": "is damaged",
        "text": "isn't a backup",
        "other": "isn't a backup of a Commonwatt site",
        "backup": "from a later release",
    }
    for name, words in refusals.items():
        with pytest.raises(InputError, match=words):
            check_backup(tmp_path / name)


def test_a_backup_never_replaces_a_file_and_names_itself_in_a_folder(backup, tmp_path):
    for path, words in ((backup, "exists already"), (tmp_path / "no/backup", "there is no folder")):
        with pytest.raises(InputError, match=words):
            call_command("backup", path)
    call_command("backup", tmp_path)
    assert sorted(path.name[:11] for path in tmp_path.iterdir()) == ["backup", "commonwatt-"]


def test_an_upgrade_first_backs_up_the_database_as_it_was(backup, tmp_path):
    # As if this release had brought the sessions' table.
    change(backup, "DROP TABLE django_session")
    change(backup, "DELETE FROM django_migrations WHERE app = 'sessions'")
    tables = "SELECT count(*) FROM sqlite_master WHERE name = 'django_session'"
    with RiggedSite(tmp_path / "site") as site:
        site.data.mkdir()
        database = shutil.copy(backup, site.data / "commonwatt.sqlite3")
        said = site.command("export_scenario", "Elm Street", "--out=out")
        (kept,) = site.data.glob("before-upgrade-*")
        assert str(kept) in said
        assert change(kept, "SELECT name FROM microgrids_community") == [("Elm Street",)]
        assert (change(kept, tables), change(database, tables)) == ([(0,)], [(1,)])
