"""Units, and where a column's head names one."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from microgrids.readers.cells.sheet import words
from microgrids.readers.options import Quantity

UNIT_CHOICES: dict[Quantity, tuple[str, ...]] = {
    "power": ("kW", "W", "MW", "kWh", "Wh", "MWh"),
    "price": ("per kWh", "per MWh", "ct/kWh"),
    "temperature": ("°C", "°F"),
    "irradiance": ("W/m²",),
}
_QUANTITIES: dict[str, Quantity] = {
    "power": "power",
    "energy": "power",
    "price": "price",
    "temperature": "temperature",
    "irradiance": "irradiance",
    "irradiation": "irradiance",
}


@dataclass(frozen=True)
class Unit:
    """A unit, and how to convert from it.

    (value − `zero`) × `times` / `over` is in kW, kWh, money per kWh, °C, W/m² or Wh/m². A division rounds
    less than × 0.001.
    """

    name: str
    kind: Literal["power", "energy", "price", "temperature", "irradiance", "irradiation", "other"]
    times: float = 1
    over: float = 1
    zero: float = 0
    currency: str | None = None  # the ISO code, where a price's unit leaves no doubt of it

    @property
    def quantity(self) -> Quantity | None:
        return _QUANTITIES.get(self.kind)

    def means_the_same_as(self, other: "Unit") -> bool:
        return (self.kind, self.times, self.over) == (other.kind, other.times, other.over)


_PHYSICAL = {
    unit.name.lower(): unit
    for unit in (
        Unit("W", "power", over=1000),
        Unit("kW", "power"),
        Unit("MW", "power", times=1000),
        Unit("GW", "power", times=1e6),
        Unit("Wh", "energy", over=1000),
        Unit("kWh", "energy"),
        Unit("MWh", "energy", times=1000),
        Unit("GWh", "energy", times=1e6),
        Unit("kJ", "energy", over=3600),
        Unit("MJ", "energy", over=3.6),
    )
}
_WEATHER = {
    r"(°|o|deg(rees?)?) ?c|(degrees? )?celsius": Unit("°C", "temperature"),
    r"(°|deg(rees?)?) ?f|(degrees? )?fahrenheit": Unit("°F", "temperature", over=1.8, zero=32),
    r"kelvin": Unit("kelvin", "temperature", zero=273.15),
    r"w ?(/ ?m\^?2|m[-−]2)": Unit("W/m²", "irradiance"),
    r"kw ?/ ?m\^?2": Unit("kW/m²", "irradiance", times=1000),
    r"wh ?/ ?m\^?2": Unit("Wh/m²", "irradiation"),
    r"kwh ?/ ?m\^?2": Unit("kWh/m²", "irradiation", times=1000),
}
_DEGREES = {"c": "°C", "f": "°F", "k": "kelvin"}
# A lone letter is a scale only after a word for temperature: `Flat C` is a name.
_DEGREES_IN_HEAD = re.compile(
    r"(?P<name>.*?)[\s_,]*(?:in[\s_])?"
    r"(?:[(\[]?(?:°|deg_?)(?P<marked>[cf])|(?<![^\W_])[(\[]?(?P<bare>[cfk]))[)\]]?",
    re.IGNORECASE,
)
_TEMPERATURE_WORD = re.compile(r"temperat|\b(temp|t2m)\b")
_PER_AREA_IN_HEAD = re.compile(r"(?:^|[\s_,])(?:in[\s_])?(k?wh?)(?:[_/ ]|_per_)?m\^?2$", re.IGNORECASE)
_CURRENCY_SIGNS = {
    "EUR": r"€|eur|snt",
    "GBP": r"£|^(p|pence|gbx)$",
    "CHF": r"^(rp|rappen)$",
    "PLN": r"^gr$",
    "AUD": r"^au?\$",
    "NZD": r"^nz\$",
    "SGD": r"^sg?\$",
    "USD": r"^us\$",
}
_OTHER = r"[km]?varh?|[km]vah?|m3|therms?|ccf|btu"
_CENTS = r"(?:euro?|€) ?cents?|cents?|cts?|c€|ct€|c|¢|p|pence|öre|øre|ore|rp|rappen|gr|snt|gbx"
_MONEY = r"[a-z]{0,2}\$|[€£¥]|euros?|eur|usd|gbp|aud|nzd|cad|sgd|chf|sek|nok|dkk|pln|czk|huf|ron|jpy|inr|kr"
_PRICE = re.compile(
    rf"(?P<money>(?P<cents>{_CENTS})|{_MONEY}|price|(?P<code>[a-z]{{3}}))?"
    r"\.? ?(?:/|per|pro|je) ?(?P<per>[km]?wh)"
)
_PER = re.compile(r"\s*/\s*|\s+(?:per|pro|je)\s+", re.IGNORECASE)
_NAMES_CENTS = re.compile(r"\b((euro ?)?cents?|cts?|pence|ore|rappen)\b")
_PER_INTERVAL = re.compile(r"(?<=wh) ?(?:/|per|pro) ?(?:interval+|hh|half.hour|\d+ ?min\w*)$")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_TRAILING = re.compile(
    rf"(?:^|[\s_,/-])(?:in[\s_])?(?:(?P<money>{_CENTS}|{_MONEY})[\s_/]+(?:per[\s_])?|(?P<per>per[\s_]))?"
    r"(?P<unit>[kmg]?wh?)$",
    re.IGNORECASE,
)
_SPLIT_PREFIX = re.compile(r"(?<![^\W_])([kK])[ _](?=[wW]h)")  # tools that split words make `k Wh` of `kWh`
_PRICE_WORD = re.compile(r"price|preis|prix|prijs|precio|prezzo|\b(spot|fee)\b|^(tariff?|rate|cost)$")
_POWER_WORD = re.compile(
    r"power|energ|load|\bpv\b|solar|demand|consum|produc|leistung|verbrauch|puissance|value"
)


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    name = unicodedata.normalize("NFKC", text).strip("()[] ").removeprefix("in ")
    if name in ("mW", "mWh"):  # a thousandth by the book, but often typed for a million
        return None
    plain = _PER_INTERVAL.sub("", name.replace("GBp", "GBX").lower())
    plain = re.sub(r"^(k|kilo)?watts?$", lambda match: "kw" if match[1] else "w", plain)
    plain = re.sub(r"^(kilo)?watt[- ]?(hours?|stunden?)$", lambda match: "kwh" if match[1] else "wh", plain)
    if plain in _PHYSICAL:
        return _PHYSICAL[plain]
    if weather := next((unit for pattern, unit in _WEATHER.items() if re.fullmatch(pattern, plain)), None):
        return weather
    if (price := _PRICE.fullmatch(plain)) and (not price["code"] or _is_currency(price["code"])):
        energy, currency = _PHYSICAL[price["per"]], parse_currency(price["money"] or "")
        return Unit(
            name, "price", energy.over, energy.times * (100 if price["cents"] else 1), currency=currency
        )
    if plain in ("ct", "cent", "cents"):
        return Unit(name, "price", over=100)
    return Unit(name, "other") if re.fullmatch(_OTHER, plain) else None


def parse_currency(text: str) -> str | None:
    """Give the ISO code of `SEK`, `€` or `pence`. None for `$`, `kr` or `ct`, which many currencies share."""
    money = text.lower()
    if signed := next((code for code, sign in _CURRENCY_SIGNS.items() if re.search(sign, money)), None):
        return signed
    is_code = re.fullmatch("[a-z]{3}", money) and (re.fullmatch(_MONEY, money) or _is_currency(money))
    return money.upper() if is_code else None


def _is_currency(code: str) -> bool:
    # Slow to load, and the usual currencies are known without it.
    from babel.numbers import is_currency

    return is_currency(code.upper())


def split_head(head: str) -> tuple[str, Unit | None]:
    """A head's name without its unit, and the unit: `spot [EUR/MWh]`, `load_kw`, `Bezug in kWh`."""
    text = _SPLIT_PREFIX.sub(r"\1", unicodedata.normalize("NFKC", head))
    name, unit = _bracketed_unit(text) or _weather_unit(text) or _trailing_unit(text) or (head, None)
    if unit and unit.kind == "energy" and _PRICE_WORD.search(words(name)):
        if re.search(r"\b10+$", words(name)):  # per 100 kWh
            return head, None
        return name, parse_unit(f"{'ct/' if _NAMES_CENTS.search(words(name)) else 'per '}{unit.name}")
    return name, unit


def _bracketed_unit(text: str) -> tuple[str, Unit] | None:
    for match in reversed(list(_BRACKETS.finditer(text))):
        if unit := parse_unit(match[1]) or _unit_among_words(match[1]):
            return " ".join(f"{text[: match.start()]} {text[match.end() :]}".split()), unit
    return None


def _unit_among_words(text: str) -> Unit | None:
    """Find the unit in `(kWh, cumulative)` or `(ct/kWh incl. VAT)`. A lone W there is too likely a name."""
    if re.search(r"\d\s+[kmg]?wh?\b", text, re.IGNORECASE):  # a multiple, as in `(1000 kWh)`
        return None
    parts = re.split(r"[\s,;]+", _PER.sub("/", text))
    found = [unit for word in parts if len(word) > 2 and (unit := parse_unit(word))]
    return found[0] if len(found) == 1 else None


def _weather_unit(text: str) -> tuple[str, Unit | None] | None:
    """Split `ghi_w_m2` or `temperature_c`."""
    if match := _PER_AREA_IN_HEAD.search(text):
        return text[: match.start()], parse_unit(f"{match[1]}/m2")
    match = _DEGREES_IN_HEAD.fullmatch(text) if len(text) < 200 else None
    if match and (match["marked"] or _TEMPERATURE_WORD.search(words(match["name"]))):
        return match["name"], parse_unit(_DEGREES[(match["marked"] or match["bare"]).lower()])
    return None


def _trailing_unit(text: str) -> tuple[str, Unit] | None:
    match = _TRAILING.search(text)
    if not match:
        return None
    name, unit = text[: match.start()].strip(" _,-"), match["unit"]
    if re.search(r"\b(in|x) ?(0 0*1|10+)$", words(name)):  # a multiple, as in `Use in 1000 kWh`
        return None
    # `Flat C kWh` is flat C's energy, but `price c/kWh` is in cents.
    spelled_as_price = "/" in match[0] or "per" in match[0].lower() or _PRICE_WORD.search(words(name))
    if match["money"] and len(match["money"]) == 1 and match["money"].isalpha() and not spelled_as_price:
        name = text[: match.end("money")]
    elif match["money"] or match["per"]:
        unit = f"{match['money']}/{unit}" if match["money"] else f"per {unit}"
    # `W` and `Block MW` are names, but `power_w` and `Bezug in W` have a unit.
    announced = _POWER_WORD.search(words(name)) or "in" in words(match[0]).split()
    if unit.lower() in ("w", "mw", "gw") and not announced:
        return None
    if unit.lower() == "wh" and match["unit"] != "Wh" and not announced and "_wh" not in text:
        return None
    return (name, parsed) if (parsed := parse_unit(unit)) else None
