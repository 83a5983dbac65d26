"""The latest values that have come in for a member's home, so that they can see their devices get through."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

from django.db.models import Max
from django.utils import timezone

from microgrids.models import Member, Series
from microgrids.models.devices import Device
from microgrids.series.kinds import FORECAST, best_known
from microgrids.series_store.compaction import unfolded
from microgrids.series_store.layers import read_layers
from solver.day import epoch_ms, from_epoch_ms, midnight
from solver.messages import Message, verbatim

_METERS = {
    "meter_net": Message("sent.meter_net", "Meter"),
    "meter_import": Message("sent.meter_import", "Meter, import"),
    "meter_export": Message("sent.meter_export", "Meter, export"),
}
_DAY = dt.timedelta(days=1)
# A meter may report a slot that is still under way.
_LEEWAY = dt.timedelta(hours=1)


@dataclass(frozen=True)
class LastValue:
    """`time` is in the community's zone. For a power, it is the end of the interval."""

    source: Message
    value: float
    unit: str
    time: dt.datetime


def last_sent(member: Member) -> Iterator[LastValue]:
    """Give each device's last state and power and the meter's last readings, from the member's own days."""
    microgrid = member.microgrid
    since = midnight(member.first_day, microgrid.community.zone) if member.first_day else from_epoch_ms(0)
    for device in member.devices():
        for unit in device.units():
            yield from _last_state(unit, since)
        yield from _last_power(verbatim(device.name), device.measured_power, since)
    for field, label in _METERS.items():
        yield from _last_power(label, getattr(microgrid, field), since)


def _last_state(device: Device, since: dt.datetime) -> Iterator[LastValue]:
    if state := device.spec.shown_state():
        reports = device.microgrid.charge_reports.filter(**{device.kind: device}, unit=device.unit)
        if report := reports.filter(time__range=(since, timezone.now() + _LEEWAY)).first():
            time = report.time.astimezone(device.microgrid.community.zone)
            yield LastValue(verbatim(device.name), report.value * state.scale, state.unit, time)


def _last_power(source: Message, series: Series | None, since: dt.datetime) -> Iterator[LastValue]:
    blocks = unfolded().filter(series=series, end_ms__gt=epoch_ms(since)).exclude(kind=FORECAST)
    if series is None or not (end_ms := blocks.aggregate(end=Max("end_ms"))["end"]):
        return
    end = min(from_epoch_ms(end_ms), timezone.now() + _LEEWAY)
    span = (max(since, end - _DAY), end)
    by_kind = read_layers(series.community, [series.name], span).get(series.name, {})
    if readings := {kind: curve for kind, curve in by_kind.items() if kind != FORECAST}:
        starts_ms, ends_ms, values = best_known({series.name: readings})[series.name].intervals()
        if len(values) and starts_ms[-1] >= epoch_ms(since):
            yield LastValue(
                source, float(values[-1]), "kW", from_epoch_ms(ends_ms[-1], series.community.zone)
            )
