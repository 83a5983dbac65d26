"""Two cases side by side: each member's cost and the grid's load, for a day or summed over several."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from community.codec.arrays import pack, unpack
from community.runs import stored
from community.runs.models import Run
from community.runs.tables import RunTables
from community.studies.matching import former_names
from microgrids.ordering import in_natural_order
from solver.arrays import Floats
from solver.day import Day
from solver.windows import DAY_MINUTES

TOTALS = ("import_kwh", "export_kwh", "shared_kwh", "saving", "warnings")


@dataclass(frozen=True, eq=False, kw_only=True)
class Contrast:
    """Two cases' costs and grid power, side by side.

    The first axis of an array is before and after. A cost is NaN where that case lacks the member, and
    `outside` then has what it would cost outside the community. `grid_kw` is the power from the grid, less
    that to it, in the slots of `day`: over several, their mean. `gains` has each of `dates`' gain.
    """

    names: list[str]
    dates: list[dt.date]
    day: Day
    costs: Floats
    outside: Floats
    # The part of each case's costs that is for the change in its stores' energy.
    borrowed: Floats
    gains: Floats
    grid_kw: Floats
    peak_kw: Floats
    totals: Floats

    @property
    def in_both(self) -> np.ndarray:
        return ~np.isnan(self.costs[0] - self.costs[1])

    @property
    def gain(self) -> float:
        """How much less all members pay afterwards, those in only one case too."""
        return float(self.member_gains.sum())

    @property
    def filled_costs(self) -> Floats:
        """The costs, with `outside` for a member whom a case lacks."""
        return np.where(np.isnan(self.costs), self.outside, self.costs)

    @property
    def member_gains(self) -> Floats:
        return self.filled_costs[0] - self.filled_costs[1]

    def total(self, name: str) -> Floats:
        return self.totals[:, TOTALS.index(name)]

    def rows(self) -> list[tuple[str, Floats]]:
        """List each member's cost before and after, and the difference. Those in one case come first."""
        table = np.column_stack([*self.costs, self.costs[1] - self.costs[0]])
        order = np.argsort(-np.nan_to_num(np.abs(table[:, 2]).round(6), nan=np.inf), kind="stable")
        return [(self.names[member], table[member]) for member in order]

    def packed(self) -> bytes:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        facts = {
            "names": self.names,
            "dates": [date.isoformat() for date in self.dates],
            "day": [self.day.date.isoformat(), self.day.time_zone, self.day.step_minutes],
        }
        return pack({name: value for name, value in values.items() if name not in facts}, facts)

    @classmethod
    def unpacked(cls, data: Any) -> Self:
        arrays, facts = unpack(data)
        dates = [dt.date.fromisoformat(date) for date in facts["dates"]]
        day = Day(dt.date.fromisoformat(facts["day"][0]), *facts["day"][1:])
        return cls(**{"borrowed": np.zeros(2)} | arrays, names=facts["names"], dates=dates, day=day)


def contrast_of(
    before: Run, after: Run, since: tuple[Sequence[Run], Sequence[Run]] | None = None
) -> Contrast:
    """Set two runs side by side.

    A plan that looks ahead may end the day with its stores fuller or emptier than they began, which is no
    cost or saving. So if either does, each member's cost has that energy at the day's mean buy price. With
    `since`, it is the energy of those runs of each case instead.
    """
    runs = (before, after)
    looks_ahead = any(stored.data_of(run, "keys").get("look_ahead_hours") for run in runs)
    own = [stored.tables_of(run) for run in runs]
    borrowed = [
        _borrowed_costs(tables, map(stored.tables_of, since[side]) if since else [tables])
        if looks_ahead
        else np.zeros(len(tables.names))
        for side, tables in enumerate(own)
    ]
    earlier, later = (
        replace(one, costs=replace(one.costs, alone=one.costs.alone + costs, grid=one.costs.grid + costs))
        for one, costs in zip(own, borrowed, strict=True)
    )
    now_called = {then: now for now, then in former_names(before, after).items()}
    taken = set(later.names)
    called = {name: f"{name} (former)" if name in taken else name for name in earlier.names} | now_called
    sides = [
        {called[name]: cost for name, cost in zip(earlier.names, earlier.costs.total, strict=True)},
        dict(zip(later.names, later.costs.total, strict=True)),
    ]
    names = in_natural_order(sides[0] | sides[1])
    costs = np.array([[side.get(name, np.nan) for name in names] for side in sides])
    by_itself = {called[name]: cost for name, cost in _outside_costs(earlier).items()} | _outside_costs(later)
    outside = np.array([by_itself[name] for name in names]) * np.isnan(costs).any(axis=0)
    filled = np.where(np.isnan(costs), outside, costs)
    import_kw = [one.flows.grid_import_kw.sum(axis=0) for one in (earlier, later)]
    export_kw = [one.flows.grid_export_kw.sum(axis=0) for one in (earlier, later)]
    return Contrast(
        names=names,
        dates=[after.date],
        day=after.day,
        costs=costs,
        outside=outside,
        borrowed=np.array([costs.sum() for costs in borrowed]),
        gains=np.array([(filled[0] - filled[1]).sum()]),
        grid_kw=np.array(
            [on_slots(import_kw[0] - export_kw[0], before.day, after.day), import_kw[1] - export_kw[1]]
        ),
        peak_kw=np.array([kw.max() for kw in import_kw]),
        totals=np.array([_totals(before, earlier), _totals(after, later)]),
    )


def _borrowed_costs(tables: RunTables, days: Iterable[RunTables]) -> Floats:
    kwh: dict[str, float] = defaultdict(float)
    for day in days:
        for name, borrowed_kwh in zip(day.names, day.borrowed_kwh, strict=True):
            kwh[name] += borrowed_kwh
    return np.array([kwh[name] for name in tables.names]) * tables.buy.mean(axis=1).clip(0)


def _outside_costs(tables: RunTables) -> dict[str, float]:
    """Give what each member would cost if it were no part of the community.

    One with needs of its own, such as a home, would pay for them alone. One with none, such as a shared
    battery or roof, wouldn't exist, so all that it earns is the community's gain.
    """
    alone = tables.costs.alone
    takes_kw = tables.load_kw + tables.appliances_kw + tables.heat_kw
    has_needs = (takes_kw.sum(axis=1) > 1e-6) | (alone > 1e-6)
    return dict(zip(tables.names, np.where(has_needs, alone, 0), strict=True))


def _totals(run: Run, tables: RunTables) -> list[float]:
    flows = tables.flows
    powers_kw = (flows.grid_import_kw, flows.grid_export_kw, flows.community_import_kw)
    return [*(kw.sum() * tables.slot_hours for kw in powers_kw), run.saving or 0, run.warning_count]


def on_slots(values: Floats, day: Day, other: Day) -> Floats:
    """Lay a day's values over another day by the wall clock, with NaN at times that their own day lacks."""
    if np.array_equal(day.clock_minutes, other.clock_minutes):
        return values
    minutes = (day.clock_minutes[:, None] + np.arange(day.step_minutes)).ravel() % DAY_MINUTES
    sums = np.bincount(minutes, np.repeat(values, day.step_minutes), DAY_MINUTES)
    counts = np.bincount(minutes, minlength=DAY_MINUTES)
    by_minute = np.divide(sums, counts, out=np.full(DAY_MINUTES, np.nan), where=counts > 0)
    return by_minute[(other.clock_minutes[:, None] + np.arange(other.step_minutes)) % DAY_MINUTES].mean(
        axis=1
    )


def summed(contrasts: Iterable[Contrast]) -> Contrast:
    """Add up the contrasts of single days."""
    days = list(contrasts)
    names = in_natural_order({name for one in days for name in one.names})
    column = {name: at for at, name in enumerate(names)}
    costs = np.full((len(days), 2, len(names)), np.nan)
    # One who joins on another date in the copy is in both cases, with its cost outside on the days between.
    filled = np.zeros((2, len(names)))
    for row, one in zip(costs, days, strict=True):
        own = [column[name] for name in one.names]
        row[:, own] = one.costs
        filled[:, own] += one.filled_costs
    absent = np.isnan(costs).all(axis=0)
    plain = next(
        (one.day for one in days if one.day.end - one.day.start == dt.timedelta(days=1)), days[0].day
    )
    profiles = np.ma.masked_invalid([[on_slots(kw, one.day, plain) for kw in one.grid_kw] for one in days])
    return Contrast(
        names=names,
        dates=[one.dates[0] for one in days],
        day=plain,
        costs=np.where(absent, np.nan, filled),
        outside=(filled * absent).sum(axis=0),
        borrowed=np.sum([one.borrowed for one in days], axis=0),
        gains=np.array([one.gain for one in days]),
        grid_kw=profiles.mean(axis=0).filled(np.nan),
        peak_kw=np.max([one.peak_kw for one in days], axis=0),
        totals=np.sum([one.totals for one in days], axis=0),
    )
