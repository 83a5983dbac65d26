"""What a scenario says about each of its series, and the one call that judges any of them."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from microgrids.devices.kind import DeviceSpec
from microgrids.plausibility.findings import Evidence, Verdict
from microgrids.plausibility.power import HOUSE_KW, PowerExpectation, Rating, judge_power
from microgrids.plausibility.prices import PriceExpectation, judge_prices
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.scenario.uses import price_values
from microgrids.series.curve import Curve
from solver.messages import Message


@dataclass(frozen=True)
class RangeExpectation:
    """A quantity that nature keeps between two values."""

    least: float
    most: float
    unit: str


Expectation = PowerExpectation | PriceExpectation | RangeExpectation
# A tank's water is a temperature too. A pyranometer reads a little below zero at night.
_RANGES = {"temperature": RangeExpectation(-70, 100, "°C"), "irradiance": RangeExpectation(-20, 1600, "W/m²")}
_IMPORT_LIMIT = Message("rating.import_limit", "the import limit")
_EXPORT_LIMIT = Message("rating.export_limit", "the export limit")
_PV_SIZE = Message("rating.pv_size", "the PV size")


def judge(
    curve: Curve,
    expected: Expectation | None,
    zone: dt.tzinfo,
    history: Curve | None = None,
    *,
    unit: str = "",
    measured_by_ms: int | None = None,
) -> Verdict:
    """Judge a series' values, as `judge_power` and `judge_prices` do. With no expectation, all pass."""
    match expected:
        case PriceExpectation():
            return judge_prices(curve, expected, zone, history, unit=unit)
        case PowerExpectation():
            return judge_power(curve, expected, zone, history, measured_by_ms=measured_by_ms)
        case RangeExpectation(least, most, own_unit):
            outside = (curve.values < least) | (curve.values > most)
            what = Message(
                "plausibility.what.outside", "outside {least:g} to {most:g}", least=least, most=most
            )
            found = Evidence(curve, zone, own_unit).counted(outside, "plausibility.range", what, holds=True)
            return Verdict(curve, tuple(found))
    return Verdict(curve)


def of_quantity(quantity: str, currency: str) -> Expectation | None:
    """Say what to expect of a series that nothing uses yet."""
    general: dict[str, Expectation] = {"power": PowerExpectation(), "price": PriceExpectation(currency)}
    return general.get(quantity) or _RANGES.get(quantity)


def of_meter(microgrid: MicrogridSpec, key: str) -> PowerExpectation:
    """Say what to expect under a key such as `meter_net`, `meter_import` or `meter_shared_export`."""
    drawn = _connection(microgrid.import_limit_kw, _IMPORT_LIMIT)
    fed = _connection(microgrid.export_limit_kw, _EXPORT_LIMIT)
    if key.endswith("_net"):
        return PowerExpectation(drawn, fed)
    return PowerExpectation(fed if key.endswith("_export") else drawn, is_signed=False)


def of_load(microgrid: MicrogridSpec) -> PowerExpectation:
    """Own sources may carry a load well above the import limit, and an island's load is no import at all."""
    limit_kw = microgrid.import_limit_kw
    rating = Rating(limit_kw, _IMPORT_LIMIT, max(5 * limit_kw, HOUSE_KW)) if limit_kw else None
    return PowerExpectation(rating, is_signed=False)


def of_pv(microgrid: MicrogridSpec) -> PowerExpectation:
    rating = Rating.of_equipment(microgrid.pv_system.kwp, _PV_SIZE) if microgrid.pv_system else None
    return PowerExpectation(rating, is_signed=False, is_solar=True)


def of_device(device: DeviceSpec) -> PowerExpectation:
    """Say what to expect of a device's own meter, which has no coarse counter."""
    name = Message("rating.device", "the power of {device}", device=device.name)
    takes, delivers = (None if kw is None else Rating.of_device(kw, name) for kw in device.rated_kw())
    return PowerExpectation(takes, delivers, resolution_kwh=0.05)


def of_scenario(scenario: Scenario) -> dict[str, Expectation]:
    """Say what to expect of each price, load, PV and meter series. A price's largest scale counts."""
    prices = [value for _, value in price_values(scenario) if value and value.series]
    by_scale = sorted(prices, key=lambda price: abs(price.scale))
    return {
        **of_microgrids(scenario.microgrids),
        **{str(price.series): PriceExpectation(scenario.currency, price.scale) for price in by_scale},
    }


def of_microgrids(microgrids: Iterable[MicrogridSpec]) -> dict[str, PowerExpectation]:
    """Say what to expect of each series that these microgrids use. No one's rating binds a shared series."""
    uses = defaultdict(list)
    for microgrid in microgrids:
        for name, expected in _uses(microgrid):
            uses[name].append(expected)
    return {name: own[0] if len(own) == 1 else _of_shared(own) for name, own in uses.items()}


def _uses(microgrid: MicrogridSpec) -> Iterator[tuple[str, PowerExpectation]]:
    for value, expected in ((microgrid.load, of_load(microgrid)), (microgrid.pv, of_pv(microgrid))):
        if value.series and value.scale:
            yield value.series, replace(expected, scale=value.scale, is_signed=bool(value.add))
    for key, name in microgrid:
        if key.startswith("meter_") and not key.startswith("meter_number") and name:
            yield name, of_meter(microgrid, key)
    for device in microgrid.devices:
        if device.measured_power:
            yield device.measured_power, of_device(device)


def _of_shared(uses: list[PowerExpectation]) -> PowerExpectation:
    return PowerExpectation(
        is_signed=any(use.is_signed for use in uses),
        is_solar=all(use.is_solar for use in uses),
        scale=min((use.scale for use in uses), key=abs),
    )


def _connection(limit_kw: float | None, name: Message) -> Rating | None:
    return None if limit_kw is None else Rating.of_connection(limit_kw, name)
