"""Asks the judge about a file's column, and compares what the file says of it with where it is going."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from django.utils import timezone

from community.uploads.directory import Directory
from community.uploads.models import REGISTERS, FoundColumn, Use
from community.uploads.preview.destinations import Destination
from microgrids.plausibility import expectations
from microgrids.plausibility.expectations import Expectation
from microgrids.plausibility.findings import Finding, Verdict
from microgrids.scenario.meter_numbers import plain_meter
from microgrids.series.curve import Curve
from microgrids.series.kinds import MEASURED
from microgrids.series_store.accepted import with_acceptance
from microgrids.stored.expectations import expectations_for, own_spec
from solver.day import epoch_ms
from solver.messages import Message

# The uses that a register of each direction may stand for.
_SUITS = {"import": (Use.IMPORT, Use.LOAD), "export": (Use.EXPORT, Use.PV)}
_DIRECTIONS = {
    "import": Message("register.import", "import"),
    "export": Message("register.export", "export"),
    "shared_import": Message("register.shared_import", "energy from the community"),
    "shared_export": Message("register.shared_export", "energy to the community"),
}


class ColumnJudge:
    """`destinations` are an upload's, by series."""

    def __init__(self, directory: Directory, kind: str, destinations: Mapping[str, Destination]) -> None:
        self._directory, self._community, self._kind = directory, directory.community, kind
        quantities = {
            name: one.quantity for name, one in destinations.items() if not (one.microgrid or one.device)
        }
        self._by_series = expectations_for(self._community, quantities, quantities) if quantities else {}

    def verdict(
        self, column: FoundColumn, curve: Curve, use: str, destination: Destination, stored: Curve
    ) -> Verdict:
        """Judge a column's values. `stored` is what their series holds around that time."""
        verdict = expectations.judge(
            curve,
            self._expectation(use, destination),
            self._community.zone,
            stored,
            unit=column.currency or column.unit,
            measured_by_ms=epoch_ms(timezone.now()) if self._kind == MEASURED else None,
        )
        verdict = with_acceptance(self._community, destination.series, verdict)
        rows = ~np.isnan(curve.values)
        mismatches = (Finding(one, rows) for one in self._mismatches(column, use, destination))
        return replace(verdict, findings=(*mismatches, *verdict.findings))

    def _expectation(self, use: str, destination: Destination) -> Expectation | None:
        if device := destination.device:
            return expectations.of_device(type(device)._default_manager.get(pk=device.pk).as_spec())
        if destination.microgrid is None:
            general = expectations.of_quantity(destination.quantity, self._community.currency)
            return self._by_series.get(destination.series) or general
        microgrid = own_spec(destination.microgrid)
        if use == Use.LOAD:
            return expectations.of_load(microgrid)
        return expectations.of_pv(microgrid) if use == Use.PV else expectations.of_meter(microgrid, use)

    def _mismatches(self, column: FoundColumn, use: str, destination: Destination) -> Iterator[Message]:
        microgrid = destination.microgrid
        if microgrid is None:
            return
        if column.direction and use not in _SUITS.get(column.direction, (REGISTERS[column.direction],)):
            direction = _DIRECTIONS[column.direction]
            if use == Use.NET:
                yield Message(
                    "upload.one_side",
                    "The file calls this column the meter's {direction}, which is only one side "
                    "of net power.",
                    direction=direction,
                )
            else:
                yield Message(
                    "upload.other_side",
                    "The file calls this column the meter's {direction}.",
                    direction=direction,
                )
        meters, (first, last) = self._directory.meters, column.dates(self._community.zone)
        holders = meters.holders(column.meter, first, last)
        if not plain_meter(column.meter) or microgrid.name in holders:
            return
        if holders:
            yield Message(
                "upload.meter_of_another",
                "This is meter {meter}, which is {holder}'s.",
                meter=column.meter,
                holder=holders[0],
            )
        elif own := [
            one.number for one in meters.numbers_of(microgrid.name) if one.counts_between(first, last)
        ]:
            yield Message(
                "upload.other_meter",
                "This is meter {meter}, but {microgrid} has {own}.",
                meter=column.meter,
                microgrid=microgrid.name,
                own=own,
            )
        elif meters.holdings(column.meter):
            yield Message(
                "upload.meter_on_other_days", "Meter {meter} is nobody's on these days.", meter=column.meter
            )
