"""Runs `commonwatt plan` as a whole process, and measures it."""

import datetime as dt
import json
import os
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

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Measured:
    """The CPU time and the peak of resident memory are of all of its processes together, or the largest."""

    seconds: float
    cpu_seconds: float
    summary: dict[str, Any]
    megabytes: int = 0
    largest_megabytes: int = 0


def frozen(scenario: Path, date: dt.date = DATE) -> CommunityDay:
    return freeze_day(*read_scenario(scenario), date)


def plan(scenario: Path, *flags: str, date: dt.date = DATE, repeats: int = 1, code: Path = ROOT) -> Measured:
    """Give the run of median length, by the release in the folder `code`."""
    command = [sys.executable, str(code / "manage.py"), "plan", str(scenario), f"--date={date}", *flags]
    runs = [_once(command) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def _once(command: list[str]) -> Measured:
    with tempfile.TemporaryDirectory() as out:
        started, ended, samples = time.perf_counter(), threading.Event(), [[0]]
        cpu_before = _children_cpu_seconds()
        process = subprocess.Popen([*command, f"--out={out}"], stdout=subprocess.DEVNULL)
        sampler = threading.Thread(target=_sample, args=[psutil.Process(process.pid), ended, samples])
        sampler.start()
        status, seconds = process.wait(), time.perf_counter() - started
        ended.set()
        sampler.join()
        if status:
            sys.exit(f"{' '.join(command)} failed")
        summary = json.loads(Path(out, "summary.json").read_text())
        megabytes = (max(map(over, samples)) // 10**6 for over in (sum, max))
        return Measured(seconds, _children_cpu_seconds() - cpu_before, summary, *megabytes)


def _children_cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _sample(process: psutil.Process, ended: threading.Event, samples: list[list[int]]) -> None:
    while not ended.wait(0.2):
        with suppress(psutil.Error):
            samples.append([each.memory_info().rss for each in [process, *process.children(recursive=True)]])
