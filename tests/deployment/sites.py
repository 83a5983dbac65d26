"""Sites that run as real processes, used through their commands and pages."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import requests

from community.backups.archive import write_backup
from tests.outside import ROOT
from tests.servers import PATIENCE_SECONDS, free_port, wait_until

PASSWORD = "a password for tests"
FROM_CHECKOUT = (sys.executable, str(ROOT / "manage.py"))


class Site:
    """A data folder and the settings of the processes that share it. Leaving it ends them all."""

    def __init__(self, folder, program=FROM_CHECKOUT, **settings):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.program = folder.resolve(), program
        self.data, self.log_file = folder / "data", folder / "log"
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        ours = ("COMMONWATT_", "DJANGO_", "DATABASE_URL", "PYTHONPATH", "CELERY_")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        self.environment |= {
            "COMMONWATT_DATA": str(self.data),
            "COMMONWATT_ADMIN_PASSWORD": PASSWORD,
            "COMMONWATT_WORKERS": "1",
            **settings,
        }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes():
            with suppress(psutil.NoSuchProcess):
                process.kill()
        print(self.log)

    @property
    def log(self):
        return self.log_file.read_text() if self.log_file.exists() else ""

    def command(self, *words, status=0):
        """Run it to its end, and give all that it printed."""
        done = subprocess.run(
            [*self.program, *map(str, words)],
            env=self.environment,
            cwd=self.folder,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=3 * PATIENCE_SECONDS,
        )
        assert done.returncode == status, done.stdout
        return done.stdout

    def start(self, *options):
        """`serve`, once it says that it runs."""
        earlier = self.log.count("Ctrl-C")
        with self.log_file.open("a") as log:
            command = [*self.program, "serve", f"--port={self.port}", *options]
            self.serve = subprocess.Popen(
                command, env=self.environment, cwd=self.folder, stdout=log, stderr=log
            )
        wait_until(lambda: self.log.count("Ctrl-C") > earlier or self.serve.poll() is not None)
        assert self.serve.poll() is None, self.log
        return self

    def stop(self, how=signal.SIGTERM):
        self.serve.send_signal(how)
        return self.serve.wait(PATIENCE_SECONDS)

    def processes(self):
        """All that this site started, orphans too. They are known by the folder that they work in."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if Path(process.cwd() or "/").is_relative_to(self.folder):
                    found.append(process)
        return found

    def restore_from_test(self):
        """Give this site a copy of the test's database."""
        write_backup(self.folder / "backup")
        self.command("restore", "backup")

    def is_healthy(self):
        return requests.get(f"{self.url}/healthz", timeout=PATIENCE_SECONDS).ok

    def log_in(self, user="admin", password=PASSWORD):
        visitor = Visitor(self.url)
        page = visitor.submit(visitor.get("/").url, username=user, password=password)
        assert "sessionid" in visitor.cookies, page.text
        return visitor


class RiggedSite(Site):
    """Its workers wait at the gates that the test shuts: `computed` before saving, `written` before a commit.

    A dead worker's hold on a step runs out sooner than in use, unless `hold_seconds` is empty.
    """

    def __init__(self, folder, hold_seconds="6", **settings):
        self.gates = folder / "gates"
        self.gates.mkdir(parents=True)
        rigging = {
            "DJANGO_SETTINGS_MODULE": "tests.deployment.rigged.settings",
            "RIGGED_GATES": str(self.gates),
            "RIGGED_HOLD_SECONDS": hold_seconds,
            "COMMONWATT_WORKERS": "2",
        }
        super().__init__(folder, **rigging | settings)

    def shut(self, gate):
        (self.gates / gate).touch()

    def open(self, gate):
        for path in self.gates.glob(f"{gate}*"):
            path.unlink()

    def waiting_at(self, gate, job_id):
        """The worker's process, once it is there."""
        note = wait_until(lambda: next(self.gates.glob(f"{gate} {job_id} *"), None))
        return psutil.Process(int(note.name.split()[-1]))

    def without_redis(self):
        """As on a machine that has none."""
        del self.environment["REDIS_URL"]
        self.environment["RIGGED_WITHOUT_REDIS"] = "1"


class Visitor(requests.Session):
    def __init__(self, url):
        super().__init__()
        self.url = url

    def request(self, method, url, **options):
        whole = self.url + url if url.startswith("/") else url
        return super().request(method, whole, **options | {"timeout": PATIENCE_SECONDS})

    def wait_for_job(self, job_id):
        wait_until(lambda: self.get(f"/jobs/{job_id}/progress/").status_code == 204)

    def submit(self, path, **fields):
        """Open the page's form, and send it with its hidden fields."""
        hidden = re.findall(r'<input type="hidden" name="([^"]+)" value="([^"]*)"', self.get(path).text)
        return self.post(path, data=dict(hidden) | fields)
