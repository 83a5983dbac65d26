"""Which series a scenario refers to, and for what."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from microgrids.scenario.billing import billing_prices
from microgrids.scenario.schema import Scenario
from microgrids.values.over_time import PriceValue, ScaledValue
from solver.messages import Message, Words

Uses = dict[str, list[Words]]
_Values = Iterable[tuple[Words, ScaledValue | PriceValue | None]]


def price_uses(scenario: Scenario) -> Uses:
    """Say for each price series what it is used as."""
    return _by_series(price_values(scenario))


def price_values(scenario: Scenario) -> _Values:
    """List every price, with what it is used as."""
    values: list[tuple[Words, PriceValue | None]] = [
        (Message("use.sharing_fee", "the grid fee on shared energy"), scenario.sharing_fee),
        (Message("use.community_price", "the community price"), scenario.community_price),
    ]
    community = Message("use.community", "the community")
    for owner, tariffs in [
        (community, scenario.tariff),
        *((one.name, one.tariff) for one in scenario.microgrids),
    ]:
        values += [(Message("use.buy", "the buy price of {owner}", owner=owner), one.buy) for one in tariffs]
        values += [
            (Message("use.sell", "the sell price of {owner}", owner=owner), one.sell) for one in tariffs
        ]
    return [*values, *billing_prices(scenario.billing), *_of_devices(scenario, PriceValue)]


def power_uses(scenario: Scenario) -> Uses:
    """Say for each series of load, PV, wind or water what it is used as."""
    microgrids = scenario.microgrids
    loads = [(Message("use.load", "the load of {owner}", owner=one.name), one.load) for one in microgrids]
    pv = [(Message("use.pv", "the PV of {owner}", owner=one.name), one.pv) for one in microgrids]
    weather = [
        (Message("use.weather_power", "{owner}'s {device}", owner=one.name, device=device.name), value)
        for one in microgrids
        for device in one.devices
        if (value := device.weather_power)
    ]
    return _by_series(loads + pv + weather)


def series_uses(scenario: Scenario) -> Uses:
    """Say for each series that a plan or a price needs what it is used as."""
    values = [scenario.uncertainty]
    values += [value for one in scenario.microgrids for value in (one.load_uncertainty, one.pv_uncertainty)]
    use = Message("use.uncertainty", "the uncertainty")
    uncertainties: Uses = {value.series: [use] for value in values if value.series is not None}
    limits = [
        (Message("use.import_limit", "the shared import limit"), scenario.connection.import_limit_kw),
        (Message("use.export_limit", "the shared export limit"), scenario.connection.export_limit_kw),
    ]
    return (
        uncertainties
        | _by_series(limits)
        | _by_series(_of_devices(scenario, ScaledValue))
        | price_uses(scenario)
        | power_uses(scenario)
    )


def forecast_quantities(scenario: Scenario) -> dict[str, str]:
    """Give the quantity of each series behind a device's `forecast_keys`, such as an outdoor temperature."""
    devices = (device for microgrid in scenario.microgrids for device in microgrid.devices)
    values = (getattr(device, key) for device in devices for key in device.forecast_keys)
    return {value.series: value.quantity for value in values if value.series}


def device_quantities(scenario: Scenario) -> dict[str, str]:
    """Give the quantity of each series that steers a device, which is empty for a plain number."""
    return {value.series: value.quantity for _, value in _of_devices(scenario, ScaledValue) if value.series}


def series_names(scenario: Scenario) -> list[str]:
    """List every series that the scenario refers to, those of meters too."""
    names: list[str | None] = [*series_uses(scenario), scenario.connection.meter]
    for microgrid in scenario.microgrids:
        names += [microgrid.meter_net, microgrid.meter_import, microgrid.meter_export]
        names += [microgrid.meter_shared_import, microgrid.meter_shared_export]
        names += [device.measured_power for device in microgrid.devices]
    return [name for name in dict.fromkeys(names) if name is not None]


def _of_devices(scenario: Scenario, kind: type) -> Iterator[tuple[Words, ScaledValue | PriceValue]]:
    for microgrid in scenario.microgrids:
        for device in microgrid.devices:
            for key, value in device.values_over_time:
                if isinstance(value, kind):
                    use = Message(
                        "use.device",
                        "{key} of {owner}'s {device}",
                        key=key,
                        owner=microgrid.name,
                        device=device.name,
                    )
                    yield use, value


def _by_series(values: _Values) -> Uses:
    uses = defaultdict(list)
    for use, value in values:
        if value and value.series is not None:
            uses[value.series].append(use)
    return dict(uses)
