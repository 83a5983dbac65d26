"""Stores a small site of this release in releases/, for every later one to open.

Run it once, as a release is made: python -m tests.deployment.release
"""

import io
import json
import os
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

from tests.outside import ROOT

RELEASES = Path(__file__).parent / "releases"


def store(folder):
    from django.apps import apps
    from django.contrib.auth.models import User
    from django.core.management import call_command
    from django.test import Client

    from tests.building import log_in
    from tests.deployment.history import download_paths, downloads, make_history

    call_command("migrate", verbosity=0)
    community, client = make_history(), Client(SERVER_NAME="localhost")
    call_command("export_scenario", community.name, out=folder / "scenario", stdout=io.StringIO())
    with (
        tempfile.TemporaryDirectory() as scratch,
        zipfile.ZipFile(folder / "site.zip", "w", zipfile.ZIP_LZMA) as kept,
    ):
        call_command("backup", Path(scratch, "backup"), stdout=io.StringIO())
        kept.write(Path(scratch, "backup"), "database.sqlite3")
        rows = {model._meta.label: model._base_manager.count() for model in apps.get_models()}
        kept.writestr("rows.json", json.dumps(rows, indent=1))
        log_in(client, User.objects.get(username="admin"))
        for path, data in downloads(client.get, download_paths()).items():
            kept.writestr(f"downloads{path}", data if path.endswith((".csv", ".json")) else b"")


if __name__ == "__main__":
    import django

    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    if (RELEASES / version).exists():
        sys.exit(f"{RELEASES / version} exists. Delete it only if that release was never published.")
    os.environ.pop("TEST_DATABASE_URL", None)
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    store(RELEASES / version)
