"""`commonwatt forecast`: prints a series file for one day, from the rows before it."""

import datetime as dt
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from community.cli.planning import iso_date
from community.cli.reading import add_reading_arguments, add_time_zone_argument, read_options
from community.files.cells import csv_bytes, number_cells
from community.forecasts.forecaster import LATE_DAYS
from microgrids.readers.export import read_export
from microgrids.readers.times.steps import usual_ms
from microgrids.readers.times.zones import MINUTE_MS, parse_zone
from microgrids.series.curve import Curve
from solver.arrays import Floats
from solver.day import YEARS, epoch_ms, from_epoch_ms, midnight
from solver.errors import InputError
from solver.forecast.history import forecast_day, looks_solar
from solver.forecast.timeline import Timeline
from solver.messages import few_of
from solver.windows import DAY_MINUTES

# For files whose rows come at uneven times, such as a smart home's.
FALLBACK_STEP_MINUTES = 15


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a series file, or any that read_series takes"
    )
    parser.add_argument(
        "--date", type=iso_date, required=True, metavar="D", help="the day, such as 2025-06-10"
    )
    add_time_zone_argument(parser, "the day's, and that of stamps with none")
    parser.add_argument(
        "--band", action="store_true", help="add the columns NAME_p10 and NAME_p90, the 10–90%% band"
    )
    add_reading_arguments(parser)


def run(arguments: Namespace) -> None:
    date, zone = arguments.date, parse_zone(arguments.time_zone)
    if date.year not in YEARS:
        raise InputError(f"--date {date}: the year must be between {YEARS[0]} and {YEARS[-1]}")
    options = read_options(arguments, time_zone=arguments.time_zone)
    export = read_export(arguments.file, options, name=str(arguments.file), wanted="as they stand")
    start_ms = epoch_ms(midnight(date, zone))
    curves = {column.name: _before(column.curve, start_ms) for column in export.columns}
    if not any(len(curve.values) for curve in curves.values()):
        raise InputError(f"{arguments.file}: has no value before {date} to forecast from")
    timeline = Timeline(date, zone, _step_minutes(curves))
    ages = {name: _days_since_last(curve, timeline) for name, curve in curves.items()}
    forecasts = _forecasts(curves, ages, timeline)
    empty = [name for name, rows in forecasts.items() if np.isnan(rows).any()]
    if len(empty) == len(curves):
        raise InputError(f"{arguments.file}: its values before {date} cover less than half of a day's hours")
    for note in [*export.notes, *_warnings(ages, empty, date)]:
        print(note, file=sys.stderr)
    sys.stdout.flush()
    sys.stdout.buffer.write(_as_csv(forecasts, timeline, arguments.band))


def _before(curve: Curve, start_ms: int) -> Curve:
    """The rows that have ended by then."""
    starts_ms, ends_ms, values = curve.intervals()
    past = ends_ms <= start_ms
    return Curve.from_intervals(starts_ms[past], ends_ms[past], values[past])


def _step_minutes(curves: dict[str, Curve]) -> int:
    lengths_ms = np.concatenate([ends - starts for starts, ends, _ in map(Curve.intervals, curves.values())])
    minutes, rest = divmod(usual_ms(lengths_ms), MINUTE_MS)
    if minutes and not rest and DAY_MINUTES % minutes == 0:
        return minutes
    print(
        f"The file's step doesn't divide a day, so rows last {FALLBACK_STEP_MINUTES} minutes.",
        file=sys.stderr,
    )
    return FALLBACK_STEP_MINUTES


def _days_since_last(curve: Curve, timeline: Timeline) -> int:
    if not len(curve.values):
        return 1
    return (timeline.date - from_epoch_ms(curve.edges_ms[-1] - 1, timeline.zone).date()).days


def _forecasts(curves: dict[str, Curve], ages: dict[str, int], timeline: Timeline) -> dict[str, Floats]:
    """Each column from its own last weeks, however long ago they were."""
    found: dict[str, Floats] = {}
    for age in set(ages.values()):
        names = [name for name in curves if ages[name] == age]
        weeks = replace(timeline, skipped_days=age - 1)
        readings = np.array([curves[name].means(weeks.history_edges_ms) for name in names])
        rows = np.stack(forecast_day(readings, weeks, looks_solar(readings, weeks)), axis=1)
        found |= dict(zip(names, rows, strict=True))
    return {name: found[name] for name in curves}


def _warnings(ages: dict[str, int], empty: list[str], date: dt.date) -> list[str]:
    warnings = [
        f"Warning: the values of {few_of([repr(name) for name in ages if ages[name] == age])} end on "
        f"{date - dt.timedelta(age)}, {age} days before the forecast."
        for age in sorted(set(ages.values()))
        if age > LATE_DAYS
    ]
    if empty:
        warnings.append(
            f"Warning: left empty for too few values before {date}: {few_of([*map(repr, empty)])}."
        )
    return warnings


def _as_csv(forecasts: dict[str, Floats], timeline: Timeline, band: bool) -> bytes:
    endings = ("", "_p10", "_p90") if band else ("",)
    table = np.concatenate([rows[: len(endings)] for rows in forecasts.values()]).T
    cells = np.where(np.isnan(table), "", number_cells(table))
    times = [from_epoch_ms(ms, timeline.zone).isoformat() for ms in timeline.day_edges_ms[:-1].tolist()]
    # The heads stay as they are, so that a scenario finds its series in this file by the same names.
    heads = ["time", *(name + ending for name in forecasts for ending in endings)]
    return csv_bytes([heads, *([time, *row] for time, row in zip(times, cells, strict=True))])
