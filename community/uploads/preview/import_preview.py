"""What importing an upload would do. The preview shows it, and the import carries it out."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from community.uploads.directory import Directory
from community.uploads.models import FoundColumn, SourceFile, Target, Upload, Use
from community.uploads.preview.destinations import Destination, Destinations
from community.uploads.preview.plausibility import Setting, doubts
from community.uploads.series_assignment import Wire
from community.uploads.times import moment_words, span_words
from microgrids.series.curve import Curve, aligned, overlay
from microgrids.series.difference import difference
from microgrids.series_store.layers import read_layers
from solver.day import from_epoch_ms
from solver.errors import InputError

# Stored values this far around a column's own show whether its size is believable.
_AROUND = dt.timedelta(days=14)


@dataclass
class Effect:
    """Of one column. The counts are of its values, and `series` is empty if it goes nowhere."""

    series: str = ""
    added: int = 0
    changed: int = 0
    same: int = 0
    changed_span: str = ""
    gaps: int = 0
    doubts: list[str] = field(default_factory=list)
    note: str = ""
    problem: str = ""
    is_undecided: bool = False
    is_unmatched: bool = False

    @property
    def needs_a_look(self) -> bool:
        return any([self.problem, self.is_undecided, self.is_unmatched, self.changed, self.gaps, self.doubts])


@dataclass
class ImportPreview:
    effects: dict[int, Effect] = field(default_factory=dict)  # by the column's id
    series: int = 0
    added: int = 0
    changed: int = 0
    same: int = 0
    wires: int = 0
    switches: int = 0
    has_sums: bool = False  # some file has several columns for one series

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Self:
        effects = {int(pk): Effect(**effect) for pk, effect in stored["effects"].items()}
        return replace(cls(**stored), effects=effects)

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    @cached_property
    def counts(self) -> dict[str, int]:
        """How many columns have each kind of thing to look at."""
        kinds = ("problem", "is_undecided", "is_unmatched", "gaps", "doubts", "needs_a_look")
        return {kind: sum(bool(getattr(effect, kind)) for effect in self.effects.values()) for kind in kinds}

    @property
    def is_settled(self) -> bool:
        return not (self.counts["problem"] or self.counts["is_undecided"])

    @property
    def changes_anything(self) -> bool:
        return bool(self.added or self.changed or self.wires)


def signed_curve(column: FoundColumn, target: Target) -> Curve:
    curve = column.curve()
    return Curve(curve.edges_ms, 0.0 - curve.values) if target.negate else curve


class Review:
    """Goes through the columns series by series, so that only one series' values are in memory at a time."""

    def __init__(self, upload: Upload, files: list[SourceFile]) -> None:
        self._upload, self._files = upload, {file.pk: file for file in files}
        self.outlook = ImportPreview()
        self.wires: list[Wire] = []
        self.quantities: dict[str, str] = {}
        self._bound: dict[str, list[tuple[int, Destination]]] = defaultdict(list)
        self._loose: list[int] = []
        destinations = Destinations(Directory(upload.community))
        for column in FoundColumn.objects.filter(file__upload=upload).only("file", "name", "quantity"):
            self._sort(column, destinations)

    def curves(self, progress: Callable[[float], None]) -> Iterator[tuple[str, Curve]]:
        """Each series' new values. `outlook` is complete once all have been taken."""
        total = len(self._bound) + len(self._loose)
        for done, (name, bound) in enumerate(self._bound.items()):
            progress(done / total)
            yield name, self._review_series(name, bound)
        for done, pk in enumerate(self._loose, len(self._bound)):
            progress(done / total)
            column = FoundColumn.objects.get(pk=pk)
            self._inspect(column, Destination("", column.quantity), Curve.empty())

    def _target(self, column: FoundColumn) -> Target:
        return self._files[column.file_id].target(column.name)

    def _sort(self, column: FoundColumn, destinations: Destinations) -> None:
        target = self._target(column)
        effect = self.outlook.effects[column.pk] = Effect()
        if target.use == Use.SKIP:
            return
        effect.is_unmatched, effect.is_undecided = not target.to, bool(target.to and not target.use)
        try:
            destination = destinations.of(target, column.quantity) if target.to and target.use else None
        except InputError as error:
            effect.problem, destination = str(error), None
        if destination is None:
            self._loose.append(column.pk)
            return
        effect.series, effect.note = destination.series, destination.note
        self._bound[destination.series].append((column.pk, destination))
        self._note_destination(destination, effect)

    def _note_destination(self, destination: Destination, effect: Effect) -> None:
        name, bound = destination.series, self._bound[destination.series]
        if (held := self.quantities.get(name)) and destination.quantity not in ("", held):
            effect.problem = f'Another column brings {held} to "{name}".'
        self.quantities[name] = held or destination.quantity
        if destination.wire and not any(earlier.wire for _, earlier in bound[:-1]):
            self.outlook.switches += destination.is_switch
            if self._upload.switches or not destination.is_switch:
                self.wires.append(destination.wire)
                self.outlook.wires += 1

    def _review_series(self, name: str, bound: list[tuple[int, Destination]]) -> Curve:
        columns = FoundColumn.objects.in_bulk([pk for pk, _ in bound])
        start = from_epoch_ms(min(column.start_ms for column in columns.values())) - _AROUND
        end = from_epoch_ms(max(column.end_ms for column in columns.values())) + _AROUND
        layers = read_layers(self._upload.community, [name], (start, end))
        stored = layers.get(name, {}).get(self._upload.kind, Curve.empty())
        by_file: dict[int, list[tuple[FoundColumn, Curve]]] = defaultdict(list)
        for pk, destination in bound:
            column = columns[pk]
            by_file[column.file_id].append((column, self._inspect(column, destination, stored)))
        parts = [part for own in by_file.values() for part in self._parts(own)]
        joined = self._joined(parts)
        for column, curve in parts:
            self._count(self.outlook.effects[column.pk], stored, curve)
        whole = difference(stored, joined) if len(parts) > 1 else self.outlook.effects[parts[0][0].pk]
        self.outlook.series += 1
        for count in ("added", "changed", "same"):
            setattr(self.outlook, count, getattr(self.outlook, count) + getattr(whole, count))
        return joined

    def _inspect(self, column: FoundColumn, destination: Destination, stored: Curve) -> Curve:
        target, effect = self._target(column), self.outlook.effects[column.pk]
        curve, upload = signed_curve(column, target), self._upload
        setting = Setting(
            upload.community, upload.kind, target.use, destination.quantity, destination.microgrid, stored
        )
        effect.gaps, effect.doubts = len(curve.gaps()[0]), doubts(column, curve, setting)
        return curve

    def _parts(self, of_one_file: list[tuple[FoundColumn, Curve]]) -> list[tuple[FoundColumn, Curve]]:
        """A sum stands under its first column, and has a gap wherever one of its terms has."""
        self.outlook.has_sums |= len(of_one_file) > 1
        if len(of_one_file) == 1 or not self._upload.adds_up:
            return of_one_file
        (first, _), *others = of_one_file
        for column, _ in others:
            self.outlook.effects[column.pk].note = f'It is added to "{first.name}".'
        edges_ms, terms = aligned([curve for _, curve in of_one_file])
        return [(first, Curve(edges_ms, np.sum(terms, axis=0)))]

    def _joined(self, parts: list[tuple[FoundColumn, Curve]]) -> Curve:
        joined = parts[0][1]
        for column, curve in parts[1:]:
            if clash_ms := difference(joined, curve).changed_ms:
                effect = self.outlook.effects[column.pk]
                effect.problem = (
                    f'Another column gives "{effect.series}" a different value for '
                    f"{moment_words(clash_ms[0], self._upload.community.zone)}. "
                    "Send one of them elsewhere, or leave it out."
                )
            joined = overlay([joined, curve])
        return joined

    def _count(self, effect: Effect, stored: Curve, curve: Curve) -> None:
        found = difference(stored, curve)
        effect.added, effect.changed, effect.same = found.added, found.changed, found.same
        if found.changed_ms:
            effect.changed_span = span_words(*found.changed_ms, self._upload.community.zone)
