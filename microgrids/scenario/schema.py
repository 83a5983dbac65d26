"""The keys and rules of a community, its microgrids and its links.

The scenario file, the admin and the API all check their input against these classes.
"""

import datetime as dt
from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from microgrids import limits
from microgrids.devices.kind import DeviceSpec
from microgrids.devices.registry import DEVICE_KEYS, KINDS
from microgrids.scenario.billing import Billing, Language, check_shares
from microgrids.scenario.connection import ConnectionSpec
from microgrids.scenario.meter_numbers import MeterNumberSpec, all_numbers
from microgrids.values import fields
from microgrids.values.over_time import PowerValue, PriceValue, TariffSpec
from solver.errors import InputError
from solver.messages import Message

_OneOrMore = BeforeValidator(fields.as_list)


def _one_tariff_per_start(tariffs: tuple[TariffSpec, ...]) -> tuple[TariffSpec, ...]:
    for earlier, later in pairwise(sorted(tariff.valid_from or dt.date.min for tariff in tariffs)):
        if earlier == later:
            if later == dt.date.min:
                raise InputError(Message("tariff.two_undated", "two tariffs have no valid_from"))
            raise InputError(Message("tariff.same_start", "two tariffs are valid from {later}", later=later))
    return tariffs


Tariffs = Annotated[
    tuple[TariffSpec, ...],
    Field(max_length=limits.DATED_ENTRIES),
    _OneOrMore,
    AfterValidator(_one_tariff_per_start),
]


class MemberSpec(fields.Spec):
    """Who holds a microgrid, from the first day to the last, both included."""

    name: fields.Name
    first_day: fields.Date | None = None
    last_day: fields.Date | None = None
    email: fields.Label = ""
    address: fields.Text = Field("", max_length=300)
    number: fields.Label = ""
    vat: fields.Share = 0
    vat_id: fields.Label = ""
    language: Language = ""

    @field_validator("last_day")
    @classmethod
    def _leaves_after_joining(cls, last_day: dt.date | None, info: ValidationInfo) -> dt.date | None:
        if last_day and last_day < (info.data.get("first_day") or last_day):
            raise InputError(Message("member.leaves_before_joining", "is before first_day"))
        return last_day

    @field_validator("email")
    @classmethod
    def _looks_like_email(cls, email: str) -> str:
        if email and ("@" not in email[1:-1] or " " in email):
            raise InputError(Message("member.email", "'{email}' is not an email address", email=email))
        return email

    def holds_on(self, date: dt.date) -> bool:
        return (self.first_day or date) <= date <= (self.last_day or date)


class PvSystemSpec(fields.Spec):
    kwp: fields.PositivePower
    tilt: fields.Tilt
    azimuth: fields.Azimuth


class _MicrogridKeys(fields.Spec):
    """All of a microgrid's keys but the lists of its devices."""

    name: fields.Name
    location: fields.Point | None = Field(None, validate_default=True)
    group: fields.Label = ""
    share: fields.NotNegative = 1
    import_limit_kw: fields.Power | None = None
    export_limit_kw: fields.Power | None = None
    peak_so_far_kw: fields.Power = 0
    community_owned: bool = False
    sharing_fee_exempt: bool = False
    load: PowerValue = PowerValue.model_construct()
    yearly_kwh: fields.Energy | None = None
    pv: PowerValue = PowerValue.model_construct()
    load_uncertainty: PowerValue = PowerValue.model_construct()
    pv_uncertainty: PowerValue = PowerValue.model_construct()
    pv_curtailable: bool = True
    inverter_kw: fields.PositivePower | None = None
    pv_system: PvSystemSpec | None = None
    meter_number: fields.Label = ""
    meter_numbers: Annotated[tuple[MeterNumberSpec, ...], _OneOrMore] = Field(
        (), max_length=limits.DATED_ENTRIES
    )
    meter_net: fields.PowerSeries | None = None
    meter_import: fields.PowerSeries | None = None
    meter_export: fields.PowerSeries | None = None
    meter_shared_import: fields.PowerSeries | None = None
    meter_shared_export: fields.PowerSeries | None = None
    tariff: Tariffs = ()
    members: Annotated[tuple[MemberSpec, ...], _OneOrMore] = Field((), max_length=limits.DATED_ENTRIES)

    @model_validator(mode="before")
    @classmethod
    def _several_meter_numbers(cls, given: Any) -> Any:
        """Take a list under `meter_number` as entries of `meter_numbers`."""
        if not isinstance(given, dict) or not isinstance(given.get("meter_number"), list):
            return given
        entries = [one if isinstance(one, dict) else {"number": one} for one in given["meter_number"]]
        listed: Any = fields.as_list(given.get("meter_numbers") or [])
        return {**given, "meter_number": "", "meter_numbers": [*listed, *entries]}

    @field_validator("location")
    @classmethod
    def _suits_the_coordinates(
        cls, location: tuple[float, float] | None, info: ValidationInfo
    ) -> tuple[float, float] | None:
        around = fields.surroundings(info)
        if location is None and around.uses_distance:
            raise InputError(
                Message("location.required", "is required, unless the community's loss by distance is 0")
            )
        return fields.on_the_globe(location) if location and around.geographic else location

    @field_validator("meter_import", "meter_export")
    @classmethod
    def _one_kind_of_meter(cls, series: str | None, info: ValidationInfo) -> str | None:
        if series and info.data.get("meter_net"):
            raise InputError(
                Message(
                    "meter.two_kinds",
                    "a meter gives either net power or import and export registers, not both",
                )
            )
        return series

    @field_validator("members")
    @classmethod
    def _one_holder_at_a_time(cls, members: tuple[MemberSpec, ...]) -> tuple[MemberSpec, ...]:
        for earlier, later in pairwise(sorted(members, key=lambda member: member.first_day or dt.date.min)):
            if (earlier.last_day or dt.date.max) >= (later.first_day or dt.date.min):
                raise InputError(
                    Message(
                        "member.overlap",
                        "'{first}' and '{second}' would hold it on the same day",
                        first=earlier.name,
                        second=later.name,
                    )
                )
        return members

    def meter_numbers_between(
        self, first: dt.date | None = None, last: dt.date | None = None
    ) -> list[MeterNumberSpec]:
        """List the numbers that it holds on any of those days, `meter_number` among them."""
        return [
            one
            for one in all_numbers(self.meter_number, self.meter_numbers)
            if one.counts_between(first, last)
        ]

    @field_validator("members")
    @classmethod
    def _an_asset_has_no_holder(
        cls, members: tuple[MemberSpec, ...], info: ValidationInfo
    ) -> tuple[MemberSpec, ...]:
        if members and info.data.get("community_owned"):
            raise InputError(Message("asset.held", "what the community owns has no members"))
        return members

    def takes_part_on(self, date: dt.date) -> bool:
        """Tell whether somebody holds it on the date. One that lists no members always takes part."""
        return not self.members or any(member.holds_on(date) for member in self.members)

    def holder_on(self, date: dt.date) -> str | None:
        return next((member.name for member in self.members if member.holds_on(date)), None)

    @property
    def devices(self) -> list[DeviceSpec]:
        return [device for key in DEVICE_KEYS for device in getattr(self, key)]

    def with_devices(self, change: Callable[[DeviceSpec], DeviceSpec | None], **keys: Any) -> Self:
        """Give a copy with other `keys` and each device changed, or left out where `change` gives None."""
        devices = {key: tuple(filter(None, map(change, getattr(self, key)))) for key in DEVICE_KEYS}
        return self.model_copy(update=keys | devices)

    def in_units(self) -> Self:
        """Give it with each fleet as so many devices."""
        if all(len(device.units()) == 1 for device in self.devices):
            return self
        units = {key: tuple(one for own in getattr(self, key) for one in own.units()) for key in DEVICE_KEYS}
        return self.model_copy(update=units)


def _device_list(spec: Any) -> Any:
    return Annotated[tuple[spec, ...], _OneOrMore], Field((), max_length=limits.DEVICES_OF_A_KIND)


if TYPE_CHECKING:
    MicrogridSpec = _MicrogridKeys
else:
    MicrogridSpec = create_model(
        "MicrogridSpec",
        __base__=_MicrogridKeys,
        **{spec.list_key: _device_list(spec) for spec in KINDS.values()},
    )


class LinkSpec(fields.Spec):
    between: tuple[fields.Name, fields.Name]
    loss: fields.Rate | None = None
    limit_kw: fields.Power | None = None
    connected: bool = True

    @field_validator("between", mode="before")
    @classmethod
    def _two_names(cls, between: Any) -> Any:
        if not isinstance(between, list | tuple) or len(between) != 2:
            raise InputError(Message("link.two_names", "must name two microgrids, such as [Baker, School]"))
        if str(between[0]).strip() == str(between[1]).strip():
            raise InputError(Message("link.same_name", "must name two different microgrids"))
        return between


def default_loss(coordinates: object) -> float:
    """Give the loss per unit of distance. The plane's 5% per kilometre would lose half between villages."""
    return 0.005 if coordinates == "geographic" else 0.05


class Scenario(fields.Spec):
    name: fields.Name
    description: fields.Text = Field("", max_length=500)
    time_zone: fields.Zone
    currency: fields.Currency
    step_minutes: fields.Step
    coordinates: Literal["plane", "geographic"] = "plane"
    place: Annotated[fields.Point, AfterValidator(fields.on_the_globe)] | None = None
    loss_factor: fields.Rate
    look_ahead_hours: fields.LookAhead = 0
    tariff: Tariffs = ()
    sharing_fee: PriceValue = PriceValue.model_construct()
    community_price: PriceValue | None = None
    uncertainty: PowerValue = PowerValue.model_construct()
    connection: ConnectionSpec = ConnectionSpec.model_construct()
    links: Annotated[tuple[LinkSpec, ...], _OneOrMore] = Field((), max_length=limits.LINKS)
    microgrids: Annotated[tuple[MicrogridSpec, ...], _OneOrMore] = Field((), max_length=limits.MICROGRIDS)
    billing: Billing = ()

    @field_validator("billing")
    @classmethod
    def _shares_name_microgrids(cls, billing: Billing, info: ValidationInfo) -> Billing:
        if "microgrids" in info.data:
            check_shares(billing, {microgrid.name for microgrid in info.data["microgrids"]})
        return billing

    @model_validator(mode="before")
    @classmethod
    def _loss_suits_the_unit_of_distance(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("loss_factor") is None:
            return given | {"loss_factor": default_loss(given.get("coordinates"))}
        return given


class SeriesFileSpec(fields.Spec):
    """An entry under `series:`. The keys after `names` settle what a file leaves open.

    A `name` with no `file` declares a series whose values have yet to come.
    """

    file: fields.Text | None = None
    kind: Literal["measured", "estimated", "forecast"] = "measured"
    name: fields.Text | None = None
    names: dict[str, fields.Text] = {}
    time_zone: fields.Text | None = None
    quantity: Literal["price", "power", "temperature", "irradiance"] | None = None
    column: fields.Text | None = None
    unit: fields.Text | None = None
    stamps: Literal["start", "end"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None
    duplicates: Literal["first", "last"] | None = None
    energy: Literal["interval", "counter"] | None = None
    step_minutes: fields.Minutes | None = None
    sheet: fields.Text | None = None
    until: fields.Date | None = None
    force_time_zone: bool = False
    plain_table: bool = False

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if not self.file and not self.name:
            raise InputError(Message("series.no_file", "needs a file"))
        return self


def document(spec: fields.Spec) -> dict[str, Any]:
    """Give the plain data that gives this spec back, less the keys that have their defaults."""
    return spec.model_dump(mode="json", exclude_defaults=True)
