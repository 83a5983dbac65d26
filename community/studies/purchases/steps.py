"""The job of a purchase: survey its days, record the typical ones, and play those once for each size."""

import datetime as dt
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import groupby
from typing import Any

import numpy as np
from django.contrib.auth.models import User
from django.db import transaction

from community.backtests.packing import pack_day, unpack_day
from community.backtests.past_days import RecordedDay, recorded_days
from community.backtests.request import dates_to_test
from community.backtests.starting import MOST_PLANS
from community.backtests.steps import TURN_SECONDS, layers_behind
from community.forecasts.cold_start import with_own_series
from community.jobs.lease import StepLease
from community.jobs.models import Job
from community.jobs.queue import Call, open_job, queue_steps
from community.jobs.registry import register_step
from community.studies.models import Purchase, PurchaseDay
from community.studies.purchases.simulation import EquippedDay, play_day
from community.studies.purchases.survey import Survey
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.stored.reading import scenario_of
from solver.backtest.tracks import Position
from solver.day import dates_between
from solver.errors import InputError
from solver.messages import Message

_REASONS_KEPT = 3


def start_purchase(study: Purchase, *, user: User | None = None, key: str | None = None) -> Purchase:
    """Save and queue an unsaved study. One `key` with the same request is one study."""
    _check(study)
    asked = (
        study.kind,
        study.keys,
        study.sizes,
        study.first_date,
        study.last_date,
        study.method,
        study.typical_days,
    )
    with transaction.atomic():
        title = Message("job.purchase", "Worth buying? {title}", title=study.title)
        job, is_new = open_job(study.community, title, user=user, key=key and f"purchase {key} {asked}")
        if not is_new:
            return Purchase.objects.get(job=job)
        study.job, study.currency = job, study.community.currency
        study.save()
        queue_steps(
            job, [Call(survey_days, weight=0)], subject=f"purchase {study.pk}", url=study.get_absolute_url()
        )
    return study


def _check(study: Purchase) -> None:
    days = len(dates_to_test(study.first_date, study.last_date))
    if study.last_date >= study.community.today():
        raise InputError(
            Message(
                "purchase.not_over",
                "{date} isn't over yet, so it has no readings to play",
                date=study.last_date,
            )
        )
    played = min(days, study.typical_days or days)
    if (plans := study.community.microgrids.count() * played * (len(study.sizes) + 1)) > MOST_PLANS:
        raise InputError(
            Message(
                "purchase.too_many_plans",
                "this would make {plans:,} plans of microgrids, and the most is {most:,}; play fewer "
                "days or sizes",
                plans=plans,
                most=MOST_PLANS,
            )
        )


class _Recorder:
    """Records past days a month at a time. One that lacks data is passed over, and `problems` says why."""

    def __init__(self, study: Purchase, lease: StepLease) -> None:
        self._study, self._lease, self.problems = study, lease, list[Message]()
        self._as_it_is = with_own_series(scenario_of(study.community))
        self._scenario = (
            _with_site(self._as_it_is, study.equipment.site) if study.is_shared else self._as_it_is
        )

    def days(self, dates: Sequence[dt.date]) -> Iterator[RecordedDay]:
        for _, same_month in groupby(dates, lambda date: date.replace(day=1)):
            month = list(same_month)
            self._lease.report(Message("stage.month", "Reading {date:%B %Y}", date=month[0]))
            layers = layers_behind(self._study.community, self._as_it_is, month[0], month[-1])
            try:
                yield from filter(self._has_the_site, recorded_days(self._scenario, layers, month))
            except InputError as error:
                self.problems += error.problems

    def _has_the_site(self, day: RecordedDay) -> bool:
        absent = self._study.equipment.microgrids - {one.name for one in day.scenario.microgrids}
        self.problems += [
            Message("purchase.absent", "'{name}' takes no part on {date}", name=name, date=day.date)
            for name in sorted(absent)
        ]
        return not absent


def _with_site(scenario: Scenario, name: str) -> Scenario:
    """Add an empty microgrid of the community's own, in the middle of the others."""
    places = [one.location for one in scenario.microgrids if one.location]
    site = MicrogridSpec.model_construct(
        name=name,
        location=tuple(np.mean(places, axis=0).tolist()) if places else None,
        community_owned=True,
        tariff=next((one.tariff for one in scenario.microgrids if not scenario.tariff), ()),
    )
    return scenario.model_copy(update={"microgrids": (*scenario.microgrids, site)})


@register_step("studies.survey_days")
def survey_days(lease: StepLease) -> None:
    study = Purchase.objects.select_related("community").get(job=lease.job)
    recorder = _Recorder(study, lease)
    days = (day.actual for day in recorder.days(dates_between(study.first_date, study.last_date)))
    survey = Survey.of(days, study.equipment, study.sizes, study.method, study.typical_days)
    reasons = recorder.problems[:_REASONS_KEPT]
    if survey is None:
        raise InputError(Message("purchase.no_day", "none of the days has all that it needs"), *reasons)
    rows = [
        PurchaseDay(study=study, date=day.date, data=pack_day(day)) for day in recorder.days(survey.played)
    ]
    if len(rows) < len(survey.played):
        raise InputError(
            Message("purchase.changed", "readings were removed while it read them; run it again")
        )
    with lease.finishing():
        PurchaseDay.objects.bulk_create(rows, batch_size=10)
        costs: list[Any] = [[] for _ in range(len(study.sizes) + 1)]
        Purchase.objects.filter(pk=study.pk).update(surveyed=asdict(survey), left_out=reasons, costs=costs)
        lease.then(*(Call(play_days, {"case": case, "position": {}}, weight=0) for case in range(len(costs))))


@register_step("studies.play_days")
def play_days(lease: StepLease, case: int, position: dict[str, Any]) -> None:
    """Play one size's next days, each from where the one before ended. Case 0 is the community as it is."""
    study = Purchase.objects.get(job=lease.job)
    survey, reached, costs = study.survey, Position(**position), study.costs[case]
    deadline = time.monotonic() + TURN_SECONDS
    for date in survey.played[len(costs) :]:
        day = EquippedDay(
            past=unpack_day(date, study.recorded.get(date=date).data),
            equipment=study.equipment,
            size=[0, *study.sizes][case],
            counts_peaks=survey.is_every_day,
        )
        reached, own = play_day(
            day,
            reached,
            study.method,
            live=study.live,
            progress=lambda *_: lease.doing("planning a past day"),
        )
        costs.append(own)
        if time.monotonic() > deadline:
            break
    with lease.finishing():
        # Steps finish one at a time, so the other sizes' costs are as they stand.
        study.refresh_from_db(fields=["costs"])
        study.costs[case] = costs
        study.save(update_fields=["costs"])
        if len(costs) < len(survey.played):
            position = {"states": reached.states, "peaks": reached.peaks}
            lease.then(Call(play_days, {"case": case, "position": position}, weight=0))
        done, days = [len(own) for own in study.costs], len(survey.played)
        note = Message(
            "stage.sizes", "Played {done} of {days} days with every size", done=min(done), days=days
        )
        lease.report(note, sum(done), len(done) * days)


def drop_recorded_days(job: Job, **_: Any) -> None:
    PurchaseDay.objects.filter(study__job=job).delete()
