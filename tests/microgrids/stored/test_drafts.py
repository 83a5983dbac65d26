import pytest

from microgrids.models import Appliance, ApplianceException, Vehicle
from microgrids.stored.drafts import device_faults
from tests.microgrids.every_key import lime_row

pytestmark = pytest.mark.django_db


def test_a_changed_device_is_checked_with_its_saved_exceptions():
    lime_row()
    van = Vehicle.objects.get()
    assert device_faults(van) == []
    van.soc_max = 0.8
    assert [(fault.row, fault.field, str(fault.message)) for fault in device_faults(van)] == [
        (van, "exceptions", "on 2025-06-12, a soc_departure of 90% is above soc_max, 80%")
    ]


def test_a_fault_names_the_exception_and_the_field_that_has_it():
    lime_row()
    dishwasher = Appliance.objects.get()
    sound, unsound = ApplianceException(days="sat", skip=True), ApplianceException(days="sundy")
    (fault,) = device_faults(dishwasher, [sound, unsound])
    assert fault.row is unsound
    assert fault.field == "days"
    assert "'sundy' is not a weekday" in str(fault.message)


def test_a_run_must_fit_the_slots_of_the_devices_own_community():
    lime_row()
    dishwasher = Appliance.objects.get()
    dishwasher.windows = "08:30-10:30"
    (fault,) = device_faults(dishwasher)
    assert fault.field == "windows"
    assert "whole slots of 60 minutes give 1 h in a row" in str(fault.message)
