"""Reads an upload's file, and gives each new column a first target."""

import datetime as dt
from itertools import pairwise
from pathlib import Path

from community.uploads.directory import Directory
from community.uploads.models import REGISTERS, FoundColumn, Habit, Reason, SourceFile, Use
from community.uploads.preview.habits import as_last_time, habit_for
from community.uploads.preview.matching import Matcher
from community.uploads.source_files import opened, printable, storable
from microgrids.readers.conversion import Column
from microgrids.readers.export import Export, read_export, source_of
from microgrids.readers.options import AmbiguousFileError, ReadOptions
from microgrids.readers.table.scan import Progress
from microgrids.series.blocks import as_bytes
from microgrids.series.curve import Curve
from microgrids.series.kinds import ESTIMATED
from solver.day import epoch_ms, from_epoch_ms, midnight
from solver.errors import InputError

_MOST_CHOICES = 200
_MOST_NOTES = 30
_DAY = dt.timedelta(days=1)


class FileReader:
    def __init__(self, directory: Directory) -> None:
        self._directory, self._matcher = directory, Matcher(directory)
        # Of the last file that was met for the first time and had one.
        self.habit: Habit | None = None

    def read(self, file: SourceFile, progress: Progress) -> list[FoundColumn]:
        """Read a file, and note on it what was found, the question or the problems. Saves nothing."""
        file.is_read, file.found, file.question, file.problems = True, None, None, ()
        try:
            with opened(file) as content:
                export = self._export(file, content, progress)
        except AmbiguousFileError as asked:
            choices = [choice for choice in asked.choices[:_MOST_CHOICES] if "\0" not in choice]
            file.question = {
                "text": storable(asked.question).to_json(),
                "option": asked.option,
                "choices": choices,
            }
            return []
        except InputError as error:
            file.problems = tuple(map(storable, error.problems))
            return []
        file.found = _facts(export)
        parts = [(part, whole) for whole in export.columns for part in self._by_holding(file, whole)]
        columns = [part for part, _ in parts]
        self._guess_targets(
            file, columns, export.format, {part.name for part, whole in parts if whole.is_auxiliary}
        )
        return columns

    def _by_holding(self, file: SourceFile, column: Column) -> list[FoundColumn]:
        """Stage a column, in parts if its meter comes, goes or moves within its days."""
        zone, curve = self._directory.community.zone, column.curve.trimmed()
        if not len(curve.values):
            return []
        start_ms, end_ms = curve.edges_ms[[0, -1]].tolist()
        number = self._matcher.number_in(column.meter or "", column.name, Path(file.name).stem)
        meters = [holding.meter for holding in self._directory.meters.holdings(number)]
        dates = [one.first_day for one in meters] + [one.last_day and one.last_day + _DAY for one in meters]
        cuts_ms = {
            ms for date in dates if date and start_ms < (ms := epoch_ms(midnight(date, zone))) < end_ms
        }
        if not cuts_ms:
            return [_staged(file, column, column.name, curve)]
        parts = [curve.between(*span).trimmed() for span in pairwise(sorted({start_ms, *cuts_ms, end_ms}))]
        return [
            _staged(file, column, f"{column.name} from {from_epoch_ms(part.edges_ms[0], zone).date()}", part)
            for part in parts
            if len(part.values)
        ]

    def _export(self, file: SourceFile, content: bytes | Path, progress: Progress) -> Export:
        if not file.source:
            file.source, file.layout = source_of(content)
            if habit := habit_for(file):
                self.habit, file.options, file.options_remembered = habit, habit.options, bool(habit.options)
        given = {"time_zone": self._directory.community.time_zone} | file.options
        units = given.pop("units", None)
        return read_export(
            content, ReadOptions(**given), units=units, names=self._matcher.known_names, progress=progress
        )

    def _guess_targets(
        self, file: SourceFile, columns: list[FoundColumn], format: str, auxiliary: set[str]
    ) -> None:
        habit = habit_for(file)
        registers = {REGISTERS[column.direction] for column in columns if column.direction}
        for column in columns:
            if column.name not in file.targets or file.reasons[column.name] != Reason.CHOSEN:
                guess, reason = self._matcher.guess(column, file.name, format, len(columns) == 1)
                # Beside a meter's registers, a grid operator's other columns are shares of them.
                is_share = registers and not column.direction and guess.use in ("", *registers)
                if is_share or column.name in auxiliary:
                    guess = guess._replace(use=Use.SKIP)
                last = habit and as_last_time(habit, file, column, guess, reason, self._directory)
                is_remembered = last and last != guess and (reason != Reason.METER or last.to != guess.to)
                file.set_target(column.name, last or guess, Reason.REMEMBERED if is_remembered else reason)


def _facts(export: Export) -> dict[str, object]:
    names = ("format", "time_zone", "stamps", "step_minutes", "date_order")
    return {name: getattr(export, name) for name in names} | {
        "notes": [storable(note).to_json() for note in export.notes[:_MOST_NOTES]],
        "left_out": [printable(name) for name in export.left_out],
    }


def _staged(file: SourceFile, column: Column, name: str, curve: Curve) -> FoundColumn:
    estimated = column.layers.get(ESTIMATED)
    return FoundColumn(
        file=file,
        name=name.replace("\0", "␀"),
        unit=column.unit or "",
        quantity=column.quantity or "",
        currency=column.currency or "",
        meter=printable(column.meter or ""),
        holder=printable(column.holder or ""),
        direction=column.direction or "",
        is_counter=column.is_counter,
        start_ms=curve.edges_ms[0],
        end_ms=curve.edges_ms[-1],
        data=as_bytes(curve),
        provisional_data=as_bytes(estimated.between(*curve.edges_ms[[0, -1]])) if estimated else None,
    )
