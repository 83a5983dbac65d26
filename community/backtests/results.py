"""A backtest's scores as the table and the files that the command and the page both give."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import astuple, dataclass, fields
from functools import cached_property

import numpy as np

from community.files.cells import csv_bytes, number_cell
from solver.backtest.scoring import Score
from solver.backtest.tracks import ALONE, DAY_AHEAD, NONE, PERFECT, REPLANNED, UNSCHEDULED, Case

METHOD_LABELS = {
    UNSCHEDULED: "No scheduling",
    ALONE: "Alone",
    "pairing": "Pairing",
    "coordinated": "Coordinated",
}
KNOWLEDGE_LABELS = {DAY_AHEAD: "Day ahead", REPLANNED: "Re-planned", PERFECT: "Perfect foresight"}
BASELINE = Case(UNSCHEDULED, NONE)
FILE_NAMES = ("backtest.csv", "backtest_days.csv")
_FIGURES = [field.name for field in fields(Score)]


@dataclass(frozen=True, eq=False)
class Results:
    by_day: Mapping[Case, Mapping[dt.date, Score]]

    @cached_property
    def cases(self) -> list[Case]:
        grid = (
            Case(method, knowledge) for method in METHOD_LABELS for knowledge in (NONE, *KNOWLEDGE_LABELS)
        )
        return [case for case in grid if case in self.by_day]

    @property
    def methods(self) -> list[str]:
        """Those that plan."""
        return [*dict.fromkeys(case.method for case in self.cases if case != BASELINE)]

    @property
    def knowledges(self) -> list[str]:
        return [*dict.fromkeys(case.knowledge for case in self.cases if case != BASELINE)]

    @cached_property
    def totals(self) -> dict[Case, Score]:
        def summed(days: Mapping[dt.date, Score]) -> Score:
            sums = np.sum([astuple(score) for score in days.values()], axis=0).tolist()
            return Score(**dict(zip(_FIGURES, sums, strict=True)))

        return {case: summed(self.by_day[case]) for case in self.cases}

    def saving(self, case: Case) -> float:
        """Against no scheduling."""
        return self.totals[BASELINE].total - self.totals[case].total

    def files(self) -> dict[str, bytes]:
        def cells(score: Score) -> list[str]:
            return [number_cell(number) for number in (score.total, *astuple(score))]

        totals = [
            [*case, number_cell(self.saving(case)), *cells(score)] for case, score in self.totals.items()
        ]
        days = [
            [date, *case, *cells(self.by_day[case][date])]
            for date in sorted(self.by_day[BASELINE])
            for case in self.cases
        ]
        tables = (
            csv_bytes([[*Case._fields, "saving", "total", *_FIGURES], *totals]),
            csv_bytes([["date", *Case._fields, "total", *_FIGURES], *days]),
        )
        return dict(zip(FILE_NAMES, tables, strict=True))
