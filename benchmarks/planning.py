"""Runs `commonwatt plan` as a whole process, and measures it."""

import datetime as dt
import json
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from benchmarks.generator import DATE
from microgrids.scenario.files import read_scenario
from microgrids.scenario.freeze import freeze_day
from solver.community_day import CommunityDay

COMMAND = [sys.executable, str(Path(__file__).resolve().parent.parent / "manage.py")]


@dataclass(frozen=True)
class Measured:
    """`megabytes` is the peak of the resident memory of all of its processes together."""

    seconds: float
    megabytes: float
    summary: dict[str, Any]


def frozen(scenario: Path, date: dt.date = DATE) -> CommunityDay:
    return freeze_day(*read_scenario(scenario), date)


def plan(scenario: Path, *flags: str, date: dt.date = DATE, repeats: int = 1) -> Measured:
    """The run of median length."""
    runs = [_once([*COMMAND, "plan", str(scenario), f"--date={date}", *flags]) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def _once(command: list[str]) -> Measured:
    with tempfile.TemporaryDirectory() as out:
        started, ended, samples = time.perf_counter(), threading.Event(), [0]
        process = subprocess.Popen([*command, f"--out={out}"], stdout=subprocess.DEVNULL)
        sampler = threading.Thread(target=_sample, args=[psutil.Process(process.pid), ended, samples])
        sampler.start()
        status, seconds = process.wait(), time.perf_counter() - started
        ended.set()
        sampler.join()
        if status:
            sys.exit(f"{' '.join(command)} failed")
        return Measured(seconds, max(samples) / 1e6, json.loads(Path(out, "summary.json").read_text()))


def _sample(process: psutil.Process, ended: threading.Event, samples: list[int]) -> None:
    while not ended.wait(0.2):
        with suppress(psutil.Error):
            samples.append(
                sum(each.memory_info().rss for each in [process, *process.children(recursive=True)])
            )
