"""Works out an upload's values series by series, and what storing them would do."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from community.uploads.directory import Directory
from community.uploads.models import FoundColumn, SourceFile, Target, Upload, Use
from community.uploads.preview.destinations import Destination, Destinations
from community.uploads.preview.import_preview import Effect, ImportPreview
from community.uploads.preview.plausibility import ColumnJudge
from community.uploads.series_assignment import SeriesAssignment
from community.uploads.times import moment_words, span_words
from microgrids.plausibility.findings import HISTORY_MS
from microgrids.readers.export import WARNING_NOTES
from microgrids.series.curve import Curve, aligned, overlay
from microgrids.series.difference import Difference, difference
from microgrids.series.kinds import ESTIMATED, MEASURED
from microgrids.series_store.layers import read_layers
from solver.day import from_epoch_ms
from solver.errors import InputError
from solver.messages import Message

ByKind = dict[str, Curve]


class _Part(NamedTuple):
    """A column's values, or a sum's. `held` and `provisional` have a value where those are so."""

    column: FoundColumn
    curve: Curve
    held: Curve
    provisional: Curve


def signed_curve(column: FoundColumn, target: Target) -> Curve:
    curve = column.curve()
    return Curve(curve.edges_ms, 0.0 - curve.values) if target.negate else curve


def _count(curve: Curve) -> int:
    return int(np.count_nonzero(~np.isnan(curve.values)))


class ImportPlanner:
    """Goes through the columns series by series, so that only one series' values are in memory at a time."""

    def __init__(self, upload: Upload, files: list[SourceFile]) -> None:
        self._upload, self._files = upload, {file.pk: file for file in files}
        self.preview = ImportPreview()
        self.assignments: list[SeriesAssignment] = []
        self.quantities: dict[str, str] = {}
        # By series: the values that are held back, and why.
        self.held: dict[str, tuple[Curve, list[Message]]] = {}
        self._bound: dict[str, list[tuple[int, Destination]]] = defaultdict(list)
        self._loose: list[int] = []
        directory = Directory(upload.community)
        destinations = Destinations(directory)
        for column in FoundColumn.objects.filter(file__upload=upload).only("file", "name", "quantity"):
            self._sort(column, destinations)
        self._judge = ColumnJudge(
            directory, upload.kind, {name: own[0][1] for name, own in self._bound.items()}
        )

    def curves(self, progress: Callable[[float], None]) -> Iterator[tuple[str, ByKind]]:
        """Give each series' new values. `preview` and `held` are complete once all have been taken."""
        total = len(self._bound) + len(self._loose)
        for done, (name, bound) in enumerate(self._bound.items()):
            progress(done / total)
            yield name, self._plan_series(name, bound)
        for done, pk in enumerate(self._loose, len(self._bound)):
            progress(done / total)
            column = FoundColumn.objects.get(pk=pk)
            self._inspect(column, Destination("", column.quantity), Curve.empty())

    def _target(self, column: FoundColumn) -> Target:
        return self._files[column.file_id].target(column.name)

    def _sort(self, column: FoundColumn, destinations: Destinations) -> None:
        target = self._target(column)
        effect = self.preview.effects[column.pk] = Effect()
        if target.use == Use.SKIP:
            return
        effect.is_unmatched, effect.is_undecided = not target.to, bool(target.to and not target.use)
        try:
            destination = destinations.of(target, column.quantity) if target.to and target.use else None
        except InputError as error:
            effect.problem, destination = error.problems[0], None
        if destination is None:
            self._loose.append(column.pk)
            return
        effect.series, effect.note = destination.series, destination.note
        self._bound[destination.series].append((column.pk, destination))
        self._note_destination(destination, effect)

    def _note_destination(self, destination: Destination, effect: Effect) -> None:
        name, bound = destination.series, self._bound[destination.series]
        if (other := self.quantities.get(name)) and destination.quantity not in ("", other):
            effect.problem = Message(
                "upload.two_quantities",
                'Another column brings {quantity} to "{series}".',
                quantity=other,
                series=name,
            )
        self.quantities[name] = other or destination.quantity
        if destination.assignment and not any(earlier.assignment for _, earlier in bound[:-1]):
            self.preview.switches += destination.is_switch
            if self._upload.switches or not destination.is_switch:
                self.assignments.append(destination.assignment)
                self.preview.assignments += 1

    def _plan_series(self, name: str, bound: list[tuple[int, Destination]]) -> ByKind:
        columns, around = (
            FoundColumn.objects.in_bulk([pk for pk, _ in bound]),
            dt.timedelta(milliseconds=HISTORY_MS),
        )
        start = from_epoch_ms(min(column.start_ms for column in columns.values())) - around
        end = from_epoch_ms(max(column.end_ms for column in columns.values())) + around
        stored = defaultdict(
            Curve.empty, read_layers(self._upload.community, [name], (start, end)).get(name, {})
        )
        by_file: dict[int, list[_Part]] = defaultdict(list)
        for pk, destination in bound:
            by_file[columns[pk].file_id].append(
                self._inspect(columns[pk], destination, stored[self._upload.kind])
            )
        parts = [part for own in by_file.values() for part in self._summed(own)]
        joined: ByKind = {}
        for part in parts:
            self._add(part, joined, stored)
        wholes: list[Difference | Effect] = [self.preview.effects[parts[0].column.pk]]
        if len(parts) > 1:
            wholes = [difference(stored[kind], joined[kind]) for kind in joined]
        self.preview.series += 1
        for whole in wholes:
            for count in ("added", "changed", "same"):
                setattr(self.preview, count, getattr(self.preview, count) + getattr(whole, count))
        if _count(held := overlay([part.curve.within(part.held) for part in parts])):
            self.held[name] = held, [one for pk in columns for one in self.preview.effects[pk].objections]
            self.preview.held += _count(held)
        return joined

    def _inspect(self, column: FoundColumn, destination: Destination, stored: Curve) -> _Part:
        target, effect = self._target(column), self.preview.effects[column.pk]
        curve = signed_curve(column, target)
        verdict = self._judge.verdict(column, curve, target.use, destination, stored)
        effect.gaps = len(curve.gaps()[0])
        of_file = [note for note in self._files[column.file_id].notes if note.code in WARNING_NOTES]
        effect.warnings, effect.objections = [*of_file, *verdict.warnings], verdict.objections
        held = verdict.held if effect.objections and not self._upload.accepts else Curve.empty()
        return _Part(
            column, curve, held, column.provisional() if self._upload.kind == MEASURED else Curve.empty()
        )

    def _summed(self, of_one_file: list[_Part]) -> list[_Part]:
        """Add a file's columns up, if wanted. The sum is a gap, held or provisional where a term is."""
        self.preview.has_sums |= len(of_one_file) > 1
        if len(of_one_file) == 1 or not self._upload.adds_up:
            return of_one_file
        (first, *others), curves, held, provisional = zip(*of_one_file, strict=True)
        for column in others:
            self.preview.effects[column.pk].note = Message(
                "upload.summed", 'It is added to "{column}".', column=first.name
            )
        edges_ms, terms = aligned(curves)
        return [_Part(first, Curve(edges_ms, np.sum(terms, axis=0)), overlay(held), overlay(provisional))]

    def _add(self, part: _Part, joined: ByKind, stored: ByKind) -> None:
        """Lay a part over those before it, and count what it does to the stored values."""
        effect, zone = self.preview.effects[part.column.pk], self._upload.community.zone
        sound = part.curve.without(part.held)
        by_kind = {self._upload.kind: sound.without(part.provisional)}
        if _count(provisional := sound.within(part.provisional)):
            by_kind[ESTIMATED] = provisional
        effect.held, effect.provisional = _count(part.held), _count(provisional)
        for kind, curve in by_kind.items():
            found = difference(stored[kind], curve)
            effect.added += found.added
            effect.changed += found.changed
            effect.same += found.same
            if found.changed_ms and not effect.changed_span:
                effect.changed_span = span_words(*found.changed_ms, zone)
            if kind in joined and (clash_ms := difference(joined[kind], curve).changed_ms):
                effect.problem = Message(
                    "upload.clash",
                    'Another column gives "{series}" a different value for {time}. '
                    "Send one of them elsewhere, or leave it out.",
                    series=effect.series,
                    time=moment_words(clash_ms[0], zone),
                )
            joined[kind] = overlay([joined.get(kind, Curve.empty()), curve])
