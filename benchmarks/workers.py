"""A run through Celery and Redis, against `commonwatt plan` on the same scenario.

python -m benchmarks.workers [--members 500] [--method pairing]

A run is timed from pressing Run until its five files are downloaded, on a site that is up already. `plan`
is timed as a whole process. Both use every processor.
"""

import argparse
import io
import os
import re
import secrets
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import requests

from benchmarks.generator import DATE, write_scenario

COMMAND = [sys.executable, str(Path(__file__).resolve().parent.parent / "manage.py")]


@contextmanager
def running_site(folder: Path, scenario: Path) -> Iterator[tuple[str, requests.Session]]:
    """Its address, and a session that is logged in."""
    password = secrets.token_hex(8)
    environment = os.environ | {"COMMONWATT_DATA": str(folder), "COMMONWATT_ADMIN_PASSWORD": password}
    environment |= dict.fromkeys(["DATABASE_URL", "REDIS_URL", "COMMONWATT_URL", "COMMONWATT_WORKERS"], "")
    environment["COMMONWATT_LOG_LEVEL"] = "WARNING"
    subprocess.run([*COMMAND, "import_scenario", scenario], env=environment, check=True, capture_output=True)
    command = [*COMMAND, "serve", "--port=0"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as serve:
        try:
            url = next(found[1] for line in serve.stdout or () if (found := re.search(r"at (\S+)/\. ", line)))
            session = requests.Session()
            _submit(session, f"{url}/login/", username="admin", password=password)
            _wait_for(session, f"{url}/healthz", 200)
            yield url, session
        finally:
            serve.terminate()


def _submit(session: requests.Session, url: str, **fields: object) -> requests.Response:
    session.get(url)
    return session.post(url, fields | {"csrfmiddlewaretoken": session.cookies["csrftoken"]})


def _wait_for(session: requests.Session, url: str, status: int) -> None:
    deadline = time.monotonic() + 900
    while session.get(url).status_code != status:
        if time.monotonic() > deadline:
            sys.exit(f"{url} never answered {status}")
        time.sleep(0.1)


def run_on_site(url: str, session: requests.Session, method: str) -> bytes:
    page = _submit(session, f"{url}/communities/1/runs/new/", date=DATE, method=method, solver="highs")
    progress = re.findall(r"/jobs/\d+/progress/", page.text)
    if progress:
        _wait_for(session, url + progress[0], 204)
    run = re.findall(r"/runs/\d+/", page.url)[0]
    return zipfile.ZipFile(io.BytesIO(session.get(f"{url}{run}files/results.zip").content)).read("costs.csv")


def plan(scenario: Path, method: str) -> bytes:
    options = [f"--date={DATE}", f"--out={scenario.parent / 'out'}", f"--method={method}"]
    subprocess.run([*COMMAND, "plan", scenario, *options], check=True, capture_output=True)
    return (scenario.parent / "out" / "costs.csv").read_bytes()


def timed(ways: dict[str, Callable[[], bytes]], repeats: int) -> dict[str, list[float]]:
    seconds: dict[str, list[float]] = {name: [] for name in ways}
    results = set()
    for _ in range(repeats):
        for name, way in ways.items():
            start = time.perf_counter()
            results.add(way())
            seconds[name].append(time.perf_counter() - start)
    if len(results) > 1:
        sys.exit("The two ways gave different costs.")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--members", type=int, default=500)
    parser.add_argument("--method", default="pairing")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if not (shutil.which("redis-server") or Path(sys.executable).with_name("redis-server").exists()):
        sys.exit("This benchmark needs redis-server.")
    with tempfile.TemporaryDirectory() as folder:
        scenario = write_scenario(Path(folder, "scenario"), arguments.members)
        with running_site(Path(folder, "site"), scenario) as (url, session):
            ways = {
                "plan": lambda: plan(scenario, arguments.method),
                "Celery and Redis": lambda: run_on_site(url, session, arguments.method),
            }
            seconds = timed(ways, arguments.repeats)
    print(f"{arguments.members} members, {arguments.method}, the same costs.csv each time\n")
    print(f"{'':<18}{'median s':>10}{'fastest':>10}{'slowest':>10}{'× plan':>10}")
    for name, times in seconds.items():
        median = statistics.median(times)
        ratio = median / statistics.median(seconds["plan"])
        print(f"{name:<18}{median:>10.2f}{min(times):>10.2f}{max(times):>10.2f}{ratio:>10.2f}")


if __name__ == "__main__":
    main()
