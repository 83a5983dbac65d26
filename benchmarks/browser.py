"""A site in this process and a real browser that is logged in to it, for measuring and picturing pages."""

import os
import secrets
import shutil
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import django
import waitress
from django.core.management import call_command
from playwright.sync_api import Page, sync_playwright

from tests.browsing import BROWSERS, QUIET_FLAGS


def set_up_site(folder: Path) -> None:
    """On SQLite, whatever the environment names. Models can be imported once this has run."""
    os.environ.update(
        dict.fromkeys(["DATABASE_URL", "REDIS_URL", "COMMONWATT_URL", "COMMONWATT_EMAIL_URL"], "")
    )
    os.environ.update(COMMONWATT_DATA=str(folder), COMMONWATT_LOG_LEVEL="ERROR")
    os.environ["DJANGO_SETTINGS_MODULE"] = "community.site.settings"
    django.setup()
    from community.serving.static_files import gather_static_files

    call_command("migrate", verbosity=0)
    gather_static_files()


def work_off() -> None:
    from community.jobs.executor import take_step

    while take_step(uuid.uuid4().hex):
        pass


@contextmanager
def browsing(application: Callable[..., Any], **window: Any) -> Iterator[Page]:
    """Serves the application as `serve` does. The page takes addresses without the host."""
    from django.contrib.auth.models import User
    from django.test import Client

    program = next(filter(None, map(shutil.which, (*BROWSERS, "chromium-headless-shell"))), None) or sys.exit(
        "This needs Chromium."
    )
    client = Client()
    user = User.objects.filter(username="admin").first()
    user = user or User.objects.create_superuser("admin", password=secrets.token_hex())
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    server: Any = waitress.create_server(application, host="127.0.0.1", port=0, threads=8)
    threading.Thread(target=server.run, daemon=True).start()
    url = f"http://127.0.0.1:{server.effective_port}"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET_FLAGS)
        context = browser.new_context(base_url=url, **{"viewport": {"width": 1360, "height": 900}} | window)
        context.add_cookies([{"name": "sessionid", "value": client.cookies["sessionid"].value, "url": url}])
        context.set_default_timeout(120_000)
        yield context.new_page()
