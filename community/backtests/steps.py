"""What the workers do for a backtest: record its days, then take each track through them."""

import datetime as dt
import time
from dataclasses import asdict
from typing import Any

from community.backtests.models import Backtest, BacktestDay, BacktestTrack
from community.backtests.packing import pack_day, pack_position, unpack_day, unpack_position
from community.backtests.past_days import recorded_days
from community.derived_load.estimates import known_layers
from community.forecasts.cold_start import with_own_series
from community.forecasts.forecaster import days_behind
from community.forecasts.stored_weather import weather_layers
from community.jobs.lease import StepLease
from community.jobs.models import Job
from community.jobs.queue import Call
from community.jobs.registry import register_step
from microgrids.models import Community
from microgrids.scenario.one_day import horizon_of
from microgrids.scenario.schema import Scenario
from microgrids.scenario.uses import series_uses
from microgrids.series.kinds import Layers
from microgrids.stored.reading import scenario_of
from solver.backtest.tracks import Case, simulate_until_replan
from solver.day import dates_between

# After this long, a track saves its place and lets other jobs have the worker.
TURN_SECONDS = 3


@register_step("backtests.record_days")
def record_days(lease: StepLease) -> None:
    backtest = Backtest.objects.get(job=lease.job)
    lease.report("Forecasting each day from the days before it")
    scenario = with_own_series(scenario_of(backtest.community))
    layers = layers_behind(backtest.community, scenario, backtest.first_day, backtest.last_day)
    rows = []
    for day in recorded_days(scenario, layers, dates_between(backtest.first_day, backtest.last_day)):
        lease.doing(f"forecasting {day.date}")
        rows.append(BacktestDay(backtest=backtest, date=day.date, data=pack_day(day)))
    with lease.finishing():
        BacktestDay.objects.bulk_create(rows, batch_size=10)


def layers_behind(community: Community, scenario: Scenario, first: dt.date, last: dt.date) -> Layers:
    """Read all that some past days and their forecasts rest on."""
    span = days_behind(scenario, first, horizon_of(scenario, last).days[-1].date)
    return {
        **weather_layers(community, span),
        **known_layers(community, scenario, series_uses(scenario), span),
    }


@register_step("backtests.play_track")
def play_track(lease: StepLease, track_id: int) -> None:
    track = BacktestTrack.objects.select_related("backtest").get(pk=track_id)
    backtest, position = track.backtest, unpack_position(track.position)
    day = unpack_day(track.date, backtest.recorded.get(date=track.date).data)
    case, last_day = Case(track.method, track.knowledge), track.date == backtest.last_day
    deadline = time.monotonic() + TURN_SECONDS

    def stop_if_cancelled(*_: object) -> None:
        lease.doing(f"planning {track.date}")

    while True:
        position, scored = simulate_until_replan(
            case, position, day, backtest.settings, last_day=last_day, progress=stop_if_cancelled
        )
        if scored or time.monotonic() > deadline:
            break
    track.position = pack_position(position)
    if scored:
        track.scores.append(
            [str(day.date), case.method, asdict(scored.score), scored.member_totals_by_name()]
        )
        track.date += dt.timedelta(days=1)
    with lease.finishing():
        track.save()
        if track.date <= backtest.last_day:
            lease.then(Call(play_track, {"track_id": track_id}, weight=0))
        _report(lease, backtest)


def _report(lease: StepLease, backtest: Backtest) -> None:
    done = [(date - backtest.first_day).days for date in backtest.tracks.values_list("date", flat=True)]
    lease.report(
        f"Played {min(done)} of {backtest.days} days in every way", sum(done), len(done) * backtest.days
    )


def drop_working_data(job: Job, **_: Any) -> None:
    BacktestDay.objects.filter(backtest__job=job).delete()
    BacktestTrack.objects.filter(backtest__job=job).update(position=None)
