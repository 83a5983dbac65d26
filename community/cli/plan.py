"""`commonwatt plan`: a scenario's day, from its file to the five output files."""

import argparse
import time
from pathlib import Path

import numpy as np

from community.cli.planning import (
    MOST_LINES,
    add_planning_arguments,
    print_warnings,
    progress_bar,
    read_request,
    show,
    stoppable,
    text_table,
    with_warnings,
)
from community.files.folder import check_folder, write_folder
from community.files.past_file import with_past
from community.files.plan_files import FILE_NAMES, render
from solver.methods.catalogue import DEFAULT_METHOD, METHODS
from solver.methods.planner import solve
from solver.outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_planning_arguments(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the files")
    parser.add_argument("--method", choices=METHODS, default=DEFAULT_METHOD, help="default: %(default)s")
    parser.add_argument(
        "--past", type=Path, metavar="FILE", help="a re-plan's past.json, whose slots then stay fixed"
    )


def run(arguments: argparse.Namespace) -> None:
    started = time.monotonic()
    check_folder(arguments.out, FILE_NAMES)
    community, options, currency, implausible = read_request(arguments)
    if arguments.past:
        community = with_past(community, arguments.past)
    with progress_bar() as bar, stoppable(bar) as progress:
        outcome = solve(community, arguments.method, options, arguments.workers, progress)
    outcome, seconds = with_warnings(outcome, implausible), time.monotonic() - started
    write_folder(arguments.out, {name: render(name, community.day, outcome, seconds) for name in FILE_NAMES})
    print_warnings(outcome)
    show(_cost_table(outcome, currency))
    if outcome.lower_bound is not None:
        show(f"No plan can cost less than {outcome.lower_bound:z,.2f} {currency}.")
    show(f"\nPlanned {community.day.date} by {outcome.method} in {seconds:.1f} s. Files: {arguments.out}")


def _cost_table(outcome: Outcome, currency: str) -> str:
    names = [plan.name for plan in outcome.plans]
    money = np.column_stack([outcome.costs.alone, outcome.costs.total, outcome.costs.saving])
    shown = len(names) if len(names) <= MOST_LINES else MOST_LINES - 1
    lines = list(zip(names[:shown], money, strict=False))
    if shown < len(names):
        lines.append((f"{len(names) - shown:,} others", money[shown:].sum(axis=0)))
    lines.append(("Community", money.sum(axis=0)))
    header = ["Microgrid", *(f"{title} ({currency})" for title in ("Alone", "Total", "Saving"))]
    rows = [[name, *(f"{amount:z,.2f}" for amount in amounts)] for name, amounts in lines]
    return text_table([header, *rows], figures=range(1, 4))
