"""Finds each microgrid's meter among the columns of one file."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from community.billing.period.meters import series_by_key
from community.billing.period.terms import METER_KEYS, SHARED_KEYS, Period
from microgrids.readers.conversion import Column
from microgrids.readers.series_file import find_column
from microgrids.scenario.meter_numbers import plain_meter
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.series.curve import Curve, aligned
from microgrids.series.kinds import ESTIMATED, MEASURED, Layers
from microgrids.values.fields import suggestion
from solver.arrays import Ints
from solver.day import epoch_ms, midnight
from solver.errors import InputError
from solver.messages import Message, few_of

_MOST_HINTS = 20
_DAY, _NEVER_MS = dt.timedelta(days=1), 2**62
# An old and a new meter may both have a value for the hour of the swap.
_LONGEST_SWAP_MS = 3_600_000


class Claim(NamedTuple):
    """A column that a microgrid is billed for, on the days that its meter was there."""

    head: str
    first_day: dt.date | None = None
    last_day: dt.date | None = None


# By the scenario's key. A meter that was swapped has several.
Claims = dict[str, list[Claim]]


@dataclass(frozen=True)
class MeterFile:
    """The terms with each microgrid's meter keys naming its series in `layers`, and the heads left over."""

    terms: Scenario
    layers: Layers
    spare: list[str]

    @property
    def notes(self) -> list[Message]:
        if not self.spare:
            return []
        return [
            Message(
                "meters.spare_column",
                "No microgrid of these days has the column {heads}, so it isn't billed.",
                heads=few_of([repr(head) for head in self.spare]),
            )
        ]


def match_meters(terms: Scenario, columns: Sequence[Column], period: Period) -> MeterFile:
    """Give each microgrid its columns, or raise `InputError` where one has none or two share one."""
    file = _Columns(columns, period, ZoneInfo(terms.time_zone))
    found = {microgrid.name: file.claims_of(microgrid) for microgrid in terms.microgrids}
    owners: dict[str, dict[str, Claim]] = defaultdict(dict)
    for name, by_key in found.items():
        for claim in chain.from_iterable(by_key.values()):
            owners[claim.head][name] = claim
    billed_meters = {file.by_head[head].meter for head in owners} - {None}
    unbilled = (one for one in columns if one.name not in owners and one.meter not in billed_meters)
    spare = [one.name for one in unbilled if not one.is_auxiliary]
    if problems := list(_problems(found, owners, spare)):
        raise InputError(*problems)
    layers: dict[str, dict[str, Curve]] = {}
    microgrids = []
    for microgrid in terms.microgrids:
        series = {key: f"{key} of {microgrid.name}" for key in found[microgrid.name]}
        layers |= {series[key]: file.joined(claims) for key, claims in found[microgrid.name].items()}
        microgrids.append(microgrid.model_copy(update=dict.fromkeys((*METER_KEYS, *SHARED_KEYS)) | series))
    return MeterFile(terms.model_copy(update={"microgrids": tuple(microgrids)}), layers, spare)


def _problems(
    found: Mapping[str, Claims], owners: Mapping[str, Mapping[str, Claim]], spare: list[str]
) -> Iterator[Message]:
    for at, name in enumerate(name for name, claims in found.items() if not claims):
        hint = suggestion(name, spare) if at < _MOST_HINTS else ""
        yield Message(
            "meters.no_column", "has no column for the microgrid '{name}'{hint}", name=name, hint=hint
        )
    for head, claims in owners.items():
        # A meter may have moved, and the scenario has seen to it that its days don't overlap.
        if len(claims) > 1 and Claim(head) in claims.values():
            yield Message(
                "meters.shared_column",
                "the column '{head}' fits {names}; give each its own",
                head=head,
                names=few_of([repr(name) for name in claims]),
            )


class _Columns:
    def __init__(self, columns: Sequence[Column], period: Period, zone: ZoneInfo) -> None:
        self.by_head = {column.name: column for column in columns}
        self._period, self._zone = period, zone
        self._by_meter: dict[str, list[Column]] = defaultdict(list)
        self._by_holder: dict[str, list[Column]] = defaultdict(list)
        for column in columns:
            if column.meter and column.direction:
                self._by_meter[plain_meter(column.meter)].append(column)
                self._by_holder[(column.holder or "").casefold()].append(column)

    def claims_of(self, microgrid: MicrogridSpec) -> Claims:
        """Take the first way of naming a meter that the file has, and likewise for the shared energy."""
        name, named = microgrid.name, series_by_key(microgrid)
        numbered = self._numbered(microgrid) or self._held(microgrid)

        def among(keys: Sequence[str]) -> Claims:
            return {key: own for key, own in numbered.items() if key in keys}

        registers = self._any({"meter_import": f"{name} import", "meter_export": f"{name} export"})
        whole = (
            self._any({"meter_net": name})
            or (registers if len(registers) == 2 else {})
            or self._all({key: named[key] for key in METER_KEYS if key in named})
            or among(METER_KEYS)
            or registers
        )
        shared = (
            self._all({key: named[key] for key in SHARED_KEYS if key in named})
            or among(SHARED_KEYS)
            or self._any(
                {key: f"{name} {key.removeprefix('meter_').replace('_', ' ')}" for key in SHARED_KEYS}
            )
        )
        return whole | shared

    def _any(self, wanted: Mapping[str, str]) -> Claims:
        return {
            key: [Claim(head)] for key, text in wanted.items() if (head := find_column(self.by_head, text))
        }

    def _all(self, wanted: Mapping[str, str]) -> Claims:
        found = self._any(wanted)
        return found if len(found) == len(wanted) else {}

    def _numbered(self, microgrid: MicrogridSpec) -> Claims:
        claims: Claims = defaultdict(list)
        for meter in microgrid.meter_numbers_between(self._period.first, self._period.last):
            if head := find_column(self.by_head, meter.number):
                claims["meter_net"].append(Claim(head, meter.first_day, meter.last_day))
            else:
                for column in self._by_meter.get(plain_meter(meter.number), ()):
                    claims[f"meter_{column.direction}"].append(
                        Claim(column.name, meter.first_day, meter.last_day)
                    )
        return dict(claims)

    def _held(self, microgrid: MicrogridSpec) -> Claims:
        """Find the meters that a grid operator's report lists under the microgrid's or a member's name."""
        claims: Claims = defaultdict(list)
        for name in dict.fromkeys(
            map(str.casefold, [microgrid.name, *(one.name for one in microgrid.members)])
        ):
            for column in self._by_holder.get(name, ()):
                claims[f"meter_{column.direction}"].append(Claim(column.name))
        return dict(claims)

    def joined(self, claims: Sequence[Claim]) -> dict[str, Curve]:
        """Give the columns as one series by kind. It is an estimate wherever one of them is provisional."""
        columns = [self.by_head[claim.head] for claim in claims]
        if claims == [Claim(columns[0].name)]:
            return columns[0].layers
        spans_ms = self._times_in_use(claims)
        layers = {MEASURED: _added([column.layers[MEASURED] for column in columns], spans_ms)}
        if any(column.provisional is not None for column in columns):
            layers[ESTIMATED] = _added([column.curve for column in columns], spans_ms)
        return layers

    def _times_in_use(self, claims: Sequence[Claim]) -> Ints:
        """Give each meter's start and end. One that runs beside another needs readings on all its days."""
        allowed_ms = np.array(
            [
                [
                    epoch_ms(midnight(claim.first_day, self._zone)) if claim.first_day else 0,
                    epoch_ms(midnight(claim.last_day + _DAY, self._zone)) if claim.last_day else _NEVER_MS,
                ]
                for claim in claims
            ]
        )
        read_ms = np.array([self.by_head[claim.head].curve.trimmed().edges_ms[[0, -1]] for claim in claims])
        starts_ms, ends_ms = read_ms.clip(allowed_ms[:, :1], allowed_ms[:, 1:]).T
        shared_ms = np.minimum.outer(ends_ms, ends_ms) - np.maximum.outer(starts_ms, starts_ms)
        np.fill_diagonal(shared_ms, 0)
        runs_beside = (shared_ms > _LONGEST_SWAP_MS).any(axis=1)
        return np.where(runs_beside[:, None], allowed_ms, np.column_stack([starts_ms, ends_ms]))


def _added(curves: Sequence[Curve], spans_ms: Ints) -> Curve:
    """Add meters up. Each counts only within its span, in which a gap of its own is a gap of the sum."""
    edges_ms, values = aligned(curves)
    in_use = np.array([(start <= edges_ms[:-1]) & (edges_ms[:-1] < end) for start, end in spans_ms])
    return Curve(edges_ms, np.where(in_use.any(axis=0), np.where(in_use, values, 0).sum(axis=0), np.nan))
