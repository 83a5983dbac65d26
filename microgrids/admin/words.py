"""Values and prices, short enough for a cell of a list."""

from microgrids.models.part import Keys


def value_words(keys: Keys, unit: str = "") -> str:
    """Write a value over time, such as `sun × 6.6 + 0.1 kW`."""
    add = keys["add"]
    if "series" not in keys:
        return f"{add:g}{unit}"
    scaled = keys["series"] + (f" × {keys['scale']:g}" if keys["scale"] != 1 else "")
    return f"{scaled} {'+' if add > 0 else '−'} {abs(add):g}{unit}" if add else scaled


def price_words(keys: Keys) -> str:
    return value_words(keys) + (f", plus {keys['tax'] * 100:g}% tax" if keys["tax"] else "")
