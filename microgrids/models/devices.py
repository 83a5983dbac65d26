"""Batteries, vehicles and appliances, their habits, and the charge that they report."""

from typing import Any, ClassVar

from django.db import models

from microgrids.models.microgrid import Microgrid
from microgrids.models.part import Keys, Part, ShareField, name_field, series_field
from microgrids.scenario import devices as specs
from microgrids.values import calendar
from solver.windows import MAX_LENGTH


def _owner(related_name: str) -> Any:
    return models.ForeignKey(
        Microgrid, models.CASCADE, related_name=related_name, help_text="Where it is connected."
    )


class Device(Part):
    kind: ClassVar[str]
    community_path = "microgrid__community"

    name = name_field("How plans and warnings call it.")
    measured_power = series_field(
        "measured power series", "If it has a meter of its own. Taking power is positive."
    )

    class Meta:
        abstract = True
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def key(self) -> str:
        """Tells this device from all others, also after it has been renamed."""
        return self.key_of(self.pk)

    @classmethod
    def key_of(cls, pk: int | None) -> str:
        return f"{cls.kind}-{pk}"

    def own_keys(self) -> Keys:
        return super().own_keys() | self.series_keys("measured_power")


class Store(Device):
    plain_keys: ClassVar[tuple[str, ...]] = (
        *("name", "capacity_kwh", "charge_kw", "discharge_kw", "efficiency", "wear"),
        *("soc_initial", "soc_min", "soc_max", "soc_final", "charge_from_grid", "export_to_grid"),
    )

    capacity_kwh = models.FloatField("capacity (kWh)", help_text="The energy between 0% and 100%.")
    charge_kw = models.FloatField("charging power (kW)", help_text="The most it takes from the microgrid.")
    discharge_kw = models.FloatField(
        "discharging power (kW)",
        default=0,
        help_text="The most drawn from its cells. At 0 it never gives back.",
    )
    efficiency = ShareField("efficiency (%)", default=0.95, help_text="Each way, charging and discharging.")
    soc_initial = ShareField(
        "starting charge (%)", help_text="Used when neither a report nor a plan gives one."
    )
    soc_min = ShareField("lowest charge (%)", default=0, help_text="Plans never go below it.")
    soc_max = ShareField("highest charge (%)", default=1, help_text="Plans never go above it.")
    soc_final = ShareField(
        "charge at the day's end (%)",
        null=True,
        blank=True,
        help_text="At least this. Empty means the starting charge.",
    )
    wear = models.JSONField(
        "wear (per kWh)", default=list, blank=True, help_text="One cost, or by power: 1 kW: 0.01; 4 kW: 0.03."
    )
    charge_from_grid = models.BooleanField(
        "may charge from the grid",
        default=True,
        help_text="If not, it never charges while the microgrid imports.",
    )
    export_to_grid = models.BooleanField(
        "may export to the grid",
        default=True,
        help_text="If not, it never delivers while the microgrid exports.",
    )

    class Meta(Device.Meta):
        abstract = True


class Battery(Store):
    spec = specs.BatterySpec
    kind = "battery"
    list_key = "batteries"

    microgrid = _owner("batteries")

    class Meta(Store.Meta):
        verbose_name_plural = "batteries"


class Vehicle(Store):
    spec = specs.VehicleSpec
    kind = "vehicle"
    list_key = "vehicles"
    plain_keys = (*Store.plain_keys, "parked", "soc_departure", "trip_kwh")

    microgrid = _owner("vehicles")
    parked = models.CharField(
        "parked (hours of the day)",
        max_length=MAX_LENGTH,
        help_text="When it is plugged in, such as 18:00-07:30.",
    )
    soc_departure = ShareField(
        "charge on leaving (%)", default=0, help_text="At least this, each time it leaves."
    )
    trip_kwh = models.FloatField(
        "energy per trip (kWh)", default=0, help_text="Used up each time it is away."
    )

    def stored_parts(self) -> list[Part]:
        return list(self.exceptions.all())


class Appliance(Device):
    spec = specs.ApplianceSpec
    kind = "appliance"
    list_key = "appliances"
    plain_keys = ("name", "power_kw", "hours", "windows", "interruptible", "count")

    microgrid = _owner("appliances")
    power_kw = models.FloatField("power (kW)", help_text="What one unit takes while it runs.")
    hours = models.FloatField("running time (hours)", help_text="Each day, such as 1.5 or 1:30.")
    windows = models.CharField(
        "may run (hours of the day)",
        max_length=MAX_LENGTH,
        default="0-24",
        help_text="Such as 22:00-07:00, 10-16.",
    )
    interruptible = models.BooleanField(
        "may pause", default=True, help_text="Turn this off for a cycle that must run in one piece."
    )
    count = models.PositiveIntegerField(
        "count (units)", default=1, help_text="Identical ones, as in a block of flats."
    )

    def stored_parts(self) -> list[Part]:
        return list(self.exceptions.all())


class DeviceException(Part):
    list_key = "exceptions"

    days = models.CharField(
        "weekdays", max_length=calendar.MAX_LENGTH, blank=True, help_text="Such as sat, sun or mon-fri."
    )
    date = models.DateField("or one date", null=True, blank=True, help_text="A date wins over a weekday.")
    skip = models.BooleanField(default=False, help_text="Leaves the device out of those days' plans.")

    class Meta:
        abstract = True
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"On {self.days or self.date}"


class VehicleException(DeviceException):
    spec = specs.VehicleExceptionSpec
    community_path = "vehicle__microgrid__community"
    plain_keys = ("days", "date", "skip", "parked", "soc_departure", "trip_kwh")

    vehicle = models.ForeignKey(
        Vehicle, models.CASCADE, related_name="exceptions", help_text="Whose habit it is."
    )
    parked = models.CharField(
        "parked (hours of the day)", max_length=MAX_LENGTH, blank=True, help_text="0-24 for a day at home."
    )
    soc_departure = ShareField(
        "charge on leaving (%)", null=True, blank=True, help_text="Empty means as usual."
    )
    trip_kwh = models.FloatField(
        "energy per trip (kWh)", null=True, blank=True, help_text="Empty means as usual."
    )


class ApplianceException(DeviceException):
    spec = specs.ApplianceExceptionSpec
    community_path = "appliance__microgrid__community"
    plain_keys = ("days", "date", "skip", "hours", "windows")

    appliance = models.ForeignKey(
        Appliance, models.CASCADE, related_name="exceptions", help_text="Whose habit it is."
    )
    hours = models.FloatField(
        "running time (hours)", null=True, blank=True, help_text="Empty means as usual."
    )
    windows = models.CharField(
        "may run (hours of the day)", max_length=MAX_LENGTH, blank=True, help_text="Empty means as usual."
    )


class ChargeReport(models.Model):
    """A store's measured charge at one moment."""

    community_path = "microgrid__community"

    microgrid = models.ForeignKey(Microgrid, models.CASCADE, related_name="charge_reports", editable=False)
    battery = models.ForeignKey(
        Battery,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="reports",
        help_text="The battery that reported.",
    )
    vehicle = models.ForeignKey(
        Vehicle, models.CASCADE, null=True, blank=True, related_name="reports", help_text="Or the vehicle."
    )
    time = models.DateTimeField(
        help_text="In the community's time. A report for midnight starts that day's plan."
    )
    soc = ShareField("charge (%)", help_text="As measured, also if it lies outside the store's range.")

    class Meta:
        verbose_name = "reported charge"
        ordering = ["-time"]
        indexes = [models.Index(fields=["microgrid", "time"])]
        constraints = [
            models.UniqueConstraint(fields=["battery", "time"], name="one_battery_report_per_time"),
            models.UniqueConstraint(fields=["vehicle", "time"], name="one_vehicle_report_per_time"),
            models.CheckConstraint(
                condition=models.Q(battery=None) ^ models.Q(vehicle=None),
                name="report_of_one_store",
                violation_error_message="Choose either a battery or a vehicle.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.battery or self.vehicle} at {self.soc:.0%}"

    def save(self, **options: Any) -> None:
        store = self.battery or self.vehicle
        if store:
            self.microgrid_id = store.microgrid_id
        super().save(**options)

    @property
    def store_key(self) -> str:
        return Battery.key_of(self.battery_id) if self.battery_id else Vehicle.key_of(self.vehicle_id)
