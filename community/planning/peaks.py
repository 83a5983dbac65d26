"""The peaks that a day is planned against: the month's so far, or what the month is likely to reach."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import numpy as np

from microgrids.models import Community
from microgrids.scenario.one_day import day_of
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.series.curve import Curve
from microgrids.series.kinds import FORECAST, best_known
from microgrids.series_store.layers import read_layers
from solver.arrays import Floats, Ints
from solver.community_day import CommunityDay
from solver.day import dates_between
from solver.forecast.peak import PEAK_HISTORY_DAYS, expected_peak_kw, peak_so_far_kw
from solver.messages import Message
from solver.tariff import PeakCharge


def with_peaks(
    community: Community, whole: Scenario, scenario: Scenario, frozen: CommunityDay
) -> tuple[Scenario, CommunityDay, list[Message]]:
    """Give a day with each `peak_so_far_kw` taken from the readings, and say what the shared one is.

    `whole` names the meters. Where they have no readings the figure that was entered stays, and where that is
    0 the month is expected to have days like this one's fixed load.
    """
    charges = {one.name: one.tariff.peak for one in frozen.microgrids if one.tariff.peak.price}
    shared = frozen.connection.peak if frozen.connection and frozen.connection.peak.price else None
    if not charges and not shared:
        return scenario, frozen, []
    everyone = shared is not None and not whole.connection.meter
    history = _History(community, whole, frozen.day.date, None if everyone else charges)
    fixed_kw = {one.name: (one.load_kw - one.pv_kw)[: frozen.day.slots] for one in frozen.microgrids}
    levels_kw = {
        name: max(history.peaks_kw(charge, history.net_kw[name], fixed_kw[name]))
        for name, charge in charges.items()
    }
    microgrids = tuple(
        one.model_copy(update={"peak_so_far_kw": levels_kw[one.name]}) if one.name in levels_kw else one
        for one in scenario.microgrids
    )
    scenario = scenario.model_copy(update={"microgrids": microgrids})
    if shared is None:
        return scenario, frozen.with_peaks(levels_kw, None), []
    so_far_kw, expected_kw = history.peaks_kw(
        shared, history.through_kw(), np.sum([*fixed_kw.values()], axis=0)
    )
    connection = scenario.connection.model_copy(update={"peak_so_far_kw": max(so_far_kw, expected_kw)})
    scenario = scenario.model_copy(update={"connection": connection})
    return (
        scenario,
        frozen.with_peaks(levels_kw, connection.peak_so_far_kw),
        [_notice(so_far_kw, expected_kw)],
    )


def without_peaks(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Give a community's keys less the peak that `with_peaks` sets."""
    connection = {key: value for key, value in keys.get("connection", {}).items() if key != "peak_so_far_kw"}
    return {**keys, "connection": connection}


def _notice(so_far_kw: float, expected_kw: float) -> Message:
    if so_far_kw >= expected_kw:
        return Message(
            "peak.so_far",
            "The community's peak charge counts above {kw:.4g} kW, the month's peak so far.",
            kw=so_far_kw,
        )
    return Message(
        "peak.expected",
        "The community's peak charge counts above {kw:.4g} kW, which the month is likely to reach anyway. "
        "Its peak so far is {so_far:.4g} kW.",
        kw=expected_kw,
        so_far=so_far_kw,
    )


class _History:
    """The metered power of the weeks before a date: of the named microgrids, or of all."""

    def __init__(
        self, community: Community, whole: Scenario, date: dt.date, names: Mapping[str, object] | None
    ) -> None:
        self._date, self._meter = date, whole.connection.meter
        dates = dates_between(date - dt.timedelta(PEAK_HISTORY_DAYS), date - dt.timedelta(1))
        days = [day_of(whole, one) for one in dates]
        self._edges_ms: Ints = np.concatenate([days[0].edges_ms[:1], *(day.edges_ms[1:] for day in days)])
        self._day_starts = np.cumsum([0, *(day.slots for day in days[:-1])])
        specs = [one for one in whole.microgrids if names is None or one.name in names]
        self._all_metered = all(one.meter_net or one.meter_import for one in specs if one.takes_part_on(date))
        meters = {self._meter, *(name for one in specs for name in _meters_of(one))} - {None}
        layers = read_layers(community, list(filter(None, meters)), (days[0].start, days[-1].end))
        self._curves = best_known(
            {
                name: {kind: one for kind, one in own.items() if kind != FORECAST}
                for name, own in layers.items()
            }
        )
        self.net_kw = {one.name: self._net_kw(one) for one in specs}

    def through_kw(self) -> Floats:
        """Give the connection's own readings, or else the members' sum, if all have a meter."""
        if self._meter or not self._all_metered:
            return self._read(self._meter)
        net_kw = np.array(list(self.net_kw.values()))
        return np.where(np.isnan(net_kw).all(axis=0), np.nan, np.nansum(net_kw, axis=0))

    def peaks_kw(self, charge: PeakCharge, power_kw: Floats, fixed_kw: Floats) -> tuple[float, float]:
        """Give the month's peak so far, and the one that can be expected."""
        daily_kw = np.fmax.reduceat(charge.means_kw(power_kw), self._day_starts)
        if np.isnan(daily_kw).all():
            likely_kw = 0 if charge.so_far_kw else expected_peak_kw(fixed_kw.max(keepdims=True), self._date)
            return charge.so_far_kw, round(likely_kw, 3)
        return round(peak_so_far_kw(daily_kw, self._date), 6), round(
            expected_peak_kw(daily_kw, self._date), 3
        )

    def _net_kw(self, microgrid: MicrogridSpec) -> Floats:
        drawn, fed = _meters_of(microgrid)
        return self._read(drawn) - (self._read(fed) if fed else 0)

    def _read(self, name: str | None) -> Floats:
        return self._curves.get(name or "", Curve.empty()).means(self._edges_ms)


def _meters_of(microgrid: MicrogridSpec) -> tuple[str | None, str | None]:
    """Name the series of a microgrid's net power or import, and that of its export."""
    return microgrid.meter_net or microgrid.meter_import, microgrid.meter_export
