"""Which series a scenario refers to, and for what."""

from collections import defaultdict
from collections.abc import Sequence

from microgrids.scenario.billing import billing_prices
from microgrids.scenario.schema import DEVICE_KEYS, Scenario
from microgrids.values.over_time import PowerValue, PriceValue


def price_uses(scenario: Scenario) -> dict[str, list[str]]:
    """For each price series, what it is used as."""
    values = [("the sharing fee", scenario.sharing_fee), ("the community price", scenario.community_price)]
    for owner, tariffs in [
        ("the community", scenario.tariff),
        *((m.name, m.tariff) for m in scenario.microgrids),
    ]:
        values += [(f"the buy price of {owner}", tariff.buy) for tariff in tariffs]
        values += [(f"the sell price of {owner}", tariff.sell) for tariff in tariffs]
    return _by_series(values + billing_prices(scenario.billing))


def power_uses(scenario: Scenario) -> dict[str, list[str]]:
    """For each load or PV series, what it is used as."""
    loads = [(f"the load of {microgrid.name}", microgrid.load) for microgrid in scenario.microgrids]
    return _by_series(
        loads + [(f"the PV of {microgrid.name}", microgrid.pv) for microgrid in scenario.microgrids]
    )


def series_uses(scenario: Scenario) -> dict[str, list[str]]:
    return (
        _by_series([("the uncertainty", scenario.uncertainty)]) | price_uses(scenario) | power_uses(scenario)
    )


def series_names(scenario: Scenario) -> list[str]:
    """Every series that the scenario refers to, those of meters too."""
    names: list[str | None] = [*series_uses(scenario)]
    for microgrid in scenario.microgrids:
        names += [microgrid.meter_net, microgrid.meter_import, microgrid.meter_export]
        names += [microgrid.meter_shared_import, microgrid.meter_shared_export]
        names += [device.measured_power for key in DEVICE_KEYS for device in getattr(microgrid, key)]
    return [name for name in dict.fromkeys(names) if name is not None]


def _by_series(values: Sequence[tuple[str, PowerValue | PriceValue | None]]) -> dict[str, list[str]]:
    uses = defaultdict(list)
    for use, value in values:
        if value and value.series is not None:
            uses[value.series].append(use)
    return dict(uses)
