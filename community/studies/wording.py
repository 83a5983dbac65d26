"""A scenario's keys and values as the admin's forms call them."""

import re
from functools import cache
from typing import Any

from django.core.exceptions import FieldDoesNotExist

from microgrids.models.devices import Device
from microgrids.models.part import Part, ShareField
from microgrids.values.over_time import PowerValue, PriceValue, ScaledValue

# The keys that are no single field of a model.
_LABELS = {
    "sharing_fee": "grid fee on shared energy",
    "pv": "PV",
    "pv_system": "PV system",
    "wear": "wear",
    "buy": "buy price",
    "sell": "sell price",
}
_LABEL_AND_UNIT = re.compile(r"(.*?)(?: \((.*)\))?")
_UNITS = ("kW", "kWh", "hours", "minutes", "°C")


def number(value: float) -> str:
    return f"{value:z,.6f}".rstrip("0").rstrip(".").replace("-", "−")


def change_words(model: type[Part], key: str, before: Any, after: Any) -> str:
    """Describe a changed key, such as `capacity from 8 kWh to 10 kWh`."""
    label, unit = _label_and_unit(model, key)
    return f"{label} from {value_words(key, before, unit)} to {value_words(key, after, unit)}"


@cache
def _label_and_unit(model: type[Part], key: str) -> tuple[str, str]:
    try:
        field = model.field_of(key) if issubclass(model, Device) else model._meta.get_field(key)
    except FieldDoesNotExist:
        return _LABELS.get(key, key.replace("_", " ")), ""
    label, unit = _LABEL_AND_UNIT.fullmatch(str(field.verbose_name)).groups("")  # type: ignore[union-attr]
    if isinstance(field, ShareField):
        return label, "%"
    return (f"“{label}”" if label.startswith("may ") and not unit else label), unit if unit in _UNITS else ""


def value_words(key: str, value: Any, unit: str = "") -> str:
    match value:
        case None | "" | [] | ():
            return "none"
        case bool():
            return "yes" if value else "no"
        case _ if key in ("load", "pv", "uncertainty"):
            return _over_time(PowerValue.model_validate(value), " kW")
        case _ if key in ("buy", "sell", "sharing_fee"):
            return _over_time(PriceValue.model_validate(value), " per kWh")
        case int() | float():
            return f"{number(round(value * 100, 2))}%" if unit == "%" else f"{number(value)} {unit}".strip()
        case [{"up_to_kw": _}, *_]:
            blocks = (
                f"{number(one['cost_per_kwh'])} per kWh up to {number(one['up_to_kw'])} kW" for one in value
            )
            return ", then ".join(blocks)
        case {"series": _}:
            return _over_time(PowerValue.model_validate(value), f" {unit}".rstrip())
        case {"kwp": kwp, "tilt": tilt, "azimuth": azimuth}:
            return f"{number(kwp)} kWp, tilted {number(tilt)}°, facing {number(azimuth)}°"
        case [*parts]:
            return f"({', '.join(value_words('', part) for part in parts)})"
    return str(value)


def _over_time(value: ScaledValue | PriceValue, unit: str) -> str:
    words = f"{number(value.add)}{unit}"
    if value.series is not None:
        scale = "" if value.scale == 1 else f" × {number(value.scale)}"
        added = f" {'+' if value.add > 0 else '−'} {number(abs(value.add))}{unit}" if value.add else ""
        words = f"“{value.series}”{scale}{added}"
    if isinstance(value, PriceValue):
        periods = (
            " ".join(filter(None, [f"{number(one.price)} at {one.windows}", one.days, one.months]))
            for one in value.periods
        )
        words += f" ({'; '.join(periods)})" if value.periods else ""
        words += f" plus {number(value.tax * 100)}% tax" if value.tax else ""
    return words
