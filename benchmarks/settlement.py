"""A month of quarter hours for 500 members, by each rule: the whole process's time and peak memory.

python -m benchmarks.settlement [--members N]
"""

import argparse
import datetime as dt
import json
import os
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from community.cli.planning import text_table
from solver.billing.rules import COMPUTED_RULES
from solver.day import Day, dates_between

# October has the longest month: 31 days and an hour.
FIRST, LAST, ZONE = dt.date(2025, 10, 1), dt.date(2025, 10, 31), "Europe/Berlin"
TARGET = "under 30 s and 1,000 MB"
_COMMAND = [sys.executable, "-c", "from community.cli.main import main; main()"]


def write_month(folder: Path, members: int) -> None:
    """Half the members have PV, a third a supplier of their own, and no two the same readings."""
    draw = np.random.default_rng(0)
    starts = [start for date in dates_between(FIRST, LAST) for start in Day(date, ZONE, 15).local_starts]
    hours = np.array([start.hour + start.minute / 60 for start in starts])
    sun = np.sin(np.pi * (hours - 6) / 13).clip(0) * draw.uniform(0.3, 1, len(starts))
    load_kw = draw.gamma(2, 0.25, (members, len(starts)))
    net_kw = load_kw - (draw.uniform(1, 5, members) * (np.arange(members) % 2))[:, None] * sun
    names = [f"Home {number}" for number in range(1, members + 1)]
    _write_series(folder / "meters.csv", starts, names, net_kw)
    _write_series(folder / "prices.csv", starts, ["spot"], draw.normal(0.1, 0.04, (1, len(starts))))
    microgrids = [
        {"name": name, "location": draw.random(2).round(4).tolist(), "meter_net": name}
        | ({} if at % 3 else {"tariff": {"buy": round(draw.uniform(0.25, 0.35), 3), "sell": 0.08}})
        for at, name in enumerate(names)
    ]
    scenario = {
        "name": "Benchmark",
        "time_zone": ZONE,
        "currency": "EUR",
        "step_minutes": 15,
        "tariff": {"buy": {"series": "spot", "scale": 1.19, "add": 0.18}, "sell": "spot"},
        "sharing_fee": 0.03,
        "microgrids": microgrids,
    }
    (folder / "scenario.yaml").write_text(json.dumps(scenario | {"series": "prices.csv"}))
    (folder / "site.yaml").write_text(json.dumps(scenario | {"series": ["prices.csv", "meters.csv"]}))


def _write_series(path: Path, starts: list[dt.datetime], names: list[str], rows: np.ndarray) -> None:
    lines = (
        ",".join([start.isoformat(), *map(str, row.tolist())])
        for start, row in zip(starts, rows.T.round(3), strict=True)
    )
    path.write_text("\n".join([",".join(["time", *names]), *lines]))


def measured(title: str, command: list[str], **environment: str) -> tuple[list[str], str]:
    """A row of the table, and what the process printed."""
    began = time.monotonic()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, env=os.environ | environment
    ) as process:
        assert process.stdout
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{title} failed:\n{printed}")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    seconds = [time.monotonic() - began, usage.ru_utime + usage.ru_stime]
    return [title, *(f"{one:.1f}" for one in seconds), f"{peak_mb:.0f}"], printed


def on_the_site() -> None:
    """What the web process and one worker do, in this process, on the community that has been imported."""
    import django

    django.setup()
    from community.billing import downloads
    from community.billing.bills import bills_of
    from community.billing.files.dialects import POINT
    from community.billing.issuing import issue
    from community.billing.starting import start_settlement
    from community.jobs.executor import take_step
    from microgrids.models import Community

    with _timed("check and queue"):
        settlement = start_settlement(Community.objects.get(), FIRST, LAST)
    with _timed("settle by all three rules, on one worker"):
        while take_step(uuid.uuid4().hex):
            pass
    with _timed("issue"):
        issue(settlement)
    bill = bills_of(settlement)[0]
    for name in ("statement.pdf", "detail.csv"):
        with _timed(f"one member's {name}"):
            sum(map(len, downloads.bill_download(settlement, bill, name, POINT)))
    for name in ("statements.xlsx", "statements.pdf", "detail.csv"):
        with _timed(f"the treasurer's {name}"):
            sum(map(len, downloads.settlement_download(settlement, name, POINT)))


@contextmanager
def _timed(title: str) -> Iterator[None]:
    began, cpu = time.monotonic(), time.process_time()
    yield
    print(
        json.dumps([f"  {title}", f"{time.monotonic() - began:.1f}", f"{time.process_time() - cpu:.1f}", ""])
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--members", type=int, default=500)
    members = parser.parse_args().members
    rows = [["", "Seconds", "CPU seconds", "Peak MB"]]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_month(folder, members)
        files = [
            str(folder / "scenario.yaml"),
            f"--meters={folder / 'meters.csv'}",
            f"--out={folder / 'out'}",
        ]
        for rule in COMPUTED_RULES:
            command = [*_COMMAND, "settle", *files, f"--from={FIRST}", f"--to={LAST}", f"--rule={rule}"]
            rows.append(measured(f"commonwatt settle --rule {rule}", command)[0])
        site = {"COMMONWATT_DATA": str(folder / "site"), "DJANGO_SETTINGS_MODULE": "community.site.settings"}
        site |= {"DATABASE_URL": "", "REDIS_URL": ""}
        measured("import", [*_COMMAND, "import_scenario", str(folder / "site.yaml")], **site)
        script = "from benchmarks.settlement import on_the_site; on_the_site()"
        row, printed = measured("The site, on SQLite", [sys.executable, "-c", script], **site)
        rows += [row, *(json.loads(line) for line in printed.splitlines() if line.startswith("["))]
    print(f"{members} members, {FIRST} to {LAST} in quarter hours. The target is {TARGET} by each rule.\n")
    print(text_table(rows, figures=range(1, 4)))


if __name__ == "__main__":
    main()
