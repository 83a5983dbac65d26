"""`commonwatt backtest`: plans past days from what was known before, and plays them against what happened."""

import argparse
import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from community.backtests.past_days import RecordedDay, recorded_days
from community.backtests.request import REPLAN_MINUTES, dates_to_test
from community.backtests.results import BASELINE, FILE_NAMES, KNOWLEDGE_LABELS, METHOD_LABELS, Results
from community.cli.planning import iso_date, progress_bar, show, text_table, worker_count
from community.derived_load.derivation import with_derived_loads
from community.files.folder import check_folder, write_folder
from community.forecasts.cold_start import with_own_series
from community.forecasts.forecaster import days_behind
from microgrids.scenario.files import read_scenario_layers
from solver.backtest.scoring import Score
from solver.backtest.tracks import METHODS, Case, Position, Settings, simulate_until_replan
from solver.errors import InputError
from solver.options import SOLVERS, SolveOptions
from solver.windows import DAY_MINUTES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="the community's YAML file")
    parser.add_argument(
        "--from", dest="first", type=iso_date, required=True, metavar="D", help="the first day"
    )
    parser.add_argument("--to", dest="last", type=iso_date, required=True, metavar="D", help="the last day")
    parser.add_argument("--out", type=Path, metavar="DIR", help="a folder for the figures, in all and by day")
    parser.add_argument("--method", choices=METHODS, help="only this one (default: both)")
    parser.add_argument(
        "--replan-minutes",
        type=int,
        default=REPLAN_MINUTES,
        metavar="N",
        help="the time between re-plans, or 0 for none (default: %(default)s)",
    )
    parser.add_argument("--no-hedge", action="store_true", help="coordinated takes the forecasts for certain")
    parser.add_argument("--solver", choices=SOLVERS, default=SolveOptions.solver, help="default: %(default)s")
    parser.add_argument("--workers", type=worker_count, default=1, metavar="N", help="processes (default: 1)")


def run(arguments: argparse.Namespace) -> None:
    dates, settings = dates_to_test(arguments.first, arguments.last), _settings(arguments)
    if arguments.out:
        check_folder(arguments.out, FILE_NAMES)
    scenario, layers = read_scenario_layers(arguments.scenario)
    scenario = with_own_series(scenario)
    layers = with_derived_loads(scenario, layers, days_behind(scenario, dates[0], dates[-1]))
    results = backtest(list(recorded_days(scenario, layers, dates)), settings)
    if arguments.out:
        write_folder(arguments.out, results.files())
    show(f"{scenario.name}, {dates[0]} to {dates[-1]}: the community's cost in {scenario.currency}\n")
    show(_table(results))
    if unmet_kwh := max(score.unmet_kwh for score in results.totals.values()):
        show(f"\nUp to {unmet_kwh:,.1f} kWh of load and targets went unmet, and count at the highest price.")


def _settings(arguments: argparse.Namespace) -> Settings:
    if not 0 <= arguments.replan_minutes < DAY_MINUTES:
        raise InputError(f"--replan-minutes must be from 0 to below {DAY_MINUTES}")
    return Settings(
        methods=[arguments.method] if arguments.method else METHODS,
        replan_minutes=arguments.replan_minutes,
        hedge=not arguments.no_hedge,
        options=SolveOptions(solver=arguments.solver),
        workers=arguments.workers,
    )


def backtest(days: Sequence[RecordedDay], settings: Settings) -> Results:
    by_day: dict[Case, dict[dt.date, Score]] = defaultdict(dict)
    positions = dict.fromkeys(settings.tracks(), Position())
    with progress_bar("Backtest") as progress:
        for done, day in enumerate(days):
            if progress:
                progress("days", done, len(days))
            for track in positions:
                scores: dict[Case, Score] = {}
                while not scores:
                    positions[track], scores = simulate_until_replan(
                        track, positions[track], day, settings, last_day=day is days[-1]
                    )
                for case, score in scores.items():
                    by_day[case][day.date] = score
    return Results(by_day)


def _table(results: Results) -> str:
    def row(method: str, cases: Sequence[Case]) -> list[str]:
        return [METHOD_LABELS[method], *(f"{results.totals[case].total:z,.2f}" for case in cases)]

    kinds = results.knowledges
    rows = [row(method, [Case(method, kind) for kind in kinds]) for method in results.methods]
    head = ["", *(KNOWLEDGE_LABELS[kind] for kind in kinds)]
    return text_table([head, row(BASELINE.method, [BASELINE] * len(kinds)), *rows], range(1, len(head)))
