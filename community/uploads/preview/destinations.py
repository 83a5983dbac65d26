"""Which series a target means, and whether something has to be pointed at it."""

from dataclasses import dataclass, replace
from itertools import count

from community.uploads.directory import SERIES_FIELDS, Directory
from community.uploads.models import Target, Use
from community.uploads.series_assignment import SeriesAssignment, unscaled
from microgrids import limits
from microgrids.models import Microgrid, Series
from microgrids.models.devices import Device
from microgrids.models.part import Part
from microgrids.values.fields import suggestion
from solver.errors import InputError
from solver.messages import Message

_SUFFIXES = {
    "load": "load",
    "pv": "PV",
    "meter_net": "net",
    "meter_import": "import",
    "meter_export": "export",
    "meter_shared_import": "from the community",
    "meter_shared_export": "to the community",
}


@dataclass(frozen=True)
class Destination:
    series: str
    quantity: str
    microgrid: Microgrid | None = None
    assignment: SeriesAssignment | None = None
    # The assignment would take the place of another series, and so is made only on request.
    is_switch: bool = False
    note: Message | None = None
    device: Device | None = None


class Destinations:
    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self._found: dict[tuple[str, str], Destination] = {}
        self._new_names: set[str] = set()

    def of(self, target: Target, quantity: str) -> Destination:
        """Find a target's series. Raises `InputError` where a column of this quantity can't go there."""
        key = target.use, target.to
        if key not in self._found:
            self._found[key] = self._find(target, quantity)
        destination = self._found[key]
        if quantity and destination.quantity and quantity != destination.quantity:
            raise InputError(
                Message(
                    "upload.quantity",
                    "It holds {quantity}, where {wanted} belongs.",
                    quantity=quantity,
                    wanted=destination.quantity,
                )
            )
        return destination

    def _find(self, target: Target, quantity: str) -> Destination:
        if target.use in (Use.PRICE, Use.SERIES):
            return self._named(target, quantity)
        if target.use == Use.DEVICE:
            if (device := self._directory.devices.get(target.to)) is None:
                raise InputError(
                    Message(
                        "upload.no_device",
                        'No device is named "{name}". Write it as "microgrid / device".',
                        name=target.to,
                    )
                )
            return replace(self._own(device, "measured_power", f"{target.to} power", None), device=device)
        if (microgrid := self._directory.microgrids.get(target.to)) is None:
            hint = suggestion(target.to, self._directory.microgrids) or "."
            raise InputError(
                Message(
                    "upload.no_microgrid", 'No microgrid is named "{name}"{hint}', name=target.to, hint=hint
                )
            )
        self._refuse_second_kind_of_meter(microgrid, target.use)
        name = f"{microgrid.name} {_SUFFIXES[target.use]}"
        return self._own(microgrid, SERIES_FIELDS[target.use], name, microgrid)

    def _named(self, target: Target, quantity: str) -> Destination:
        if len(target.to) > limits.SERIES_NAME_LENGTH:
            raise InputError(
                Message(
                    "upload.long_name",
                    "A series' name has at most {most} characters.",
                    most=limits.SERIES_NAME_LENGTH,
                )
            )
        series = self._directory.series.get(target.to)
        held = series.quantity if series else ""
        if target.use == Use.PRICE and held not in ("", Series.PRICE):
            raise InputError(
                Message(
                    "upload.no_price",
                    'The series "{name}" holds {quantity}, not a price.',
                    name=target.to,
                    quantity=held,
                )
            )
        is_used = series is not None and series.pk in self._directory.uses
        note = None if is_used else Message("upload.unused", "No tariff or microgrid uses this series yet.")
        return Destination(
            target.to, Series.PRICE if target.use == Use.PRICE else held or quantity, note=note
        )

    def _refuse_second_kind_of_meter(self, microgrid: Microgrid, use: str) -> None:
        others = [Use.IMPORT, Use.EXPORT] if use == Use.NET else [Use.NET] if use in Microgrid.METERS else []
        for other in others:
            if getattr(microgrid, f"{other}_id") or (other, microgrid.name) in self._found:
                raise InputError(
                    Message(
                        "upload.two_meters",
                        "{microgrid} has its {meter}. A meter gives either net power, "
                        "or import and export registers.",
                        microgrid=microgrid.name,
                        meter=other.label.lower(),
                    )
                )

    def _own(self, row: Part, field: str, name: str, microgrid: Microgrid | None) -> Destination:
        """Find a row's own series, or name a new one. In a shared or scaled one, values would be misread."""
        present = self._directory.series_by_id.get(getattr(row, f"{field}_id"))
        plain = unscaled(field)
        scale, add = [getattr(row, key) for key in plain] or (1, 0)
        if present and (scale, add) == (1, 0) and len(self._directory.uses.get(present.pk, ())) <= 1:
            return Destination(present.name, Series.POWER, microgrid)
        name = self._free(name)
        assignment = SeriesAssignment(row._meta.label, row.pk, field, name)
        if present is None:
            note = (
                Message("upload.for_constant", "It takes the place of the constant {kw:g} kW.", kw=add)
                if add
                else None
            )
            return Destination(name, Series.POWER, microgrid, assignment, note=note)
        now = (
            f'"{present.name}"' + (f" × {scale:g}" if scale != 1 else "") + (f" + {add:g} kW" if add else "")
        )
        note = Message(
            "upload.shared",
            "At present this comes from {source}, which is shared or scaled and is left as it is.",
            source=now,
        )
        return Destination(name, Series.POWER, microgrid, assignment, is_switch=True, note=note)

    def _free(self, wish: str) -> str:
        def is_free(name: str) -> bool:
            series = self._directory.series.get(name)
            is_taken = series and (series.pk in self._directory.uses or series.quantity == Series.PRICE)
            return not is_taken and name not in self._new_names

        name = next(filter(is_free, (wish if n == 1 else f"{wish} ({n})" for n in count(1))))
        self._new_names.add(name)
        return name
