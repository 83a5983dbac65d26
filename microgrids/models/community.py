"""A community, and who may work with it."""

import datetime as dt
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import models
from django.utils import timezone
from simple_history.models import HistoricalRecords

from microgrids import limits
from microgrids.models.part import Keys, Part, ShareField, scale_field, series_field, tax_field
from microgrids.ordering import Natural
from microgrids.scenario.connection import LIMIT_KEYS
from microgrids.scenario.schema import Scenario, default_loss
from microgrids.values.fields import STEPS_MINUTES
from solver.day import Day


class Community(Part):
    spec = Scenario
    community_path = "pk"
    plain_keys = (
        "name",
        "description",
        "time_zone",
        "currency",
        "step_minutes",
        "coordinates",
        "loss_factor",
        "look_ahead_hours",
    )
    CONNECTION_KEYS = ("peak_price", "peak_so_far_kw", "live_balancing")

    name = models.CharField(
        max_length=limits.NAME_LENGTH, unique=True, help_text="Shown on every page and statement."
    )
    description = models.CharField(
        max_length=500, blank=True, help_text="A line for the community's home page."
    )
    time_zone = models.CharField(
        max_length=64, help_text="Days and windows follow this clock, such as Europe/Berlin."
    )
    currency = models.CharField(max_length=3, help_text="The three-letter code of all prices, such as EUR.")
    step_minutes = models.PositiveSmallIntegerField(
        "slot length (minutes)",
        default=30,
        choices=[(step, str(step)) for step in STEPS_MINUTES],
        help_text="A day is planned in slots of this length. Series may have any other step.",
    )
    look_ahead_hours = models.FloatField(
        "look-ahead (hours)",
        default=24,
        help_text="How far past midnight each plan looks, from 0 to 48, to prepare for the next day.",
    )
    coordinates = models.CharField(
        max_length=10,
        default="geographic",
        choices=[("geographic", "Latitude and longitude"), ("plane", "x and y on a plane")],
        help_text="How the microgrids' locations are given.",
    )
    loss_factor = ShareField(
        "loss (% per km or unit of distance)",
        default=default_loss("geographic"),
        help_text="Above 0, the nearest neighbours trade first, and every microgrid needs a location. "
        "Empty means 0.5% per kilometre, or 5% per unit on a plane.",
    )
    place_latitude = models.FloatField(
        "latitude (°)",
        null=True,
        blank=True,
        help_text="Where the community lies, for PV estimates on a plane.",
    )
    place_longitude = models.FloatField("longitude (°)", null=True, blank=True, help_text="East is positive.")

    sharing_fee_add = models.FloatField(
        "grid fee on shared energy (per kWh)",
        default=0,
        help_text="Network charges and tax on energy from a neighbour. The buyer pays it with their "
        "supplier's bill, and the community gets none of it.",
    )
    sharing_fee_series = series_field("grid fee series", "For a fee that varies; the figure is added to it.")
    sharing_fee_scale = scale_field("grid fee scale")
    sharing_fee_tax = tax_field("tax on the grid fee")

    community_price_add = models.FloatField(
        "community price (per kWh)",
        null=True,
        blank=True,
        help_text="What neighbours pay each other, unless the billing terms say so. Empty is midway between "
        "the grid's buy price, less the fee, and its sell price.",
    )
    community_price_series = series_field(
        "community price series", "For a price that varies; the figure is added to it."
    )
    community_price_scale = scale_field("community price scale")
    community_price_tax = tax_field("tax on the community price")

    uncertainty_add = models.FloatField(
        "uncertainty (kW)",
        default=0,
        help_text="How far the community's net power may miss its forecast, as one standard deviation. "
        "At 0, runs take it from their own forecasts.",
    )
    uncertainty_series = series_field("uncertainty series", "For one that varies; the figure is added to it.")
    uncertainty_scale = scale_field("uncertainty scale")

    connection_import_limit_kw_add = models.FloatField(
        "shared import limit (kW)",
        null=True,
        blank=True,
        help_text="The most that all members together may draw from the grid. Empty means no limit.",
    )
    connection_import_limit_kw_series = series_field(
        "import limit series", "For a limit that varies; the figure is added to it."
    )
    connection_import_limit_kw_scale = scale_field("import limit scale")
    connection_export_limit_kw_add = models.FloatField(
        "shared export limit (kW)", null=True, blank=True, help_text="The most that they may feed in."
    )
    connection_export_limit_kw_series = series_field(
        "export limit series", "For a limit that varies; the figure is added to it."
    )
    connection_export_limit_kw_scale = scale_field("export limit scale")
    connection_peak_price = models.FloatField(
        "peak price (per kW)", default=0, help_text="For the highest import of a calendar month."
    )
    connection_peak_so_far_kw = models.FloatField(
        "peak so far (kW)", default=0, help_text="Used until there are readings to take it from."
    )
    connection_meter = series_field(
        "connection meter series",
        "Metered power, import positive. Empty means the sum of the members' meters.",
    )
    connection_live_balancing = models.BooleanField(
        "live balancing",
        default=False,
        help_text="Corrects the batteries' setpoints from readings that are pushed every few seconds.",
    )

    class Meta:
        ordering = [Natural("name"), "name"]
        verbose_name_plural = "communities"

    def __str__(self) -> str:
        return self.name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def today(self) -> dt.date:
        return timezone.localdate(timezone=self.zone)

    def tomorrow(self) -> dt.date:
        return self.today() + dt.timedelta(days=1)

    def day(self, date: dt.date) -> Day:
        return Day(date, self.time_zone, self.step_minutes)

    def locations(self) -> dict[str, tuple[float, float]]:
        """Give the location of each microgrid that has one, by name."""
        rows = self.microgrids.values_list("name", "location_x", "location_y")
        return {name: (x, y) for name, x, y in rows if x is not None and y is not None}

    def own_keys(self) -> Keys:
        keys = super().own_keys() | {"sharing_fee": self.value_keys("sharing_fee", "tax")}
        keys |= {"uncertainty": self.value_keys("uncertainty"), "connection": self._connection_keys()}
        if self.community_price_add is not None or self.community_price_series_id:
            keys["community_price"] = self.value_keys("community_price", "tax")
        if (self.place_latitude, self.place_longitude) != (None, None):
            keys["place"] = [self.place_latitude, self.place_longitude]
        return keys

    def _connection_keys(self) -> Keys:
        keys = {key: getattr(self, f"connection_{key}") for key in self.CONNECTION_KEYS}
        keys["meter"] = self.connection_meter.name if self.connection_meter else None
        for key in LIMIT_KEYS:
            limit = self.value_keys(f"connection_{key}")
            keys[key] = limit if limit.keys() & {"add", "series"} else None
        return {key: value for key, value in keys.items() if value is not None}

    def stored_parts(self) -> list[Part]:
        lists = self.tariffs.filter(microgrid=None), self.periods, self.limit_periods, self.outages
        return [part for rows in lists for part in rows.all()]


class Role(models.Model):
    """A user's right to one whole community. A member's comes from `Member.user`."""

    OPERATOR, TREASURER, VIEWER = "operator", "treasurer", "viewer"
    KINDS = ((OPERATOR, "Operator"), (TREASURER, "Treasurer"), (VIEWER, "Viewer"))
    community_path = "community"

    community = models.ForeignKey(
        Community, models.CASCADE, related_name="roles", help_text="The one community that this role opens."
    )
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="roles", help_text="Who has the role."
    )
    kind = models.CharField(
        "role",
        max_length=10,
        choices=KINDS,
        help_text="An operator edits, plans and bills. A treasurer only bills. A viewer reads the results.",
    )
    history = HistoricalRecords()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["community", "user"], name="one_role_per_community")]

    def __str__(self) -> str:
        return f"{self.user} as {self.kind} of {self.community}"
