"""Made-up communities of any size, in the paper's mix of microgrids, with no two alike.

python -m benchmarks.generator 500 /tmp/five-hundred
"""

import argparse
import csv
import datetime as dt
import json
import random
from pathlib import Path
from typing import Any

import yaml

EXAMPLES = Path(__file__).resolve().parent.parent / "microgrids" / "examples"
DATE = dt.date(2017, 6, 1)
"""The one day that the series cover."""

# Of every ten members, eight are houses, one is a block of flats and one is a small solar farm.
_MIX = (0, 1, 0, 1, 2, 0, 1, 0, 1, 3)


def write_scenario(
    folder: Path,
    members: int,
    seed: int = 0,
    *,
    price_level: float = 1,
    currency: str = "SGD",
    other_day: bool = False,
    own_tariffs: bool = False,
    **keys: Any,
) -> Path:
    """Write `scenario.yaml` and its series, and return the former's path. Plan it for `DATE`.

    `price_level` multiplies every price and wear cost. `other_day` draws the weather, loads and prices
    from the seed, and `own_tariffs` gives half the members a supplier of their own.
    `keys` are further ones of the scenario.
    """
    draw = random.Random(seed)
    scenario = yaml.safe_load((EXAMPLES / "paper4.yaml").read_text(encoding="utf-8"))
    kinds = scenario.pop("microgrids")
    scenario |= {
        "name": f"Generated community of {members}",
        "currency": currency,
        "series": "series.csv",
        **keys,
    }
    microgrids = [_member(kinds[_MIX[at % len(_MIX)]], at + 1, draw, price_level) for at in range(members)]
    for microgrid in microgrids[::2] if own_tariffs else ():
        microgrid["tariff"] = _own_tariff(draw, price_level)
    folder.mkdir(parents=True, exist_ok=True)
    _write_series(folder / "series.csv", price_level, draw if other_day else None)
    # Each member is a line of JSON, which is YAML too and far quicker to write.
    lines = "".join(f"- {json.dumps(microgrid)}\n" for microgrid in microgrids)
    path = folder / "scenario.yaml"
    path.write_text(f"{yaml.safe_dump(scenario, sort_keys=False)}microgrids:\n{lines}", encoding="utf-8")
    return path


def _member(kind: dict[str, Any], number: int, draw: random.Random, price_level: float) -> dict[str, Any]:
    def scaled(value: str | dict[str, Any], spread: float) -> dict[str, Any]:
        value = {"series": value, "scale": 1} if isinstance(value, str) else value
        return value | {"scale": round(value["scale"] * draw.uniform(1 - spread, 1 + spread), 4)}

    def store(keys: dict[str, Any], soc_initial: float) -> dict[str, Any]:
        wear = [
            block | {"cost_per_kwh": block["cost_per_kwh"] * price_level} for block in keys.get("wear", [])
        ]
        return keys | {"soc_initial": round(soc_initial, 4)} | ({"wear": wear} if wear else {})

    member = kind | {
        "name": f"{kind['name']}-{number:04}",
        "group": kind["name"],
        "location": [round(draw.random(), 4), round(draw.random(), 4)],
        "load": scaled(kind["load"], 0.2),
        "pv": scaled(kind["pv"], 0.15),
        "batteries": [store(battery, draw.uniform(0.2, 0.4)) for battery in kind["batteries"]],
    }
    if "vehicles" in kind:
        member["vehicles"] = [
            store(car, car["soc_initial"] * draw.uniform(0.95, 1.05)) for car in kind["vehicles"]
        ]
    return member


def _own_tariff(draw: random.Random, price_level: float) -> dict[str, Any]:
    flat, sell = round(draw.uniform(0.24, 0.32), 3), round(draw.uniform(0.05, 0.12), 3)
    spot = {"series": "buy", "scale": round(draw.uniform(0.9, 1.15), 3)}
    return {"buy": draw.choice([flat * price_level, spot]), "sell": sell * price_level}


def _write_series(path: Path, price_level: float, draw: random.Random | None) -> None:
    with (EXAMPLES / "paper_series.csv").open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    times, *columns = zip(*rows, strict=True)
    factors = {name: _weather(name, len(times), draw) for name in header[1:] if name != "sell"}
    factors["buy"] = factors["sell"] = [factor * price_level for factor in factors["buy"]]
    values = [
        [f"{float(value) * factor:.6g}" for value, factor in zip(column, factors[name], strict=True)]
        for name, column in zip(header[1:], columns, strict=True)
    ]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *zip(times, *values, strict=True)])


def _weather(series: str, slots: int, draw: random.Random | None) -> list[float]:
    """A factor for each slot: the day's own level, and a slow wander around it."""
    if draw is None:
        return [1.0] * slots
    level, wander, factors = draw.uniform(*((0.6, 1.3) if series == "sun" else (0.8, 1.2))), 0.0, []
    for _ in range(slots):
        wander = 0.8 * wander + draw.gauss(0, 0.08)
        factors.append(level * max(1 + wander, 0.1))
    return factors


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=f"Write a made-up scenario for {DATE}.")
    parser.add_argument("members", type=int)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print(write_scenario(arguments.folder, arguments.members, arguments.seed))
