"""What polls, idle connections and bad requests cost the web process, beside the first release.

    python -m benchmarks.serving [--members 20] [--polls 300]

Each release plans today and tomorrow for the same community, in a zone where the day has just begun. It is
then run as `serve --only web` and used over HTTP, with members' tokens. Times are that process's CPU.
"""

import argparse
import datetime as dt
import http.client
import json
import resource
import statistics
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, redirect_stdout, suppress
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import psutil

from benchmarks.first_release import first_release
from benchmarks.generator import DATE, write_scenario
from community.cli.planning import text_table
from tests.deployment.sites import Site
from tests.outside import ROOT

IDLE, BODY_MIB, WRONG_TOKENS, ROUNDS = 2000, 500, 1000, 3
_PATIENCE_SECONDS = 10
# It runs in either release, whose modules differ.
_PREPARE = """
import json, uuid
from pathlib import Path
from django.contrib.auth.models import User
from community.api.tokens import create_token
from community.runs.publishing import publish
from microgrids.models import Member
from microgrids.stored.exchange import import_scenario
try:
    from community.jobs.executor import take_step
    from community.planning.starting import start_run
except ImportError:
    from community.jobs.working import take_step
    from community.runs.starting import start_run
community = import_scenario(Path("../scenario/scenario.yaml"))
for date in (community.today(), community.tomorrow()):
    run = start_run(community, date, "pairing")
    while take_step(uuid.uuid4().hex):
        pass
    publish(run)
members = [
    Member.objects.create(microgrid=one, name=one.name, user=User.objects.create_user(one.name))
    for one in community.microgrids.all()
]
print(json.dumps([[one.microgrid_id, create_token(one.user, "poll", one)] for one in members]))
"""


def write_for_today(folder: Path, members: int) -> None:
    """Move the generated day to today and the two days after it."""
    now, path = dt.datetime.now(dt.UTC), write_scenario(folder, members)
    hours = -now.hour if now.hour <= 12 else 24 - now.hour
    today = (now + dt.timedelta(hours=hours)).date()
    path.write_text(path.read_text().replace("Asia/Singapore", f"Etc/GMT{-hours:+d}"))
    head, rows = (folder / "series.csv").read_text().split("\n", 1)
    rows = rows.replace("+08:00", f"{hours:+03d}:00")
    days = [rows.replace(str(DATE), str(today + dt.timedelta(days))) for days in range(3)]
    (folder / "series.csv").write_text("".join([head, "\n", *days]))


class Web:
    """One release's running web process, and the requests that are measured on it."""

    def __init__(self, site: Site) -> None:
        site.command("migrate", "--skip-checks")
        self.tokens = json.loads(site.command("shell", "--command", _PREPARE).splitlines()[-1])
        self.site, self.process = site, psutil.Process(site.start("--only=web").serve.pid)
        self.etags: dict[int, str] = {}
        self.slot_counts = cycle(range(1000, 9973))

    def cpu_seconds(self) -> float:
        return sum(self.process.cpu_times()[:2])

    def connect(self) -> http.client.HTTPConnection:
        return http.client.HTTPConnection("127.0.0.1", self.site.port, timeout=_PATIENCE_SECONDS)

    def poll(
        self, times: int, query: str = "", conditional: bool = False, anew: bool = False, gzip: bool = True
    ) -> tuple[float, float]:
        """Give a poll's mean milliseconds and its body's mean bytes.

        With `anew`, each asks for another number of slots, more than there are, so that no kept answer fits.
        """
        size, start = 0, self.cpu_seconds()
        with closing(self.connect()) as connection:
            for microgrid, token in islice(cycle(self.tokens), times):
                query = f"?coming={next(self.slot_counts)}" if anew else query
                headers = {
                    "Authorization": f"Bearer {token}",
                    "Accept-Encoding": "gzip" if gzip else "identity",
                }
                if conditional and self.etags[microgrid]:
                    headers["If-None-Match"] = self.etags[microgrid]
                connection.request("GET", f"/api/v1/microgrids/{microgrid}/setpoints{query}", headers=headers)
                response = connection.getresponse()
                size += len(response.read())
                assert response.status in (200, 304), response.status
                self.etags[microgrid] = response.headers.get("ETag", "")
        return 1000 * (self.cpu_seconds() - start) / times, size / times

    def beside_idle_connections(self, polls: int) -> Iterator[str]:
        self.poll(len(self.tokens))
        held = 0
        with ExitStack() as connections:
            with suppress(TimeoutError):
                for _ in range(IDLE):
                    connection = connections.enter_context(closing(self.connect()))
                    connection.request("GET", "/static/commonwatt/icon.svg")
                    connection.getresponse().read()
                    held += 1
            yield f"{held:,}"
            yield f"{self.poll(polls)[0]:.1f}" if held == IDLE else "no answer"

    def large_body(self) -> Iterator[str]:
        """The client goes on sending for as long as it can, as a careless one would."""
        sent, start = 0, self.cpu_seconds()
        with closing(self.connect()) as connection, suppress(ConnectionError):
            headers = {"Authorization": "Bearer wrong", "Content-Length": str(BODY_MIB * 2**20)}
            connection.request("POST", "/api/v1/microgrids/1/states", headers=headers)
            for _ in range(BODY_MIB):
                connection.send(bytes(2**20))
                sent += 1
            connection.getresponse().read()
        yield from (str(sent), f"{self.cpu_seconds() - start:.2f}")

    def wrong_tokens(self) -> Iterator[str]:
        statuses, start = Counter[int](), self.cpu_seconds()
        with closing(self.connect()) as connection:
            for number in range(WRONG_TOKENS):
                connection.request(
                    "GET", "/api/v1/communities", headers={"Authorization": f"Bearer {number}"}
                )
                response = connection.getresponse()
                response.read()
                statuses[response.status] += 1
        yield from (f"{statuses[401]:,}", f"{self.cpu_seconds() - start:.2f}")


def compared(webs: list[Web], polls: int) -> list[list[str]]:
    rows = []
    kinds: dict[str, dict[str, Any]] = {
        "A slot's first poll": {"anew": True},
        "A later poll": {},
        "A poll that sends its ETag": {"conditional": True},
        "A later poll with ?coming=0": {"query": "?coming=0"},
    }
    for title, kind in kinds.items():
        sizes = [web.poll(len(web.tokens), gzip=False, **kind)[1] for web in webs]
        # The releases take turns, so that both meet the same load on the machine.
        rounds = [[web.poll(polls // ROUNDS, **kind)[0] for web in webs] for _ in range(ROUNDS)]
        rows.append(
            [f"{title}, ms", *(f"{statistics.median(times):.1f}" for times in zip(*rounds, strict=True))]
        )
        rows.append(["  its body before gzip, kB", *(f"{size / 1000:.1f}" for size in sizes)])
    titles = [
        f"Idle connections held, of {IDLE:,}",
        "  a later poll beside them, ms",
        f"MiB taken of a body of {BODY_MIB}",
        "  CPU s",
        f"Wrong tokens looked up, of {WRONG_TOKENS:,}",
        "  CPU s",
    ]
    figures = [
        [*web.beside_idle_connections(polls // ROUNDS), *web.large_body(), *web.wrong_tokens()]
        for web in webs
    ]
    return rows + [list(row) for row in zip(titles, *figures, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--members", type=int, default=20)
    parser.add_argument("--polls", type=int, default=300)
    arguments = parser.parse_args()
    allowed, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(allowed, IDLE + 100), hard))
    # A site prints its log as it ends.
    with tempfile.TemporaryDirectory() as name, redirect_stdout(None), ExitStack() as sites:
        write_for_today(Path(name, "scenario"), arguments.members)
        webs = [
            Web(sites.enter_context(Site(Path(name, title), (sys.executable, str(code / "manage.py")))))
            for title, code in (("then", first_release(Path(name, "code"))), ("now", ROOT))
        ]
        rows = compared(webs, arguments.polls)
    print(text_table([["", "First release", "Now"], *rows], range(1, 3)))
    print(
        "The targets: a poll five times as cheap, 2,000 idle connections, and a large body refused at once."
    )


if __name__ == "__main__":
    main()
