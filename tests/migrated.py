"""An empty SQLite database with every table, made once for each set of migrations.

Migrating takes longer than most files of tests do, and every test process and site would do it again.
"""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import platformdirs

from tests.outside import ROOT

FOLDER = Path(platformdirs.user_cache_dir("commonwatt-tests"))
MOST_KEPT = 30


def copy_migrated_database(target):
    FOLDER.mkdir(parents=True, exist_ok=True)
    kept = FOLDER / f"{_digest()}.sqlite3"
    with kept.with_suffix(".lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not kept.exists():
            _migrate(kept)
        shutil.copyfile(kept, target)


def _digest():
    sources = [ROOT / "requirements.txt"]
    for package in ("community", "microgrids"):
        sources += sorted((ROOT / package).glob("**/migrations/*.py"))
    return hashlib.sha256(b"".join(path.name.encode() + path.read_bytes() for path in sources)).hexdigest()[
        :32
    ]


def _migrate(kept):
    for old in sorted(FOLDER.glob("*.sqlite3"), key=os.path.getmtime)[:-MOST_KEPT]:
        old.unlink(missing_ok=True)
        old.with_suffix(".lock").unlink(missing_ok=True)
    with tempfile.TemporaryDirectory(dir=FOLDER) as data:
        settings = {
            "COMMONWATT_DATA": data,
            "DATABASE_URL": "",
            "DJANGO_SETTINGS_MODULE": "community.site.settings",
        }
        command = [sys.executable, ROOT / "manage.py", "migrate", "--skip-checks", "--verbosity=0"]
        subprocess.run(command, env=os.environ | settings, check=True)
        Path(data, "commonwatt.sqlite3").replace(kept)
