"""The site's own settings, on a data folder that lasts for one test process."""

import atexit
import os
import shutil
import tempfile

os.environ["COMMONWATT_DATA"] = tempfile.mkdtemp(prefix="commonwatt-tests-")
atexit.register(shutil.rmtree, os.environ["COMMONWATT_DATA"], ignore_errors=True)
# A developer's real servers are never touched. TEST_DATABASE_URL names a PostgreSQL that tests may use.
for name in ("REDIS_URL", "COMMONWATT_URL", "COMMONWATT_EMAIL_URL"):
    os.environ.pop(name, None)
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
# Playwright keeps an event loop in the thread that runs the tests.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"

from community.site.settings import *  # noqa: E402, F403
from community.site.settings import DATA_DIR, DATABASES, STATIC_ROOT  # noqa: E402

if not os.environ["DATABASE_URL"]:
    # A file, as in use, so that threads and other processes share it.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"
STATIC_ROOT.mkdir()
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# No test reaches a real service: this scheme opens no connection. A test names its own server instead.
SERVICE_URLS = dict.fromkeys(
    "entsoe energy-charts awattar nord-pool omie octopus tibber forecast-solar open-meteo".split(),  # noqa: SIM905
    "offline://",
)
