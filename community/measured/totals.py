"""Adds the stored days up, for the community or one microgrid."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from community.codec.arrays import unpack
from community.measured.day_sums import CURVES, FIGURES
from community.measured.spans import CalendarSpan
from microgrids.models import Community
from solver.arrays import Floats
from solver.day import Day
from solver.messages import Message

_PEAK = FIGURES.index("peak_kw")


@dataclass(frozen=True, eq=False)
class Totals:
    """Each of `FIGURES`, and what follows from them, for any number of rows. What is unknown is NaN."""

    table: Floats

    def __getitem__(self, name: str) -> Floats:
        return self.table[..., FIGURES.index(name)]

    @property
    def use_kwh(self) -> Floats:
        """What was generated or brought in, and not sent out. It includes what stores kept or lost."""
        brought_kwh = self["generation_kwh"] + self["received_kwh"] + self["grid_import_kwh"]
        return np.maximum(brought_kwh - self["sent_kwh"] - self["grid_export_kwh"], 0)

    @property
    def self_sufficiency(self) -> Floats:
        return np.maximum(1 - _ratio(self["grid_import_kwh"], self.use_kwh), 0)

    @property
    def saved_by_sharing(self) -> Floats:
        return self["saved_by_sharing"]

    @property
    def saved(self) -> Floats:
        """What was saved by sharing and planning together."""
        return self.saved_by_sharing + np.nan_to_num(self["saved_by_planning"])

    def known(self) -> dict[str, float | None]:
        """Give a single row's figures by name, with None for those that are unknown."""
        derived = {name: getattr(self, name) for name in ("use_kwh", "self_sufficiency", "saved")}
        figures = {name: self[name] for name in FIGURES} | derived
        return {name: float(value) if np.isfinite(value) else None for name, value in figures.items()}

    @property
    def kept_to_plan(self) -> Floats:
        return 1 - _ratio(self["deviation_kwh"], self["compared_kwh"])


def _ratio(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 1e-6, whole, np.nan)


def added_up(rows: Floats) -> Floats:
    """Add rows of `FIGURES` along the first axis. Peaks don't add up, and a figure that none has is NaN."""
    sums = np.where(np.isnan(rows).all(axis=0), np.nan, np.nansum(rows, axis=0, dtype=float))
    sums[..., _PEAK] = np.fmax.reduce(rows[..., _PEAK], axis=0, initial=np.nan)
    return sums


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasuredSpan:
    """`table` has a layer for each of `dates`, a row for each of `ids`, and a column for each figure.

    By date, `limits_kw` is the shared connection's limit at the time of that day's peak, or NaN.
    """

    dates: list[dt.date]
    ids: Sequence[int]
    table: Floats
    hours: Floats
    peaks_kw: Floats
    limits_kw: Floats
    hours_over: Floats
    problems: Mapping[dt.date, Sequence[Message]]

    def by_day(self, member: int | None) -> Floats:
        """Give each date's figures, of the microgrid in that row or of the community."""
        if member is not None:
            return self.table[:, member].astype(float)
        days = added_up(self.table.swapaxes(0, 1))
        days[:, _PEAK] = self.peaks_kw
        return days

    def by_part(self, days: Floats, span: CalendarSpan) -> Totals:
        """Add days' figures up to the span's parts."""
        chosen = ([part.first <= date <= part.last for date in self.dates] for part in span.parts)
        return Totals(np.array([added_up(days[mask]) for mask in chosen]))

    def limits_by_part(self, limits_kw: Floats, span: CalendarSpan) -> Floats:
        """Give for each of the span's parts the limit, of those by date, that held on its peak's day."""
        found = np.full(len(span.parts), np.nan)
        for at, part in enumerate(span.parts):
            if rows := [row for row, date in enumerate(self.dates) if part.first <= date <= part.last]:
                found[at] = limits_kw[rows][self.peaks_kw[rows].argmax()]
        return found

    def whole(self, member: int | None = None) -> Totals:
        return Totals(added_up(self.by_day(member)))

    def by_member(self) -> Totals:
        return Totals(added_up(self.table))


def read_span(community: Community, span: CalendarSpan, ids: Sequence[int] | None = None) -> MeasuredSpan:
    """Read the days that have readings, with a row for each of `ids`, by default every microgrid."""
    ids = list(community.microgrids.values_list("pk", flat=True)) if ids is None else ids
    days = community.measured_days.filter(date__range=(span.first, span.last)).exclude(sums=None)
    found = [
        (date, *unpack(sums), problems)
        for date, sums, problems in days.values_list("date", "sums", "problems")
    ]
    found = [one for one in found if tuple(one[2]["figures"]) == FIGURES]
    table, wanted = np.full((len(found), len(ids), len(FIGURES)), np.nan, dtype=np.float32), np.array(ids)
    for layer, (_, arrays, _, _) in zip(table, found, strict=True):
        _, own_rows, rows = np.intersect1d(arrays["ids"], wanted, assume_unique=True, return_indices=True)
        layer[rows] = arrays["table"][own_rows]

    def by_date(name: str) -> Floats:
        return np.array([facts[name] for _, _, facts, _ in found])

    return MeasuredSpan(
        dates=[date for date, *_ in found],
        ids=ids,
        table=table,  # type: ignore[arg-type]
        hours=by_date("hours"),
        peaks_kw=by_date("peak_kw"),
        limits_kw=by_date("limit_kw"),
        hours_over=by_date("hours_over"),
        problems={date: problems for date, _, _, problems in found if problems},
    )


def microgrids_read_on(community: Community, date: dt.date) -> int:
    """Count the microgrids with a reading, on a day that has some."""
    return len(unpack(community.measured_days.values_list("sums", flat=True).get(date=date))[0]["ids"])


def read_curves(
    community: Community, date: dt.date, microgrid_id: int | None
) -> tuple[Day, dict[str, Floats]]:
    """Read each of `CURVES` on a day that has readings, of one microgrid or of the community.

    The community's come with its import limit, as `limit`.
    """
    column = "curves" if microgrid_id is None else "member_curves"
    arrays, slots = unpack(community.measured_days.values_list(column, flat=True).get(date=date))
    kw = arrays["kw"] if microgrid_id is None else arrays["kw"][:, arrays["ids"].tolist().index(microgrid_id)]
    limit = {"limit": arrays["limit_kw"]} if "limit_kw" in arrays else {}
    return Day(date, **slots), dict(zip(CURVES, kw.astype(float), strict=True)) | limit
