"""What suppliers charge and pay, and from when."""

from typing import Any

from django.db import models

from microgrids.models.community import Community
from microgrids.models.microgrid import Microgrid
from microgrids.models.part import Keys, Part, scale_field, series_field, tax_field
from microgrids.values import calendar
from microgrids.values.fields import STEPS_MINUTES
from microgrids.values.over_time import Period, TariffSpec
from solver.windows import MAX_LENGTH


class Tariff(Part):
    spec = TariffSpec
    community_path = "community"
    list_key = "tariff"
    plain_keys = ("valid_from", "valid_until", "peak_price", "peak_minutes")

    community = models.ForeignKey(
        Community, models.CASCADE, related_name="tariffs", help_text="The community that it belongs to."
    )
    microgrid = models.ForeignKey(
        Microgrid,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="tariffs",
        help_text="For a member's own contract. Empty means everyone who has none.",
    )
    valid_from = models.DateField(
        null=True,
        blank=True,
        help_text="When prices change, add a tariff from that day, so the past stays as it was.",
    )
    valid_until = models.DateField(
        null=True, blank=True, help_text="Its last day. Empty means until the next one."
    )

    buy_add = models.FloatField(
        "buy price or markup (per kWh)",
        help_text="The price of energy from the grid, or what is added to the series.",
    )
    buy_series = series_field("buy series", "For a spot tariff: the market price.")
    buy_scale = scale_field("buy scale")
    buy_tax = tax_field("tax on buying")

    sell_add = models.FloatField(
        "sell price or markup (per kWh)", help_text="What feeding in earns, or what is added to the series."
    )
    sell_series = series_field("sell series", "For a spot tariff: the market price.")
    sell_scale = scale_field("sell scale")
    sell_tax = tax_field("tax on selling")

    peak_price = models.FloatField(
        "peak price (per kW)", default=0, help_text="For a microgrid's highest import of a calendar month."
    )
    peak_minutes = models.PositiveSmallIntegerField(
        "peak interval (minutes)",
        null=True,
        blank=True,
        choices=[(step, str(step)) for step in STEPS_MINUTES],
        help_text="The peak is a mean over this time, or over a slot if that is longer.",
    )

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Tariff from {self.valid_from}" if self.valid_from else "Tariff from the start"

    def save(self, **options: Any) -> None:
        if self.microgrid:
            self.community_id = self.microgrid.community_id
        super().save(**options)

    def own_keys(self) -> Keys:
        return super().own_keys() | {side: self.value_keys(side, "tax") for side in ("buy", "sell")}

    def stored_parts(self) -> list[Part]:
        return list(self.periods.all())


class PricePeriod(Part):
    spec = Period
    plain_keys = ("price", "windows", "days", "months")
    applies_to: Any

    price = models.FloatField("price (per kWh)", help_text="Replaces the usual price or markup, before tax.")
    windows = models.CharField(
        "hours of the day", max_length=MAX_LENGTH, default="0-24", help_text="Such as 07:00-22:00."
    )
    days = models.CharField(
        "weekdays", max_length=calendar.MAX_LENGTH, blank=True, help_text="Such as mon-fri. Empty means all."
    )
    months = models.CharField(
        max_length=calendar.MAX_LENGTH, blank=True, help_text="Such as oct-mar. Empty means all year."
    )

    class Meta:
        abstract = True
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.price:g} at {self.windows}"

    @property
    def list_path(self) -> tuple[str, ...]:
        return (self.applies_to, "periods")


class TariffPeriod(PricePeriod):
    community_path = "tariff__community"

    tariff = models.ForeignKey(
        Tariff, models.CASCADE, related_name="periods", help_text="The tariff that it is in."
    )
    applies_to = models.CharField(
        max_length=20,
        default="buy",
        choices=[("buy", "Buying"), ("sell", "Selling")],
        help_text="Where periods overlap, the first one counts.",
    )

    class Meta(PricePeriod.Meta):
        verbose_name = "time-of-use period"


class CommunityPeriod(PricePeriod):
    community_path = "community"

    community = models.ForeignKey(
        Community, models.CASCADE, related_name="periods", help_text="Whose price it is."
    )
    applies_to = models.CharField(
        max_length=20,
        default="sharing_fee",
        choices=[("sharing_fee", "Grid fee on shared energy"), ("community_price", "Community price")],
        help_text="Where periods overlap, the first one counts.",
    )

    class Meta(PricePeriod.Meta):
        verbose_name = "sharing period"
