"""Finds each microgrid's meter among the columns of one file."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from community.billing.period.meters import series_by_key
from community.billing.period.terms import METER_KEYS, SHARED_KEYS
from microgrids.readers.conversion import Column
from microgrids.readers.series_file import find_column
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.series.curve import Curve, aligned
from microgrids.series.kinds import ESTIMATED, MEASURED, Layers
from microgrids.values.fields import suggestion
from solver.arrays import Ints
from solver.errors import InputError
from solver.messages import Message, few_of

_MOST_HINTS = 20
# By the scenario's key, the heads of a microgrid's columns. A meter that was swapped has several.
Heads = dict[str, list[str]]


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


def match_meters(terms: Scenario, columns: Sequence[Column]) -> MeterFile:
    """Give each microgrid its columns, or raise `InputError` where one has none or two share one."""
    file = _Columns(columns)
    found = {microgrid.name: file.heads_of(microgrid) for microgrid in terms.microgrids}
    owners = defaultdict(list)
    for name, by_key in found.items():
        for head in dict.fromkeys(head for heads in by_key.values() for head in heads):
            owners[head].append(name)
    billed_meters = {file.by_head[head].meter for head in owners} - {None}
    unbilled = (one for one in columns if one.name not in owners and one.meter not in billed_meters)
    spare = [one.name for one in unbilled if not one.is_auxiliary]
    if problems := list(_problems(found, owners, spare)):
        raise InputError(*problems)
    layers, microgrids = {}, []
    for microgrid in terms.microgrids:
        series = {key: f"{key} of {microgrid.name}" for key in found[microgrid.name]}
        layers |= {series[key]: file.joined(heads) for key, heads in found[microgrid.name].items()}
        microgrids.append(microgrid.model_copy(update=dict.fromkeys((*METER_KEYS, *SHARED_KEYS)) | series))
    return MeterFile(terms.model_copy(update={"microgrids": tuple(microgrids)}), layers, spare)


def _problems(
    found: Mapping[str, Heads], owners: Mapping[str, list[str]], spare: list[str]
) -> Iterator[Message]:
    for at, name in enumerate(name for name, heads in found.items() if not heads):
        hint = suggestion(name, spare) if at < _MOST_HINTS else ""
        yield Message(
            "meters.no_column", "has no column for the microgrid '{name}'{hint}", name=name, hint=hint
        )
    for head, names in owners.items():
        if len(names) > 1:
            yield Message(
                "meters.shared_column",
                "the column '{head}' fits {names}; give each its own",
                head=head,
                names=few_of([repr(name) for name in names]),
            )


class _Columns:
    def __init__(self, columns: Sequence[Column]) -> None:
        self.by_head = {column.name: column for column in columns}
        self._by_meter: dict[str, list[Column]] = defaultdict(list)
        self._by_holder: dict[str, list[Column]] = defaultdict(list)
        for column in columns:
            if column.meter and column.direction:
                self._by_meter[column.meter].append(column)
                self._by_holder[(column.holder or "").casefold()].append(column)

    def heads_of(self, microgrid: MicrogridSpec) -> Heads:
        """Take the first way of naming a meter that the file has, and likewise for the shared energy."""
        name, named, numbered = (
            microgrid.name,
            series_by_key(microgrid),
            self._numbered(microgrid) or self._held(microgrid),
        )

        def among(heads: Mapping[str, list[str]], keys: Sequence[str]) -> Heads:
            return {key: own for key, own in heads.items() if key in keys}

        registers = self._any({"meter_import": f"{name} import", "meter_export": f"{name} export"})
        whole = (
            self._any({"meter_net": name})
            or (registers if len(registers) == 2 else {})
            or self._all({key: named[key] for key in METER_KEYS if key in named})
            or among(numbered, METER_KEYS)
            or registers
        )
        shared = (
            self._all({key: named[key] for key in SHARED_KEYS if key in named})
            or among(numbered, SHARED_KEYS)
            or self._any(
                {key: f"{name} {key.removeprefix('meter_').replace('_', ' ')}" for key in SHARED_KEYS}
            )
        )
        return whole | shared

    def _any(self, wanted: Mapping[str, str]) -> Heads:
        return {key: [head] for key, text in wanted.items() if (head := find_column(self.by_head, text))}

    def _all(self, wanted: Mapping[str, str]) -> Heads:
        found = self._any(wanted)
        return found if len(found) == len(wanted) else {}

    def _numbered(self, microgrid: MicrogridSpec) -> Heads:
        heads: Heads = defaultdict(list)
        for number in [microgrid.meter_number] if microgrid.meter_number else []:
            if head := find_column(self.by_head, number):
                heads["meter_net"].append(head)
            else:
                for column in self._by_meter.get(number, ()):
                    heads[f"meter_{column.direction}"].append(column.name)
        return dict(heads)

    def _held(self, microgrid: MicrogridSpec) -> Heads:
        """Find the meters that a grid operator's report lists under the microgrid's or a member's name."""
        heads: Heads = defaultdict(list)
        for name in dict.fromkeys(one.name.casefold() for one in (microgrid, *microgrid.members)):
            for column in self._by_holder.get(name, ()):
                heads[f"meter_{column.direction}"].append(column.name)
        return dict(heads)

    def joined(self, heads: Sequence[str]) -> dict[str, Curve]:
        """Give the columns as one series by kind. It is an estimate wherever one of them is provisional."""
        columns = [self.by_head[head] for head in heads]
        if len(columns) == 1:
            return columns[0].layers
        spans = [column.curve.trimmed().edges_ms[[0, -1]] for column in columns]
        return {
            MEASURED: _added([column.layers[MEASURED] for column in columns], spans),
            ESTIMATED: _added([column.curve for column in columns], spans),
        }


def _added(curves: Sequence[Curve], spans_ms: Sequence[Ints]) -> Curve:
    """Add meters up. Each counts only within its span, in which a gap of its own is a gap of the sum."""
    edges_ms, values = aligned(curves)
    in_use = np.array([(start <= edges_ms[:-1]) & (edges_ms[:-1] < end) for start, end in spans_ms])
    return Curve(edges_ms, np.where(in_use.any(axis=0), np.where(in_use, values, 0).sum(axis=0), np.nan))
