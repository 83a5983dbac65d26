"""A scenario as it stands on one date: who takes part, at which tariff, with which habits."""

import datetime as dt
from collections.abc import Sequence

from microgrids.scenario.devices import ApplianceSpec, VehicleSpec, changes_on
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.values.over_time import TariffSpec, tariff_on
from solver.errors import InputError
from solver.messages import few_of

_NOT_PLANNED_WITH = dict.fromkeys(
    ("meter_net", "meter_import", "meter_export", "meter_shared_import", "meter_shared_export")
)


def scenario_on(scenario: Scenario, date: dt.date) -> Scenario:
    """A scenario with no dates left in it, which refers only to the series that planning needs."""
    microgrids = tuple(_microgrid_on(one, date) for one in scenario.microgrids if one.takes_part_on(date))
    if not microgrids:
        raise InputError(f"'{scenario.name}' has no microgrid that takes part on {date}")
    tariff = _tariff_on(scenario.tariff, date)
    without_own = [microgrid.name for microgrid in microgrids if not microgrid.tariff]
    if without_own and not tariff:
        raise InputError(
            f"tariff: none is valid on {date} for {few_of([f'{name!r}' for name in without_own])}"
        )
    names = {microgrid.name for microgrid in microgrids}
    return scenario.model_copy(
        update={
            "microgrids": microgrids,
            "tariff": tariff if without_own else (),
            "links": tuple(link for link in scenario.links if names.issuperset(link.between)),
            "community_price": None,
            "billing": (),
        }
    )


def _tariff_on(tariffs: Sequence[TariffSpec], date: dt.date) -> tuple[TariffSpec, ...]:
    tariff = tariff_on(tariffs, date)
    return (tariff.model_copy(update={"valid_from": None, "valid_until": None}),) if tariff else ()


def _microgrid_on(microgrid: MicrogridSpec, date: dt.date) -> MicrogridSpec:
    def habits_on(devices: Sequence[VehicleSpec | ApplianceSpec]) -> tuple[VehicleSpec | ApplianceSpec, ...]:
        changed = [(device, changes_on(device.exceptions, date)) for device in devices]
        return tuple(
            device.model_copy(update={**changes, "exceptions": (), "measured_power": None})
            for device, changes in changed
            if changes is not None
        )

    return microgrid.model_copy(
        update={
            **_NOT_PLANNED_WITH,
            "members": (),
            "tariff": _tariff_on(microgrid.tariff, date),
            "batteries": tuple(
                one.model_copy(update={"measured_power": None}) for one in microgrid.batteries
            ),
            "vehicles": habits_on(microgrid.vehicles),
            "appliances": habits_on(microgrid.appliances),
        }
    )
