"""Series, and the imports that brought their values. `microgrids.series_store` reads and writes them."""

from django.conf import settings
from django.db import models
from django.utils import timezone
from simple_history.models import HistoricalRecords

from microgrids import limits
from microgrids.models.community import Community
from microgrids.ordering import Natural
from microgrids.series.blocks import unpacked
from microgrids.series.curve import Curve
from microgrids.series.kinds import WEAKEST_FIRST
from solver.messages import Message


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
        ordering = [Natural("name"), "name"]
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
    # An operator vouched for its values, or they were stored before there was a judge of plausibility.
    is_accepted = models.BooleanField(default=False)
    # How many calls of the API it holds. A day's are merged into one import once they are old.
    pushes = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["community", "created_at"], name="imports_by_time")]

    def __str__(self) -> str:
        return self.source


class SeriesBlock(models.Model):
    """About a thousand consecutive values of one series, of one kind, from one import.

    A block with no import holds what many `folded` blocks amount to, and is read in their place. One that
    `stands_alone` has its times to itself, but for later imports, so it is read as it is and needs no sum.
    """

    series = models.ForeignKey(Series, models.CASCADE, related_name="blocks", db_index=False)
    arrival = models.ForeignKey(SeriesImport, models.CASCADE, null=True, related_name="blocks")
    folded = models.BooleanField(default=False)
    stands_alone = models.BooleanField(default=False)
    has_gaps = models.BooleanField(default=True)
    kind = models.CharField(max_length=10, choices=[(kind, kind) for kind in WEAKEST_FIRST])
    start_ms = models.BigIntegerField()
    end_ms = models.BigIntegerField()
    data = models.BinaryField()

    class Meta:
        indexes = [
            models.Index(fields=["series", "folded", "end_ms", "start_ms"]),
            models.Index(fields=["series", "arrival"], name="blocks_by_import"),
        ]

    def __str__(self) -> str:
        return f"{self.kind} block {self.pk}"


class Removal(models.Model):
    """Where an undo took values out of a series. What was derived from them is out of date by it."""

    series = models.ForeignKey(Series, models.CASCADE, related_name="+")
    start_ms = models.BigIntegerField()
    end_ms = models.BigIntegerField()

    def __str__(self) -> str:
        return f"removal {self.pk}"


class HeldValues(models.Model):
    """Values that can't be right, kept out of their series until an operator accepts, mends or discards them.

    `arrival` is the upload that brought them, if one did. With `is_stored` they are in the series already, as
    after importing a scenario, and only stop a settlement.
    """

    community_path = "community"

    community = models.ForeignKey(Community, models.CASCADE, related_name="held_values")
    series = models.ForeignKey(Series, models.CASCADE, related_name="held_values")
    kind = models.CharField(max_length=10, choices=[(kind, kind) for kind in WEAKEST_FIRST])
    source = models.CharField(max_length=300)
    arrival = models.ForeignKey(SeriesImport, models.CASCADE, null=True, related_name="held_values")
    is_stored = models.BooleanField(default=False)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    changed_at = models.DateTimeField(default=timezone.now)
    reasons = models.JSONField(default=list)
    start_ms = models.BigIntegerField()
    end_ms = models.BigIntegerField()
    data = models.BinaryField()

    class Meta:
        ordering = ["-changed_at", "-pk"]
        verbose_name_plural = "held values"

    def __str__(self) -> str:
        return f"{self.series} from {self.source}"

    @property
    def messages(self) -> list[Message]:
        return [Message.from_json(reason) for reason in self.reasons]

    def curve(self) -> Curve:
        return unpacked(self.start_ms, self.data)
