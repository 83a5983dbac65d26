"""The job that brings days' sums up to date."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from community.billing.period.meters import meter_series
from community.codec.arrays import pack
from community.forecasts.forecaster import readings_of
from community.jobs.lease import StepLease
from community.jobs.models import Job
from community.jobs.queue import Call, open_job, queue_steps
from community.jobs.registry import register_step
from community.measured.day_sums import CURVES, FIGURES, DaySums, generation_series, limit_series, sum_day
from community.measured.freshness import Freshness
from microgrids.access import lock_community
from microgrids.models import Community
from microgrids.scenario.uses import price_uses
from microgrids.series_store.layers import read_layers
from microgrids.stored.reading import scenario_of
from solver.messages import Message

SUBJECT = "measured days"
# A step takes a month at most, and fewer days of a large community, so that other jobs get their turn.
_MOST_DAYS, _MICROGRID_DAYS = 31, 8000


def summing_jobs(community: Community) -> QuerySet[Job]:
    return community.jobs.filter(subject=SUBJECT)


def start_summing(community: Community, dates: Sequence[dt.date]) -> Job | None:
    """Queue those of the dates that are out of date, unless a job is at it already."""
    freshness = Freshness(community, dates)
    stale = freshness.stale_dates()
    with transaction.atomic():
        lock_community(community)
        if job := summing_jobs(community).filter(state__in=Job.ACTIVE).first():
            return job
        # The others have seen every import so far, so the next visit needn't look through those again.
        fresh = community.measured_days.filter(date__in={*dates} - {*stale})
        fresh.filter(seen_import__lt=freshness.newest_import).update(seen_import=freshness.newest_import)
        if not stale:
            return None
        summing_jobs(community).delete()
        job, _ = open_job(community, Message("job.measured", "Summing up the readings"), user=None)
        calls = [
            Call(sum_days, {"dates": [date.isoformat() for date in batch]}, weight=len(batch))
            for batch in _batches(stale, community.microgrids.count())
        ]
        queue_steps(job, calls, subject=SUBJECT, url=reverse("measured", args=[community.pk]))
    return job


def _batches(dates: Sequence[dt.date], size: int) -> list[list[dt.date]]:
    """Group the dates, so that each group's series are read at once."""
    reach = dt.timedelta(days=min(max(_MICROGRID_DAYS // max(size, 1), 1), _MOST_DAYS))
    batches: list[list[dt.date]] = []
    for date in dates:
        if not batches or date >= batches[-1][0] + reach:
            batches.append([])
        batches[-1].append(date)
    return batches


@register_step("measured.sum_days")
def sum_days(lease: StepLease, dates: list[str]) -> None:
    community, days = lease.job.community, [dt.date.fromisoformat(date) for date in dates]
    freshness = Freshness(community, days)
    scenario, ids = scenario_of(community), dict(community.microgrids.values_list("name", "pk"))
    names = {*meter_series(scenario.microgrids), *price_uses(scenario), *limit_series(scenario)}
    names |= generation_series(scenario)
    layers = read_layers(community, names, (community.day(days[0]).start, community.day(days[-1]).end))
    readings, rows = readings_of(layers), {}
    for date in days:
        lease.doing(Message("doing.measured", "summing up {date}", date=date))
        sums = sum_day(scenario, ids, layers, readings, date, freshness.plans.get(date))
        rows[date] = {
            "digest": freshness.digest(date),
            "seen_import": freshness.newest_import,
            **_columns(sums),
        }
    with lease.finishing():
        for date, columns in rows.items():
            community.measured_days.update_or_create(date=date, defaults=columns)


def _columns(sums: DaySums | None) -> dict[str, Any]:
    if sums is None:
        return {"sums": None, "curves": None, "member_curves": None, "problems": []}
    curves_kw, ids = np.array([sums.curves_kw[name] for name in CURVES]), np.array(sums.ids)
    whole_kw = np.where(np.isnan(curves_kw).all(axis=1), np.nan, np.nansum(curves_kw, axis=1))
    flows_kw = dict(zip(CURVES, whole_kw, strict=True))
    through_kw, hours = flows_kw["grid_import"] - flows_kw["grid_export"], sums.day.slot_hours
    table = np.column_stack([sums.figures[name] for name in FIGURES])
    facts = {
        "figures": FIGURES,
        "hours": sums.day.slots * hours,
        "peak_kw": max(float(through_kw.max()), 0),
        "limit_kw": float(sums.limit_kw[through_kw.argmax()]),
        "hours_over": float((through_kw > sums.limit_kw + 1e-6).sum() * hours),
    }
    slots = {"time_zone": sums.day.time_zone, "step_minutes": sums.day.step_minutes}
    # Only charts read the members' curves, for which three digits do.
    most = float(np.finfo(np.float16).max)
    return {
        "sums": pack({"ids": ids, "table": table.astype(np.float32)}, facts),
        "curves": pack({"kw": whole_kw, "limit_kw": sums.limit_kw}, slots),
        "member_curves": pack({"ids": ids, "kw": curves_kw.clip(-most, most).astype(np.float16)}, slots),
        "problems": list(sums.problems),
    }
