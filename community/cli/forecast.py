"""`commonwatt forecast`: prints a series file for one day, from the rows before it."""

import datetime as dt
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from community.cli.planning import iso_date, print_implausible
from community.cli.reading import add_reading_arguments, add_time_zone_argument, read_options
from community.files.cells import csv_bytes, number_cells, text_cell
from community.forecasts.forecaster import LATE_DAYS
from community.forecasts.weather import IRRADIANCE_SERIES, TEMPERATURE_SERIES, Weather
from microgrids.plausibility.expectations import judge, of_quantity
from microgrids.plausibility.scenarios import series_place
from microgrids.readers.conversion import Column
from microgrids.readers.export import read_export
from microgrids.readers.options import ReadOptions
from microgrids.readers.times.steps import usual_ms
from microgrids.readers.times.zones import MINUTE_MS, parse_zone
from microgrids.series.curve import Curve
from microgrids.series.local_time import DAY_MS
from solver.arrays import Floats
from solver.day import YEARS, epoch_ms, from_epoch_ms, midnight
from solver.errors import InputError
from solver.forecast.band import Forecast
from solver.forecast.history import forecast_day, looks_solar
from solver.forecast.timeline import HISTORY_DAYS, Timeline
from solver.forecast.weather import calibrated_pv, is_dark_at_night
from solver.messages import Message, few_of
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
    parser.add_argument(
        "--weather",
        type=Path,
        metavar="WEATHER",
        help=f"a series file with {IRRADIANCE_SERIES}, {TEMPERATURE_SERIES} or both, up to the day's end",
    )
    add_reading_arguments(parser)


def run(arguments: Namespace) -> None:
    date, zone = arguments.date, parse_zone(arguments.time_zone)
    if date.year not in YEARS:
        raise InputError(
            Message(
                "date.year",
                "the year must be between {first} and {last}",
                first=str(YEARS[0]),
                last=str(YEARS[-1]),
            )
        ).at(f"--date {date}")
    options = read_options(arguments, time_zone=arguments.time_zone)
    export = read_export(arguments.file, options, name=str(arguments.file), wanted="as they stand")
    start_ms = epoch_ms(midnight(date, zone))
    curves = {column.name: _before(column.curve, start_ms) for column in export.columns}
    if not any(len(curve.values) for curve in curves.values()):
        raise InputError(
            Message("forecast.no_past", "has no value before {date} to forecast from", date=date)
        ).at(str(arguments.file))
    timeline = Timeline(date, zone, _step_minutes(curves))
    ages = {name: _days_since_last(curve, timeline) for name, curve in curves.items()}
    forecasts = _forecasts(curves, ages, timeline)
    weather_notes = []
    if arguments.weather:
        weather = _read_weather(arguments.weather, arguments.time_zone)
        weather_notes = _follow_the_weather(forecasts, curves, ages, timeline, weather)
    empty = [name for name, rows in forecasts.items() if np.isnan(rows).any()]
    if len(empty) == len(curves):
        raise InputError(
            Message(
                "forecast.sparse_file",
                "its values before {date} cover less than half of a day's hours",
                date=date,
            )
        ).at(str(arguments.file))
    for note in [*export.notes, *_warnings(ages, empty, date), *weather_notes]:
        print(note, file=sys.stderr)
    print_implausible(_implausible(export.columns, curves, zone))
    sys.stdout.flush()
    sys.stdout.buffer.write(_as_csv(forecasts, timeline, arguments.band))


def _implausible(columns: Sequence[Column], curves: dict[str, Curve], zone: dt.tzinfo) -> list[Message]:
    """Judge the weeks that each forecast learns from. A column with no unit counts as power."""
    found = []
    for column in columns:
        curve, expected = curves[column.name], of_quantity(column.quantity or "power", column.currency or "")
        weeks = curve.between(curve.edges_ms[-1] - HISTORY_DAYS * DAY_MS, curve.edges_ms[-1])
        found += [one.at(series_place(column.name)) for one in judge(weeks, expected, zone).objections]
    return found


def _before(curve: Curve, start_ms: int) -> Curve:
    """Keep the rows that have ended by then."""
    starts_ms, ends_ms, values = curve.intervals()
    past = ends_ms <= start_ms
    return Curve.from_intervals(starts_ms[past], ends_ms[past], values[past])


def _step_minutes(curves: dict[str, Curve]) -> int:
    lengths_ms = np.concatenate([ends - starts for starts, ends, _ in map(Curve.intervals, curves.values())])
    minutes, rest = divmod(usual_ms(lengths_ms), MINUTE_MS)
    if minutes and not rest and DAY_MINUTES % minutes == 0:
        return minutes
    note = Message(
        "forecast.odd_step",
        "The file's step doesn't divide a day, so rows last {minutes} minutes.",
        minutes=FALLBACK_STEP_MINUTES,
    )
    print(note, file=sys.stderr)
    return FALLBACK_STEP_MINUTES


def _days_since_last(curve: Curve, timeline: Timeline) -> int:
    if not len(curve.values):
        return 1
    return (timeline.date - from_epoch_ms(curve.edges_ms[-1] - 1, timeline.zone).date()).days


def _forecasts(curves: dict[str, Curve], ages: dict[str, int], timeline: Timeline) -> dict[str, Floats]:
    """Forecast each column from its own last weeks, however long ago they were."""
    found: dict[str, Floats] = {}
    for age in set(ages.values()):
        names = [name for name in curves if ages[name] == age]
        weeks = replace(timeline, skipped_days=age - 1)
        readings = np.array([curves[name].means(weeks.history_edges_ms) for name in names])
        rows = np.stack(forecast_day(readings, weeks, looks_solar(readings, weeks)), axis=1)
        found |= dict(zip(names, rows, strict=True))
    return {name: found[name] for name in curves}


def _read_weather(path: Path, time_zone: str) -> Weather:
    """Find the two columns by their heads, or else by their units."""
    columns = read_export(
        path, ReadOptions(time_zone=time_zone), name=str(path), wanted="as they stand"
    ).columns
    by_name = {column.name: column.curve for column in columns}
    by_quantity: dict[str | None, Curve] = {column.quantity: column.curve for column in reversed(columns)}
    ghi = by_name.get(IRRADIANCE_SERIES) or by_quantity.get("irradiance")
    temperature = by_name.get(TEMPERATURE_SERIES) or by_quantity.get("temperature")
    if not (ghi or temperature):
        raise InputError(
            Message(
                "weather.no_column",
                "has neither a column {irradiance} nor {temperature}, only {names}",
                irradiance=IRRADIANCE_SERIES,
                temperature=TEMPERATURE_SERIES,
                names=few_of([*map(repr, by_name)]),
            )
        ).at(str(path))
    return Weather(ghi or Curve.empty(), temperature or Curve.empty())


def _follow_the_weather(
    forecasts: dict[str, Floats],
    curves: dict[str, Curve],
    ages: dict[str, int],
    timeline: Timeline,
    weather: Weather,
) -> list[Message]:
    """Replace the forecasts of the PV columns. Gives a warning for those that stay as they are."""
    if np.isnan(weather.ghi_w_m2.values).all():
        return [
            Message(
                "weather.no_irradiance", "Warning: the weather has no irradiance, so it changes no forecast."
            )
        ]
    sky, uncovered, uncalibrated = weather.sky(timeline.day_edges_ms), [], []
    for name, rows in forecasts.items():
        weeks = replace(timeline, skipped_days=ages[name] - 1)
        readings, past = curves[name].means(weeks.history_edges_ms)[None], weather.sky(weeks.history_edges_ms)
        if np.isnan(rows).any() or not (looks_solar(readings, weeks) | is_dark_at_night(readings, past))[0]:
            continue
        if not sky.covers(rows[0]):
            uncovered.append(repr(name))
        elif forecast := calibrated_pv(Forecast(*rows), readings[0], weeks, past, sky):
            forecasts[name] = np.array(forecast)
        else:
            uncalibrated.append(repr(name))
    causes = (
        (uncovered, Message("weather.short", "it doesn't cover {date}", date=timeline.date)),
        (uncalibrated, Message("weather.unfit", "its past is too short or doesn't fit the readings")),
    )
    return [
        Message(
            "weather.unused",
            "Warning: the weather isn't used for {names}, as {cause}.",
            names=few_of(names),
            cause=cause,
        )
        for names, cause in causes
        if names
    ]


def _warnings(ages: dict[str, int], empty: list[str], date: dt.date) -> list[Message]:
    warnings = [
        Message(
            "forecast.old_column",
            "Warning: the values of {names} end on {last}, {days} days before the forecast.",
            names=few_of([repr(name) for name in ages if ages[name] == age]),
            last=date - dt.timedelta(age),
            days=age,
        )
        for age in sorted(set(ages.values()))
        if age > LATE_DAYS
    ]
    if empty:
        warnings.append(
            Message(
                "forecast.empty_column",
                "Warning: left empty for too few values before {date}: {names}.",
                date=date,
                names=few_of([*map(repr, empty)]),
            )
        )
    return warnings


def _as_csv(forecasts: dict[str, Floats], timeline: Timeline, band: bool) -> bytes:
    endings = ("", "_p10", "_p90") if band else ("",)
    table = np.concatenate([rows[: len(endings)] for rows in forecasts.values()]).T
    cells = np.where(np.isnan(table), "", number_cells(table))
    times = [from_epoch_ms(ms, timeline.zone).isoformat() for ms in timeline.day_edges_ms[:-1].tolist()]
    # The reader sees through `text_cell`, so a scenario finds its series in this file by the same names.
    heads = ["time", *(text_cell(name + ending) for name in forecasts for ending in endings)]
    return csv_bytes([heads, *([time, *row] for time, row in zip(times, cells, strict=True))])
