"""What a re-plan's past was worked out from, beyond the plans before it."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from community.codec.arrays import pack, unpack
from community.runs.models import Run
from community.runs.stored import data_of
from solver.arrays import Floats


class UsedReport(NamedTuple):
    time: dt.datetime
    value: float


@dataclass(frozen=True, eq=False, kw_only=True)
class PastSources:
    """What is known of the devices in a re-plan's past.

    By `Device.key`: the measured power in the past's slots, NaN where unread, and the latest report.

    A device whose settings were edited during the day keeps the past that it had until then, up to the slot
    in `kept_until`.
    """

    measured_kw: Mapping[str, Floats] = field(default_factory=dict)
    reports: Mapping[str, UsedReport] = field(default_factory=dict)
    kept_until: Mapping[str, int] = field(default_factory=dict)

    def packed(self) -> bytes:
        reports = {key: [one.time.isoformat(), one.value] for key, one in self.reports.items()}
        return pack(self.measured_kw, {"reports": reports, "kept_until": self.kept_until})

    @classmethod
    def unpacked(cls, data: Any) -> Self:
        measured_kw, facts = unpack(data)
        reports = {
            key: UsedReport(dt.datetime.fromisoformat(time), value)
            for key, (time, value) in facts["reports"].items()
        }
        return cls(measured_kw=measured_kw, reports=reports, kept_until=facts["kept_until"])


def past_sources_of(run: Run) -> PastSources | None:
    """Read a re-plan's sources. A run from midnight has none, and the first release didn't record them."""
    data = data_of(run, "past_sources") if run.first_slot else None
    return None if data is None else PastSources.unpacked(data)
