"""What the commands that plan share: their options, the progress bar and the tables that they print."""

import argparse
import datetime as dt
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from microgrids.plausibility.scenarios import scenario_warnings
from microgrids.scenario.files import read_scenario
from microgrids.scenario.freeze import freeze_day
from solver.community_day import CommunityDay
from solver.errors import StopEarly
from solver.messages import Message
from solver.methods.planner import Progress
from solver.options import SOLVERS, SolveOptions
from solver.outcome import Outcome
from solver.plan import PlanWarning

MOST_LINES = 12


def add_planning_arguments(parser: argparse.ArgumentParser) -> None:
    defaults = SolveOptions()
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="the community's YAML file")
    parser.add_argument(
        "--date", type=iso_date, required=True, metavar="D", help="the day, such as 2025-06-10"
    )
    parser.add_argument("--solver", choices=SOLVERS, default=defaults.solver, help="default: %(default)s")
    parser.add_argument(
        "--gap",
        type=float,
        default=defaults.gap,
        metavar="G",
        help="how far above the optimum a plan's cost may be, as a share (default: %(default)s)",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=defaults.time_limit_s,
        metavar="SECONDS",
        help="for each microgrid's program, and for the central one (default: %(default)s)",
    )
    parser.add_argument(
        "--workers",
        type=worker_count,
        default=_cores(),
        metavar="N",
        help="processes (default: one per core)",
    )


def iso_date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a date; write it as YYYY-MM-DD") from None


def worker_count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 1 up")
    return min(int(text), 4 * _cores())


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def read_request(arguments: argparse.Namespace) -> tuple[CommunityDay, SolveOptions, str, list[Message]]:
    """Give the day to plan, how to solve it, its currency, and what is implausible in it."""
    # Reading makes millions of objects and no garbage, so the collector would only walk them over and over.
    gc.disable()
    try:
        scenario, curves = read_scenario(arguments.scenario)
        community = freeze_day(scenario, curves, arguments.date)
        implausible = scenario_warnings(
            scenario, curves, (community.day.edges_ms[0], community.day.edges_ms[-1])
        )
    finally:
        gc.freeze()
        gc.enable()
    options = SolveOptions(solver=arguments.solver, gap=arguments.gap, time_limit_s=arguments.time_limit)
    return community, options, scenario.currency, implausible


def with_warnings(outcome: Outcome, messages: Sequence[Message]) -> Outcome:
    """Put warnings about the input before an outcome's own."""
    return replace(outcome, warnings=(*(PlanWarning(message=one) for one in messages), *outcome.warnings))


def print_implausible(messages: Sequence[Message]) -> None:
    for message in messages[:MOST_LINES]:
        print(f"Warning: {message}", file=sys.stderr)
    if len(messages) > MOST_LINES:
        print(f"... and {len(messages) - MOST_LINES} more warnings", file=sys.stderr)


@contextmanager
def progress_bar(title: str = "") -> Iterator[Progress | None]:
    """A bar for each stage, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    # Its monitor is a thread, and the workers are forked.
    tqdm.monitor_interval = 0
    bars: dict[str, Any] = {}

    def close() -> None:
        while bars:
            bars.popitem()[1].close()

    def show(stage: str, done: int, total: int) -> None:
        if stage not in bars:
            close()
            layout = "{desc} {bar} {n_fmt}/{total_fmt} {unit} [{elapsed}<{remaining}]"
            bars[stage] = tqdm(
                desc=title or "Planning", total=total, unit=stage, leave=False, bar_format=layout
            )
        bars[stage].update(done - bars[stage].n)

    try:
        yield show
    finally:
        close()


@contextmanager
def stoppable(progress: Progress | None) -> Iterator[Progress]:
    """During the rounds, a first Ctrl-C takes the best plan so far. A second one gives up as usual."""
    usual, asked = signal.getsignal(signal.SIGINT), threading.Event()

    def ask(*_: object) -> None:
        asked.set()
        signal.signal(signal.SIGINT, usual)
        print("\nStopping with the best plan so far. Ctrl-C again gives up.", file=sys.stderr)

    def follow(stage: str, done: int, total: int) -> None:
        if progress:
            progress(stage, done, total)
        if asked.is_set():
            raise StopEarly
        if stage == "rounds":
            signal.signal(signal.SIGINT, ask)

    try:
        yield follow
    finally:
        signal.signal(signal.SIGINT, usual)


def print_warnings(outcome: Outcome) -> None:
    for warning in outcome.warnings[:MOST_LINES]:
        place = ", ".join(filter(None, [warning.microgrid, warning.device]))
        print(": ".join(filter(None, ["Warning", place, str(warning.message)])), file=sys.stderr)
    if len(outcome.warnings) > MOST_LINES:
        print(f"... and {len(outcome.warnings) - MOST_LINES} more warnings", file=sys.stderr)
    for notice in outcome.notices:
        print(f"Note: {notice}", file=sys.stderr)


def text_table(rows: Sequence[Sequence[str]], figures: range) -> str:
    """Columns whose numbers are in `figures` align right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if at in figures else cell.ljust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def show(text: str) -> None:
    """Print, even where the terminal's encoding lacks a letter of someone's name."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding))
