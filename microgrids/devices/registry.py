"""The kinds of device. Code outside a kind's own two files finds it here, and never names it."""

from microgrids.devices.appliance import ApplianceSpec
from microgrids.devices.battery import BatterySpec
from microgrids.devices.generator import GeneratorSpec
from microgrids.devices.heat_pump import HeatPumpSpec
from microgrids.devices.kind import DeviceSpec
from microgrids.devices.vehicle import VehicleSpec
from microgrids.devices.water_heater import WaterHeaterSpec

_SPECS: tuple[type[DeviceSpec], ...] = (
    BatterySpec,
    VehicleSpec,
    ApplianceSpec,
    HeatPumpSpec,
    WaterHeaterSpec,
    GeneratorSpec,
)

KINDS = {spec.device.kind: spec for spec in _SPECS}
"""In the order in which a microgrid's devices are planned and listed."""

DEVICE_KEYS = tuple(spec.list_key for spec in _SPECS)
SHOWN_STATES = {state.name: state for spec in _SPECS if (state := spec.shown_state())}
INSTRUCTION_COLUMNS = {column.name: column for spec in _SPECS for column in spec.instruction}
