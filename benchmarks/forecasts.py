"""How well the forecasts do on measured data: `python -m benchmarks.forecasts FOLDER --time-zone Z`.

Each of the last 14 days of every `load*.csv` and `pv*.csv` in the folder is forecast from the days before it.
With `--roof PV WEATHER --from D --to D`, one roof is forecast on those days with the weather and without.
"""

import argparse
import datetime as dt
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from community.cli.planning import text_table
from community.forecasts.weather import IRRADIANCE_SERIES, TEMPERATURE_SERIES, Weather
from microgrids.readers.options import ReadOptions
from microgrids.readers.series_file import read_series_file
from microgrids.series.curve import Curve
from solver.arrays import Floats
from solver.day import dates_between, from_epoch_ms
from solver.forecast.band import Forecast
from solver.forecast.history import forecast_day, looks_solar
from solver.forecast.timeline import Timeline
from solver.forecast.weather import calibrated_pv

DAYS = 14
DAY_MS = 86_400_000


class Accuracy(NamedTuple):
    """Over all columns and slots. The errors are root-mean-square."""

    error_kw: float
    yesterdays_error_kw: float
    energy_error: float
    in_band: float

    @property
    def error_ratio(self) -> float:
        return self.error_kw / self.yesterdays_error_kw


def accuracy(path: Path, time_zone: str, history_days: int = 28) -> Accuracy:
    curves = list(read_series_file(path, ReadOptions(time_zone=time_zone)).values())
    edges_ms, zone = curves[0].edges_ms, ZoneInfo(time_zone)
    end, step_minutes = from_epoch_ms(edges_ms[-1], zone).date(), int(edges_ms[1] - edges_ms[0]) // 60_000
    dates = [end - dt.timedelta(days) for days in range(DAYS, 0, -1)]
    days = [_day(curves, Timeline(date, zone, step_minutes, history_days)) for date in dates]
    table = np.concatenate(days, axis=2).reshape(5, -1)
    actual, yesterday, mean, low, high = table[:, ~np.isnan(table).any(axis=0)]
    return Accuracy(
        error_kw=float(np.sqrt(np.mean((mean - actual) ** 2))),
        yesterdays_error_kw=float(np.sqrt(np.mean((yesterday - actual) ** 2))),
        energy_error=float(mean.sum() / actual.sum() - 1),
        in_band=float(np.mean((low <= actual) & (actual <= high))),
    )


def _day(curves: list[Curve], timeline: Timeline) -> Floats:
    history, actual, yesterday = (
        np.array([curve.means(edges_ms) for curve in curves])
        for edges_ms in (timeline.history_edges_ms, timeline.day_edges_ms, timeline.day_edges_ms - DAY_MS)
    )
    return np.array([actual, yesterday, *forecast_day(history, timeline, looks_solar(history, timeline))])


class WeatherGain(NamedTuple):
    """The errors are root-mean-square over all slots. The band is judged in daylight only."""

    error: float
    error_without: float
    energy_error: float
    in_band: float

    @property
    def error_ratio(self) -> float:
        return self.error / self.error_without


def weather_gain(roof: Path, weather_file: Path, time_zone: str, dates: list[dt.date]) -> WeatherGain:
    """Forecast the first column of `roof` for each date, as `commonwatt forecast` does."""
    options, zone = ReadOptions(time_zone=time_zone), ZoneInfo(time_zone)
    curve, columns = (
        next(iter(read_series_file(roof, options).values())),
        read_series_file(weather_file, options),
    )
    weather = Weather(columns[IRRADIANCE_SERIES], columns.get(TEMPERATURE_SERIES, Curve.empty()))
    days = []
    for date in dates:
        timeline = Timeline(date, zone, int(curve.edges_ms[1] - curve.edges_ms[0]) // 60_000)
        history, sky = curve.means(timeline.history_edges_ms)[None], weather.sky(timeline.day_edges_ms)
        usual = Forecast(*(row[0] for row in forecast_day(history, timeline, looks_solar(history, timeline))))
        forecast = calibrated_pv(usual, history[0], timeline, weather.sky(timeline.history_edges_ms), sky)
        days.append([curve.means(timeline.day_edges_ms), sky.ghi_w_m2, usual.mean, *(forecast or usual)])
    table = np.concatenate(days, axis=1)
    actual, ghi, without, mean, low, high = table[:, ~np.isnan(table).any(axis=0)]
    return WeatherGain(
        error=float(np.sqrt(np.mean((mean - actual) ** 2))),
        error_without=float(np.sqrt(np.mean((without - actual) ** 2))),
        energy_error=float(mean.sum() / actual.sum() - 1),
        in_band=float(np.mean(((low <= actual) & (actual <= high))[ghi > 0])),
    )


def _print_weather_gain(arguments: argparse.Namespace) -> None:
    roof, weather = arguments.roof
    dates = list(dates_between(arguments.first, arguments.last))
    found = weather_gain(arguments.folder / roof, arguments.folder / weather, arguments.time_zone, dates)
    figures = (f"{one:.3f}" for one in (found.error, found.error_without, found.error_ratio))
    heads = ["File", "Error", "Without the weather", "Ratio", "Energy", "In the band"]
    row = [roof, *figures, f"{found.energy_error:+.1%}", f"{found.in_band:.1%}"]
    print(text_table([heads, row], range(1, 6)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--time-zone", default="Australia/Sydney", metavar="Z", help="default: %(default)s")
    parser.add_argument("--roof", nargs=2, metavar=("PV", "WEATHER"), help="two files in the folder")
    parser.add_argument("--from", dest="first", type=dt.date.fromisoformat, metavar="D")
    parser.add_argument("--to", dest="last", type=dt.date.fromisoformat, metavar="D")
    arguments = parser.parse_args()
    if arguments.roof:
        if not (arguments.first and arguments.last):
            parser.error("--roof needs --from and --to")
        _print_weather_gain(arguments)
        return
    paths = sorted([*arguments.folder.glob("load*.csv"), *arguments.folder.glob("pv*.csv")])
    if not paths:
        parser.error(f"{arguments.folder} has no load*.csv or pv*.csv")
    rows = [["File", "History", "Error (kW)", "Yesterday's", "Ratio", "Energy", "In the band"]]
    for path in paths:
        for history_days in (28, 3):
            found = accuracy(path, arguments.time_zone, history_days)
            figures = (found.error_kw, found.yesterdays_error_kw, found.error_ratio)
            shares = [f"{found.energy_error:+.1%}", f"{found.in_band:.1%}"]
            rows.append([path.name, f"{history_days} days", *(f"{one:.3f}" for one in figures), *shares])
    print(text_table(rows, range(1, 7)))


if __name__ == "__main__":
    main()
