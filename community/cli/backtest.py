"""`commonwatt backtest`: plans past days from what was known before, and plays them against what happened."""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from community.backtests.past_days import RecordedDay, recorded_days
from community.backtests.request import REPLAN_MINUTES, dates_to_test
from community.backtests.results import (
    BASELINE,
    FILE_NAMES,
    KNOWLEDGE_LABELS,
    METHOD_LABELS,
    SHARING_ONLY,
    Results,
)
from community.cli.planning import iso_date, print_implausible, progress_bar, show, text_table, worker_count
from community.derived_load.derivation import with_derived_loads
from community.files.folder import check_folder, write_folder
from community.files.plan_files import PlansOfADay, render_devices, render_schedule
from community.forecasts.cold_start import with_own_series
from community.forecasts.forecaster import days_behind
from microgrids.plausibility.scenarios import scenario_warnings
from microgrids.scenario.files import read_scenario_layers
from microgrids.scenario.one_day import horizon_of
from microgrids.series.kinds import best_known
from solver.backtest.scoring import UNSERVED_FACTOR
from solver.backtest.tracks import (
    ALONE,
    CONTROLS,
    DAY_AHEAD,
    METHODS,
    MODES,
    Case,
    Position,
    Settings,
    simulate_until_replan,
)
from solver.errors import InputError
from solver.messages import Message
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
    parser.add_argument(
        "--case",
        type=_case,
        action="append",
        default=[],
        metavar="METHOD-KNOWLEDGE",
        help="only this row, such as pairing-day_ahead; it may be repeated",
    )
    parser.add_argument("--played", action="store_true", help="also write what happened, under played/")
    parser.add_argument(
        "--control",
        choices=CONTROLS,
        default=MODES,
        help="batteries follow their instruction, or hold the planned power (default: %(default)s)",
    )
    parser.add_argument(
        "--live", action="store_true", help="batteries also see the community's net power in the running slot"
    )
    parser.add_argument("--no-hedge", action="store_true", help="plans take the forecasts for certain")
    parser.add_argument("--solver", choices=SOLVERS, default=SolveOptions.solver, help="default: %(default)s")
    parser.add_argument("--workers", type=worker_count, default=1, metavar="N", help="processes (default: 1)")


def _case(text: str) -> Case:
    cases = {str(case): case for case in Settings(replan_minutes=REPLAN_MINUTES).tracks()}
    if text not in cases:
        raise argparse.ArgumentTypeError(f"'{text}' is not a case; choose from {', '.join(cases)}")
    return cases[text]


def run(arguments: argparse.Namespace) -> None:
    dates, settings = dates_to_test(arguments.first, arguments.last), _settings(arguments)
    cases = _cases(arguments.case, settings)
    if arguments.played and not arguments.out:
        raise InputError(Message("backtest.played_needs_out", "--played writes files, so it needs --out"))
    if arguments.out:
        check_folder(arguments.out, FILE_NAMES)
    scenario, layers = read_scenario_layers(arguments.scenario)
    days = days_behind(scenario, dates[0], dates[-1])
    print_implausible(
        scenario_warnings(scenario, best_known(layers), (days[0].edges_ms[0], days[-1].edges_ms[-1]))
    )
    scenario = with_own_series(scenario)
    layers = with_derived_loads(
        scenario, layers, days_behind(scenario, dates[0], horizon_of(scenario, dates[-1]).days[-1].date)
    )
    played: dict[Case, list[PlansOfADay]] = {case: [] for case in cases if arguments.played}
    results = backtest(list(recorded_days(scenario, layers, dates)), settings, cases, played)
    if arguments.out:
        write_folder(arguments.out, results.files(cases) | _played_files(played))
    show(f"{scenario.name}, {dates[0]} to {dates[-1]}: the community's cost in {scenario.currency}\n")
    show(_table(results, "total"))
    show("\nThe highest import through the shared connection, in kW\n")
    show(_table(results, "peak_kw"))
    if any(score.over_limit_kwh for score in results.totals.values()):
        show("\nThe energy beyond its limits, in kWh\n")
        show(_table(results, "over_limit_kwh"))
    for finding in _findings(results, scenario.currency):
        show(f"\n{finding}")


def _settings(arguments: argparse.Namespace) -> Settings:
    if not 0 <= arguments.replan_minutes < DAY_MINUTES:
        raise InputError(
            Message(
                "backtest.replan_minutes",
                "--replan-minutes must be from 0 to below {day_minutes}",
                day_minutes=DAY_MINUTES,
            )
        )
    return Settings(
        methods=[arguments.method] if arguments.method else METHODS,
        replan_minutes=arguments.replan_minutes,
        hedge=not arguments.no_hedge,
        control=arguments.control,
        live=arguments.live,
        options=SolveOptions(solver=arguments.solver),
        workers=arguments.workers,
    )


def _cases(chosen: Sequence[Case], settings: Settings) -> list[Case]:
    possible = settings.tracks()
    for case in chosen:
        if case not in possible:
            raise InputError(
                Message(
                    "backtest.case_ruled_out",
                    "--case {case} is ruled out by --method or by --replan-minutes 0",
                    case=str(case),
                )
            )
    return [case for case in possible if case in chosen or not chosen]


def backtest(
    days: Sequence[RecordedDay],
    settings: Settings,
    cases: Sequence[Case] | None = None,
    played: Mapping[Case, list[PlansOfADay]] | None = None,
) -> Results:
    """Play the cases, and always that with no scheduling. What happened is added to the lists in `played`."""
    results, positions = Results(), dict.fromkeys([BASELINE, *(cases or settings.tracks())], Position())
    with progress_bar("Backtest") as progress:
        for done, day in enumerate(days):
            if progress:
                progress("days", done, len(days))
            for case in positions:
                scored = None
                while not scored:
                    positions[case], scored = simulate_until_replan(
                        case, positions[case], day, settings, last_day=day is days[-1]
                    )
                results.add(case, day.date, scored.score, scored.member_totals_by_name())
                if played and case in played:
                    played[case].append((day.actual.day, scored.plans, scored.trades))
    return results


def _played_files(played: Mapping[Case, list[PlansOfADay]]) -> dict[str, bytes]:
    renderers = {"schedule.csv": render_schedule, "devices.csv": render_devices}
    return {
        f"played/{case}/{name}": render(days)
        for case, days in played.items()
        for name, render in renderers.items()
    }


def _table(results: Results, figure: str) -> str:
    def row(method: str, cases: Sequence[Case]) -> list[str]:
        totals = (results.totals.get(case) for case in cases)
        return [
            METHOD_LABELS[method],
            *(f"{getattr(score, figure):z,.2f}" if score else "" for score in totals),
        ]

    kinds = results.knowledges
    rows = [
        row(case.method, [case] * max(len(kinds), 1)) for case in results.cases if case not in results.planned
    ]
    rows += [row(method, [Case(method, kind) for kind in kinds]) for method in results.methods]
    head = ["", *([KNOWLEDGE_LABELS[kind] for kind in kinds] or ["No plan"])]
    return text_table([head, *rows], range(1, len(head)))


def _findings(results: Results, currency: str) -> Iterator[str]:
    if (best := results.best) and SHARING_ONLY in results.cases:
        yield (
            f"Sharing only saves {results.saving(SHARING_ONLY):z,.2f} {currency}. Planning adds "
            f"{results.saving(best, SHARING_ONLY):z,.2f} {currency} to that, as {best}."
        )
    if (alone := Case(ALONE, DAY_AHEAD)) in results.cases:
        yield (
            f"Members who pay more, planned alone a day ahead, than with no plan: "
            f"{len(results.paying_more(alone))} of {len(results.by_member[alone])}."
        )
    if hours := results.hours_outside_band:
        yield f"Hours that rooms and tanks spent outside their comfort band: {hours}."
    if unmet_kwh := max(score.unmet_kwh for score in results.totals.values()):
        yield (
            f"Up to {unmet_kwh:,.1f} kWh of load and targets went unmet. Targets count at the highest price, "
            f"and load at {UNSERVED_FACTOR} times that."
        )
