"""Series, and the imports that brought their values. `microgrids.series_store` reads and writes them."""

from django.conf import settings
from django.db import models
from django.utils import timezone
from simple_history.models import HistoricalRecords

from microgrids import limits
from microgrids.models.community import Community
from microgrids.series.kinds import WEAKEST_FIRST


class Series(models.Model):
    POWER, PRICE, TEMPERATURE, IRRADIANCE = "power", "price", "temperature", "irradiance"
    UNITS = {POWER: "kW", PRICE: "per kWh", TEMPERATURE: "°C", IRRADIANCE: "W/m²"}
    community_path = "community"

    community = models.ForeignKey(
        Community, models.CASCADE, related_name="series", help_text="The community that may use it."
    )
    name = models.CharField(
        max_length=limits.SERIES_NAME_LENGTH, help_text="The head of its column in files."
    )
    quantity = models.CharField(
        max_length=11,
        blank=True,
        choices=[
            (POWER, "Power (kW)"),
            (PRICE, "Price (per kWh)"),
            (TEMPERATURE, "Temperature (°C)"),
            (IRRADIANCE, "Irradiance (W/m²)"),
        ],
        help_text="What its values are.",
    )
    history = HistoricalRecords()

    class Meta:
        ordering = ["name"]
        verbose_name_plural = "series"
        constraints = [models.UniqueConstraint(fields=["community", "name"], name="one_series_per_name")]

    def __str__(self) -> str:
        return self.name


class SeriesImport(models.Model):
    """One arrival of values. A later import covers an earlier one without erasing it, so it can be undone."""

    community_path = "community"

    community = models.ForeignKey(Community, models.CASCADE, related_name="imports")
    source = models.CharField(max_length=300)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    undone_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.source


class SeriesBlock(models.Model):
    """About a thousand consecutive values of one series, of one kind, from one import.

    A block with no import holds what many `folded` blocks amount to, and is read in their place.
    """

    series = models.ForeignKey(Series, models.CASCADE, related_name="blocks", db_index=False)
    arrival = models.ForeignKey(SeriesImport, models.CASCADE, null=True, related_name="blocks")
    folded = models.BooleanField(default=False)
    has_gaps = models.BooleanField(default=True)
    kind = models.CharField(max_length=10, choices=[(kind, kind) for kind in WEAKEST_FIRST])
    start_ms = models.BigIntegerField()
    end_ms = models.BigIntegerField()
    data = models.BinaryField()

    class Meta:
        indexes = [models.Index(fields=["series", "folded", "end_ms", "start_ms"])]

    def __str__(self) -> str:
        return f"{self.kind} block {self.pk}"
