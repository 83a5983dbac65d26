"""Microgrids, who holds them, and the links between them."""

from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models

from microgrids import limits
from microgrids.devices.registry import DEVICE_KEYS
from microgrids.languages import language_choices
from microgrids.models.community import Community
from microgrids.models.part import Keys, Part, ShareField, name_field, scale_field, series_field
from microgrids.ordering import Natural
from microgrids.scenario.meter_numbers import MeterNumberSpec
from microgrids.scenario.schema import LinkSpec, MemberSpec, MicrogridSpec

if TYPE_CHECKING:
    from microgrids.models.devices import Device


class Microgrid(Part):
    spec = MicrogridSpec
    community_path = "community"
    plain_keys = (
        *("name", "group", "share", "import_limit_kw", "export_limit_kw"),
        *("peak_so_far_kw", "community_owned", "sharing_fee_exempt"),
        *("yearly_kwh", "pv_curtailable", "inverter_kw", "meter_number"),
    )
    value_prefixes = ("load", "pv", "load_uncertainty", "pv_uncertainty")
    METERS = ("meter_net", "meter_import", "meter_export")
    SHARED_METERS = ("meter_shared_import", "meter_shared_export")

    community = models.ForeignKey(
        Community, models.CASCADE, related_name="microgrids", help_text="The community that it trades in."
    )
    name = name_field("A home or building behind one grid connection.")
    group = models.CharField(
        max_length=limits.NAME_LENGTH,
        blank=True,
        help_text="Results can be averaged by group, such as shops.",
    )
    location_x = models.FloatField(
        "latitude (°) or x", null=True, blank=True, help_text="Distance decides the loss between neighbours."
    )
    location_y = models.FloatField(
        "longitude (°) or y", null=True, blank=True, help_text="In the community's kind of coordinates."
    )
    share = models.FloatField(
        "share (weight)",
        default=1,
        help_text="For billing by the rule Keys, which divides shared energy by these weights.",
    )
    import_limit_kw = models.FloatField(
        "import limit (kW)", null=True, blank=True, help_text="The most it can draw. Empty means no limit."
    )
    export_limit_kw = models.FloatField(
        "export limit (kW)",
        null=True,
        blank=True,
        help_text="The most it can feed in. Both at 0 make an island.",
    )

    peak_so_far_kw = models.FloatField(
        "peak so far (kW)",
        default=0,
        help_text="For a tariff with a peak price. Used until there are readings to take it from.",
    )
    community_owned = models.BooleanField(
        "owned by the community",
        default=False,
        help_text="Such as a shared battery or roof. It has no members, and its result is the community's.",
    )
    sharing_fee_exempt = models.BooleanField(
        "exempt from the grid fee", default=False, help_text="It pays none on energy from neighbours."
    )

    load_series = series_field("load series", "The use that can't be moved, without the devices.")
    load_scale = scale_field("load scale")
    load_add = models.FloatField(
        "constant load (kW)", default=0, help_text="Added to the series, or used alone."
    )
    yearly_kwh = models.FloatField(
        "yearly use (kWh)",
        null=True,
        blank=True,
        help_text="Without the cars, heating and appliances that you list. Gives a first forecast.",
    )

    pv_series = series_field("PV series", "Generation that can't be dispatched.")
    pv_scale = scale_field(
        "PV scale", "Multiplies the series. For a series per kWp, this is the size in kWp."
    )
    pv_add = models.FloatField(
        "constant generation (kW)", default=0, help_text="Added to the series, or used alone."
    )
    pv_curtailable = models.BooleanField(
        "PV may be curtailed", default=True, help_text="Lets a plan turn it down, as at negative prices."
    )
    inverter_kw = models.FloatField(
        "hybrid inverter (kW)",
        null=True,
        blank=True,
        help_text="If the PV and the batteries share one: the most that it passes, either way.",
    )
    pv_system_kwp = models.FloatField(
        "PV size (kWp)",
        null=True,
        blank=True,
        help_text="With tilt and direction, it gives a first forecast.",
    )
    pv_system_tilt = models.FloatField(
        "PV tilt (°)", null=True, blank=True, help_text="0 is flat, 90 is a wall."
    )
    pv_system_azimuth = models.FloatField(
        "PV direction (°)", null=True, blank=True, help_text="0 faces north, 90 east, 180 south and 270 west."
    )

    load_uncertainty_add = models.FloatField(
        "uncertainty of the load (kW)",
        default=0,
        help_text="One standard deviation of the forecast's error. At 0, runs work it out.",
    )
    load_uncertainty_series = series_field(
        "load uncertainty series", "For one that varies; the figure is added to it."
    )
    load_uncertainty_scale = scale_field("load uncertainty scale")
    pv_uncertainty_add = models.FloatField(
        "uncertainty of the PV (kW)", default=0, help_text="The same for its PV."
    )
    pv_uncertainty_series = series_field(
        "PV uncertainty series", "For one that varies; the figure is added to it."
    )
    pv_uncertainty_scale = scale_field("PV uncertainty scale")

    meter_number = models.CharField(
        max_length=limits.NAME_LENGTH, blank=True, help_text="Matches uploaded meter files to this microgrid."
    )
    meter_net = series_field(
        "net meter series", "Metered net power, import positive. Or give the two registers."
    )
    meter_import = series_field("import register series", "Metered power drawn through the connection.")
    meter_export = series_field("export register series", "Metered power fed in through the connection.")
    meter_shared_import = series_field(
        "shared import series", "The part of the import that the grid operator allocated from the community."
    )
    meter_shared_export = series_field(
        "shared export series", "The part of the export that the grid operator allocated to the community."
    )

    class Meta:
        ordering = [Natural("name"), "name"]
        constraints = [models.UniqueConstraint(fields=["community", "name"], name="one_microgrid_per_name")]

    def __str__(self) -> str:
        return self.name

    @property
    def location(self) -> tuple[float, float] | None:
        x, y = self.location_x, self.location_y
        return None if x is None or y is None else (x, y)

    def own_keys(self) -> Keys:
        keys = super().own_keys() | self.series_keys(*self.METERS, *self.SHARED_METERS)
        keys |= {"location": list(self.location)} if self.location else {}
        system = {part: getattr(self, f"pv_system_{part}") for part in ("kwp", "tilt", "azimuth")}
        return keys | ({"pv_system": system} if set(system.values()) != {None} else {})

    def devices(self) -> list["Device"]:
        return [device for key in DEVICE_KEYS for device in getattr(self, key).all()]

    def stored_parts(self) -> list[Part]:
        return [*self.devices(), *self.members.all(), *self.meter_numbers.all(), *self.tariffs.all()]


class Member(Part):
    spec = MemberSpec
    community_path = "microgrid__community"
    list_key = "members"
    plain_keys = ("name", "first_day", "last_day", "email", "address", "number", "vat", "vat_id", "language")

    microgrid = models.ForeignKey(
        Microgrid, models.CASCADE, related_name="members", help_text="The home or building that they hold."
    )
    name = name_field("Who gets the statements. For a new holder, add a member.")
    first_day = models.DateField(
        null=True, blank=True, help_text="The day they join. Empty means from the start."
    )
    last_day = models.DateField(
        null=True, blank=True, help_text="Their last day. Empty means that they stay."
    )
    email = models.CharField(
        max_length=limits.NAME_LENGTH, blank=True, help_text="Where their invitation goes."
    )
    address = models.CharField(max_length=300, blank=True, help_text="Printed on their statements.")
    number = models.CharField(
        "member number", max_length=limits.NAME_LENGTH, blank=True, help_text="Printed on their invoices."
    )
    vat = ShareField(
        "VAT on sales (%)", default=0, help_text="On the energy that they sell. A private seller has none."
    )
    vat_id = models.CharField(
        "VAT number", max_length=limits.NAME_LENGTH, blank=True, help_text="For a business."
    )
    language = models.CharField(
        max_length=10,
        blank=True,
        choices=language_choices,
        help_text="Of their documents, mail and page. Empty means the community's.",
    )
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, editable=False, related_name="memberships"
    )

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    def devices(self) -> list["Device"]:
        """List the microgrid's devices, less those that belong to its other members."""
        return [one for one in self.microgrid.devices() if not one.member or one.member.name == self.name]


class MeterNumber(Part):
    spec = MeterNumberSpec
    community_path = "microgrid__community"
    list_key = "meter_numbers"
    plain_keys = ("number", "first_day", "last_day")

    microgrid = models.ForeignKey(
        Microgrid, models.CASCADE, related_name="meter_numbers", help_text="Where the meter is."
    )
    number = models.CharField(
        max_length=limits.NAME_LENGTH, help_text="As the grid operator's files give it."
    )
    first_day = models.DateField(null=True, blank=True, help_text="Empty means from the start.")
    last_day = models.DateField(null=True, blank=True, help_text="Empty means that it stays.")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.number


class Link(Part):
    spec = LinkSpec
    community_path = "first__community"
    plain_keys = ("loss", "limit_kw", "connected")

    first = models.ForeignKey(
        Microgrid, models.CASCADE, related_name="+", verbose_name="between", help_text="One end of the link."
    )
    second = models.ForeignKey(
        Microgrid,
        models.CASCADE,
        related_name="+",
        verbose_name="and",
        help_text="It applies in both directions.",
    )
    loss = ShareField(
        "loss (%)", null=True, blank=True, help_text="Empty means that distance gives the loss."
    )
    limit_kw = models.FloatField(
        "limit (kW)", null=True, blank=True, help_text="The most power sent over it. Empty means no limit."
    )
    connected = models.BooleanField(default=True, help_text="Turn this off for a pair that may never trade.")

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["first", "second"], name="one_link_per_pair")]

    def __str__(self) -> str:
        return f"{self.first} – {self.second}"

    def own_keys(self) -> Keys:
        return {"between": [self.first.name, self.second.name]} | super().own_keys()
