"""A backtest's scores as the table and the files that the command and the page both give."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import astuple, fields
from functools import cached_property

import numpy as np

from community.files.cells import csv_bytes, number_cell
from solver.backtest.scoring import Score
from solver.backtest.tracks import ALONE, DAY_AHEAD, NONE, PERFECT, REPLANNED, SHARED, UNSCHEDULED, Case

METHOD_LABELS = {
    UNSCHEDULED: "No scheduling",
    SHARED: "Sharing only",
    ALONE: "Alone",
    "pairing": "Pairing",
    "coordinated": "Coordinated",
}
KNOWLEDGE_LABELS = {DAY_AHEAD: "Day ahead", REPLANNED: "Re-planned", PERFECT: "Perfect foresight"}
BASELINE, SHARING_ONLY = Case(UNSCHEDULED, NONE), Case(SHARED, NONE)
FILE_NAMES = ("backtest.csv", "backtest_days.csv")
_FIGURES = [field.name for field in fields(Score)]
# Less than this is no loss to speak of.
_HALF_A_CENT = 0.005


class Results:
    """The scores by case and day. Add them all before reading any."""

    def __init__(self) -> None:
        self.by_day: dict[Case, dict[dt.date, Score]] = defaultdict(dict)
        self.by_member: dict[Case, Counter[str]] = defaultdict(Counter)

    def add(
        self, case: Case, date: dt.date, score: Score, members: Mapping[str, float] | None = None
    ) -> None:
        self.by_day[case][date] = score
        self.by_member[case].update(members)

    @cached_property
    def cases(self) -> list[Case]:
        """Those that were played on every day."""
        grid = (
            Case(method, knowledge) for method in METHOD_LABELS for knowledge in (NONE, *KNOWLEDGE_LABELS)
        )
        return [case for case in grid if len(self.by_day.get(case, ())) == len(self.by_day[BASELINE])]

    @property
    def planned(self) -> list[Case]:
        return [case for case in self.cases if case.knowledge != NONE]

    @property
    def methods(self) -> list[str]:
        return [*dict.fromkeys(case.method for case in self.planned)]

    @property
    def knowledges(self) -> list[str]:
        return [kind for kind in KNOWLEDGE_LABELS if any(case.knowledge == kind for case in self.planned)]

    @cached_property
    def totals(self) -> dict[Case, Score]:
        def summed(days: Mapping[dt.date, Score]) -> Score:
            sums = np.sum([astuple(score) for score in days.values()], axis=0).tolist()
            peak_kw = max(score.peak_kw for score in days.values())
            return Score(**dict(zip(_FIGURES, sums, strict=True)) | {"peak_kw": peak_kw})

        return {case: summed(self.by_day[case]) for case in self.cases}

    @cached_property
    def best(self) -> Case | None:
        """The cheapest plan that needs no foresight and lets neighbours trade. Of equals, the simplest."""
        possible = [case for case in self.planned if case.knowledge != PERFECT and case.method != ALONE]
        return min(possible, key=lambda case: round(self.totals[case].total, 2), default=None)

    @property
    def hours_outside_band(self) -> str:
        """The hours in each case that has any, in words."""
        return ", ".join(
            f"{score.hours_outside_band:,.1f} as {case}"
            for case, score in self.totals.items()
            if score.hours_outside_band
        )

    def saving(self, case: Case, against: Case = BASELINE) -> float:
        return self.totals[against].total - self.totals[case].total

    def paying_more(self, case: Case, against: Case = BASELINE) -> list[str]:
        """Name the members whose own total is higher in that case."""
        before = self.by_member[against]
        return [name for name, total in self.by_member[case].items() if total > before[name] + _HALF_A_CENT]

    def files(self, cases: list[Case] | None = None) -> dict[str, bytes]:
        def cells(score: Score) -> list[str]:
            return [number_cell(number) for number in (score.total, *astuple(score))]

        cases = cases or self.cases
        totals = [[*case, number_cell(self.saving(case)), *cells(self.totals[case])] for case in cases]
        days = [
            [date, *case, *cells(self.by_day[case][date])]
            for date in sorted(self.by_day[BASELINE])
            for case in cases
        ]
        tables = (
            csv_bytes([[*Case._fields, "saving", "total", *_FIGURES], *totals]),
            csv_bytes([["date", *Case._fields, "total", *_FIGURES], *days]),
        )
        return dict(zip(FILE_NAMES, tables, strict=True))
