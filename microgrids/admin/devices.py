"""The devices on a microgrid's page."""

from microgrids import limits
from microgrids.admin.base import OperatorInline
from microgrids.admin.forms import RowForm
from microgrids.models import Appliance, ApplianceException, Battery, Vehicle, VehicleException

_WHEN = ("days", "date", "skip")
_STORE = (
    ("name", "capacity_kwh", "charge_kw", "discharge_kw"),
    ("soc_initial", "soc_min", "soc_max", "soc_final"),
)
_STORE_DETAILS = (("efficiency", "wear", "measured_power"), ("charge_from_grid", "export_to_grid"))


class _ExceptionInline(OperatorInline):
    verbose_name = "exception"
    verbose_name_plural = "days that differ"
    max_num = limits.DATED_ENTRIES


class VehicleExceptionInline(_ExceptionInline):
    model = VehicleException
    fields = (_WHEN, ("parked", "soc_departure", "trip_kwh"))


class ApplianceExceptionInline(_ExceptionInline):
    model = ApplianceException
    fields = (_WHEN, ("hours", "windows"))


class _DeviceInline(OperatorInline):
    tab = True
    max_num = limits.DEVICES_OF_A_KIND


class BatteryForm(RowForm):
    def caution(self) -> str:
        if self.instance.pk and self.has_changed() and not self.instance.discharge_kw:
            return (
                f"The battery “{self.instance.name}” will never give energy back: its discharging power is 0."
            )
        return ""


class BatteryInline(_DeviceInline):
    model = Battery
    form = BatteryForm
    fields = (*_STORE, *_STORE_DETAILS)


class VehicleInline(_DeviceInline):
    model = Vehicle
    fields = (_STORE[0], ("parked", "soc_departure", "trip_kwh"), _STORE[1], *_STORE_DETAILS)
    inlines = [VehicleExceptionInline]


class ApplianceInline(_DeviceInline):
    model = Appliance
    fields = (("name", "power_kw", "hours", "windows"), ("count", "measured_power", "interruptible"))
    inlines = [ApplianceExceptionInline]
