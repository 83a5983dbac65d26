"""Checks the spreadsheet's rows against the schema, and adds them all or none."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from community.bulk_members.columns import LISTS, Column, columns_for
from community.bulk_members.sheet import Entry, Mistake, read_entries
from microgrids import limits
from microgrids.models import Community, Series
from microgrids.plausibility.settings import objections_to
from microgrids.scenario.checking import Path, Problem, check, meter_problems, name_taken
from microgrids.scenario.schema import MicrogridSpec
from microgrids.series_store.layers import lock_series
from microgrids.stored.drafts import judging_context
from microgrids.stored.reading import meter_register
from microgrids.stored.writing import add_microgrids
from microgrids.values.fields import Surroundings, suggestion
from solver.errors import InputError
from solver.messages import Message


@dataclass
class _Draft:
    """One microgrid's keys, and the row that each part of them came from."""

    row: int
    keys: dict[str, Any] = field(default_factory=dict)
    rows: dict[Path, int] = field(default_factory=dict)
    given: dict[Column, str] = field(default_factory=dict)

    def take(self, entry: Entry) -> Iterator[Mistake]:
        for key in LISTS:
            if part := {
                column.path[1]: cell for column, cell in entry.cells.items() if column.path[0] == key
            }:
                self._append(key, part, entry.row)
        for column, cell in entry.cells.items():
            if column.path[0] in LISTS:
                continue
            if column not in self.given:
                self.given[column], self.rows[column.path] = cell, entry.row
                self._put(column.path, cell)
            elif self.given[column] != cell:
                yield Mistake(
                    entry.row,
                    column.head,
                    Message(
                        "sheet.differs",
                        "differs from row {row} of this microgrid",
                        row=self.rows[column.path],
                    ),
                )

    def _append(self, key: str, part: dict[Any, str], row: int) -> None:
        listed = self.keys.setdefault(key, [])
        # People copy a row to add a second device, and leave the member in it.
        if key not in ("members", "meter_numbers") or part not in listed:
            self.rows[key, len(listed)] = row
            listed.append(part)

    def _put(self, path: Path, cell: str) -> None:
        key, *inner = path
        if inner:
            self.keys.setdefault(str(key), [None, None] if key == "location" else {})[inner[0]] = cell
        else:
            self.keys[str(key)] = cell

    def placed(self, problem: Problem, columns: list[Column]) -> Mistake:
        path = tuple(step for step in problem.path if isinstance(step, str) or problem.path[0] == "location")
        heads = [column.head for column in columns if path[: len(column.path)] == column.path[: len(path)]]
        row = self.rows.get(problem.path[:2]) or self.rows.get(path) or self.row
        return Mistake(
            row, " and ".join(heads) if path == ("location",) else "".join(heads[:1]), problem.message
        )


@transaction.atomic
def _add(
    community: Community, drafts: dict[str, _Draft], specs: list[MicrogridSpec], user: User | None
) -> None:
    lock_series(community)
    if community.microgrids.count() + len(specs) > limits.MICROGRIDS:
        raise InputError(
            Message("sheet.too_many", "A community has at most {most:,} microgrids.", most=limits.MICROGRIDS)
        )
    if any(_clashes(community, drafts)):
        raise InputError(Message("sheet.overtaken", "Somebody has just added some of these microgrids."))
    add_microgrids(community, specs, user)


def add_from_spreadsheet(
    community: Community, data: bytes, user: User | None = None, accepted: str = ""
) -> tuple[list[MicrogridSpec], list[Mistake]]:
    """Give what was added, or else every mistake. Raises `InputError` for a fault of the whole file.

    Implausible figures count as mistakes, unless `accepted` is their `digest_of`.
    """
    columns = columns_for(community)
    entries, mistakes = read_entries(data, columns)
    if not entries:
        raise InputError(Message("sheet.empty", "The spreadsheet has no rows below its heads."))
    drafts: dict[str, _Draft] = {}
    for entry in entries:
        if name := entry.cells.get(columns[0]):
            mistakes += drafts.setdefault(name, _Draft(entry.row)).take(entry)
        elif entry.cells:
            mistakes.append(
                Mistake(entry.row, columns[0].head, Message("sheet.no_name", "is required in every row"))
            )
    specs, around = [], _surroundings(community)
    for draft in drafts.values():
        spec, problems = check(MicrogridSpec, draft.keys, around)
        specs += [spec] if spec else []
        mistakes += [draft.placed(problem, columns) for problem in problems]
    mistakes += [drafts[name].placed(one, columns) for name, one in _clashes(community, drafts)]
    context = judging_context(community, [spec.location for spec in specs])
    implausible = [
        drafts[spec.name].placed(problem, columns)._replace(is_implausible=True)
        for spec in specs
        for problem in objections_to(spec, context)
    ]
    if mistakes := mistakes + ([] if accepted == digest_of(implausible) else implausible):
        first_of_each_cell = {mistake[:2]: mistake for mistake in reversed(mistakes)}
        return [], [first_of_each_cell[cell] for cell in sorted(first_of_each_cell)]
    _add(community, drafts, specs, user)
    return specs, []


def digest_of(mistakes: list[Mistake]) -> str:
    """Stand for exactly these implausible figures, so that accepting them accepts no others."""
    said = sorted(
        {
            f"{one.row} {one.column}": str(one.message) for one in reversed(mistakes) if one.is_implausible
        }.items()
    )
    return hashlib.sha256(repr(said).encode()).hexdigest()


def _surroundings(community: Community) -> Surroundings:
    quantities = dict(community.series.values_list("name", "quantity"))

    @cache
    def refusal(wanted: str, name: str) -> Message | None:
        if name not in quantities:
            hint = suggestion(name, quantities) if refusal.cache_info().currsize < 50 else ""
            return Message("sheet.no_series", "no series is named '{name}'{hint}", name=name[:100], hint=hint)
        if quantities[name] in ("", wanted):
            return None
        return Message(
            "sheet.quantity", "the series '{name}' holds {quantity}", name=name, quantity=quantities[name]
        )

    def find(wanted: str, name: str) -> str:
        if words := refusal(wanted, name):
            raise InputError(words)
        return name

    is_geographic = community.coordinates == "geographic"
    return Surroundings(
        community.step_minutes,
        is_geographic,
        partial(find, Series.POWER),
        partial(find, Series.PRICE),
        uses_distance=community.loss_factor > 0,
    )


def _clashes(community: Community, drafts: dict[str, _Draft]) -> Iterator[tuple[str, Problem]]:
    """Find the names and meter numbers that are taken, each under the name of its draft."""
    present, register = set(community.microgrids.values_list("name", flat=True)), meter_register(community)
    for name in present.intersection(drafts):
        yield name, Problem(("name",), name_taken("microgrid", name))
    for name, draft in drafts.items():
        # Its numbers are checked alone, so that another mistake in its rows doesn't hide a clash.
        meters = {key: draft.keys[key] for key in ("meter_number", "meter_numbers") if key in draft.keys}
        if meters and (spec := check(MicrogridSpec, {"name": name, "location": (0, 0)} | meters)[0]):
            yield from ((name, problem) for problem in meter_problems(spec, register))
