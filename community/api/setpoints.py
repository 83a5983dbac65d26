"""The answer to a poll. Every home asks for it every minute or so, so it is made with little work.

The models describe it, but it is written without them: checking each slot's fields took most of a poll.
"""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice
from typing import Any, NamedTuple

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import DateField, IntegerField, QuerySet
from django.db.models.functions import Coalesce
from pydantic import BaseModel, Field
from pydantic_core import to_json

from community.api.devices import Kind, plan_columns, rounded, with_plan_fields
from community.api.live import Share, live_shares
from community.api.prepared import Argument, PreparedQuery
from community.codec.plans import unpack_plan
from community.runs.models import Run, RunMember
from microgrids.models import Microgrid
from solver.day import Day, epoch_ms, from_epoch_ms
from solver.devices.modes import CHARGE, DISCHARGE, HOLD
from solver.plan import DevicePlan


@with_plan_fields(lambda kind: kind)
class DeviceSetpoint(BaseModel):
    kind: Kind
    power_kw: float = Field(description="Expected to be taken from the microgrid. Negative is delivering.")


class Setpoint(BaseModel):
    start: dt.datetime
    end: dt.datetime
    run: int
    net_kw: float = Field(description="Expected at the connection. Import is positive.")
    pv_limit_kw: float | None = Field(description="Null unless the plan turns the PV down.")
    devices: dict[str, DeviceSetpoint] = Field(description="By name. One that skips the day is left out.")


class Setpoints(BaseModel):
    microgrid: int
    current: Setpoint | None = Field(description="Null if no plan is published for today.")
    coming: list[Setpoint] = Field(description="The later slots of today and tomorrow that have a plan.")
    live: bool = Field(description="Whether live balancing has fresh readings, and has corrected `current`.")


class _InForce(NamedTuple):
    """A run in force, and the slot under way in its day, which is -1 before that begins."""

    run_id: int
    # A restored site may give a run's id to another run.
    finished_at: dt.datetime
    day: Day
    slot: int


@PreparedQuery
def _runs_in_force() -> QuerySet[Run, Any]:
    span = Argument("first", DateField()), Argument("last", DateField())
    runs = Run.objects.filter(community=Argument("community", IntegerField()), date__range=span).in_force()
    return runs.values_list("date", "pk", "job__finished_at", "time_zone", "step_minutes")


@PreparedQuery
def _own_plans() -> QuerySet[RunMember, Any]:
    run, microgrid = (Argument(name, IntegerField()) for name in ("run", "microgrid"))
    own = RunMember.objects.filter(run=run, microgrid=microgrid).order_by()
    return own.values_list(Coalesce("plan", "alone_plan"), flat=True)


class Poll:
    """One microgrid's setpoints at one moment. `version` changes whenever they do.

    That takes one query, and a few more with live balancing.
    """

    def __init__(self, microgrid: Microgrid, dates: Sequence[dt.date], now: dt.datetime) -> None:
        self._microgrid_id, now_ms = microgrid.pk, epoch_ms(now.replace(microsecond=0))
        rows = (
            _runs_in_force(community=microgrid.community_id, first=dates[0], last=dates[-1]) if dates else []
        )
        # The newest run comes first.
        latest = {date: facts for date, *facts in reversed(rows)}
        self._runs = []
        for date, (run_id, finished_at, time_zone, step_minutes) in sorted(latest.items()):
            day = _day(date, time_zone, step_minutes)
            self._runs.append(_InForce(run_id, finished_at, day, bisect_right(day.edges_ms, now_ms) - 1))
        self._shares = None
        for run in self._runs if microgrid.community.connection_live_balancing else ():
            if 0 <= run.slot < run.day.slots:
                self._shares = live_shares(microgrid, run.run_id, run.finished_at, run.slot, now)
        shares = None if self._shares is None else tuple(self._shares.items())
        self.version = [*((run.run_id, run.finished_at, run.slot) for run in self._runs), shares]

    def json(self, coming: int | None) -> bytes:
        """Write the `Setpoints`, with at most `coming` slots after the current one."""
        current, days = None, []
        for run in self._runs:
            for plan in _own_plans(run=run.run_id, microgrid=self._microgrid_id):
                days.append(_slots(run, plan))
                if current is None and run.slot >= 0:
                    current = next(days[-1], None)
        later = list(islice(chain(*days), coming))
        if current and self._shares:
            _correct(current, self._shares)
        answer = {"microgrid": self._microgrid_id, "current": current, "coming": later}
        return to_json(answer | {"live": bool(current) and self._shares is not None}, inf_nan_mode="null")


def _correct(setpoint: dict[str, Any], shares: dict[str, Share]) -> None:
    """Move each battery's whole instruction by its share, or narrow it to the corrected power."""
    for name, (change_kw, least_kw, most_kw, holds) in shares.items():
        if change_kw or holds:
            told = setpoint["devices"][name]
            power_kw = told["power_kw"] = rounded(told["power_kw"] + change_kw)
            setpoint["net_kw"] = rounded(setpoint["net_kw"] + change_kw)
            if told["mode"] is not None:
                told["target_net_kw"] = rounded(told["target_net_kw"] + change_kw)
                for end in "min_kw", "max_kw":
                    told[end] = (
                        power_kw if holds else rounded(min(max(told[end] + change_kw, least_kw), most_kw))
                    )
                told["mode"] = HOLD if abs(power_kw) < 0.001 else CHARGE if power_kw > 0 else DISCHARGE


_day = lru_cache(maxsize=256)(Day)


@lru_cache(maxsize=256)
def _edges(day: Day) -> list[str]:
    return [DjangoJSONEncoder().default(from_epoch_ms(edge, day.zone)) for edge in day.edges_ms]


def _slots(run: _InForce, packed_plan: bytes) -> Iterator[dict[str, Any]]:
    plan = unpack_plan(packed_plan)
    edges, first = _edges(run.day), max(run.slot, 0)
    net_kw, pv_kw, curtailed_kw = rounded(plan.net_kw), rounded(plan.pv_kw), rounded(plan.curtailed_kw)
    devices = [(device.name, _device_slots(device, first)) for device in plan.devices]
    for slot in range(first, run.day.slots):
        yield {
            "start": edges[slot],
            "end": edges[slot + 1],
            "run": run.run_id,
            "net_kw": net_kw[slot],
            "pv_limit_kw": pv_kw[slot] if curtailed_kw[slot] else None,
            "devices": {name: next(slots) for name, slots in devices},
        }


def _device_slots(device: DevicePlan, first: int) -> Iterator[dict[str, Any]]:
    columns = plan_columns(device)
    blank = {"kind": device.kind} | dict.fromkeys(columns)
    own = {name: values[first:] for name, values in columns.items() if values is not None}
    for values in zip(*own.values(), strict=True):
        slot = blank.copy()
        slot.update(zip(own, values, strict=False))
        yield slot
