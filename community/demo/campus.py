"""A made-up campus behind one transformer, with a peak charge, generators, a battery and an outage."""

import datetime as dt
from typing import Any

import numpy as np

from community.demo.street import bump, sunshine
from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.schema import Scenario
from solver.arrays import Floats
from solver.day import Day

NAME, CAMPUS_ZONE = "Demo: Hill Campus", "Europe/Madrid"
# Each building's base load and daytime peak in kW, the hour of that peak, and its PV in kWp.
_BUILDINGS = {
    "Library": (8, 22, 14, 60),
    "Laboratories": (25, 35, 13, 0),
    "Residences": (12, 38, 20, 0),
    "Sports hall": (4, 20, 19, 80),
    "Depot": (3, 4, 9, 0),
}
_VAN = {"capacity_kwh": 70, "charge_kw": 22, "soc_initial": 0.4, "soc_departure": 0.8, "trip_kwh": 30}
_ENGINE = {
    "name": "engine",
    "source": "chp",
    "max_kw": 45,
    "min_kw": 20,
    "cost_per_kwh": 0.22,
    "start_cost": 3,
    "min_hours": 2,
}
_TURBINE_KW = 30


def campus(outage_day: dt.date) -> Scenario:
    """Make the campus's scenario. The grid is off for two hours on the evening of `outage_day`."""
    microgrids: dict[str, dict[str, Any]] = {
        name: {
            "name": name,
            "location": [number % 3 / 10, number // 3 / 10],
            "load": f"{name} load",
            "pv": {"series": "sun", "scale": kwp} if kwp else 0,
            "members": {"name": f"The {name.lower()}"},
        }
        for number, (name, (*_, kwp)) in enumerate(_BUILDINGS.items())
    }
    microgrids["Depot"]["vehicles"] = _VAN | {"name": "van", "count": 5, "parked": "17:00-07:00"}
    microgrids["Laboratories"]["generators"] = _ENGINE
    microgrids["Sports hall"]["generators"] = {"name": "turbine", "source": "wind", "max_kw": "wind"}
    battery = {"capacity_kwh": 350, "charge_kw": 140, "discharge_kw": 140, "wear": 0.015}
    shared = {
        "name": "Campus battery",
        "location": [0.2, 0.1],
        "community_owned": True,
        "sharing_fee_exempt": True,
        "batteries": battery | {"name": "battery", "soc_initial": 0.4, "soc_min": 0.05, "soc_reserve": 0.2},
    }
    return checked_scenario(
        {
            "name": NAME,
            "description": "A made-up campus behind one transformer. Its loads and prices are made up too.",
            "time_zone": CAMPUS_ZONE,
            "currency": "EUR",
            "step_minutes": 60,
            "sharing_fee": 0.01,
            "tariff": {"buy": {"series": "spot", "markup": 0.11}, "sell": {"series": "spot", "scale": 0.8}},
            "connection": {
                "import_limit_kw": 140,
                "peak_price": 6,
                "peak_so_far_kw": 120,
                "outages": {"from": f"{outage_day} 18:00", "to": f"{outage_day} 20:00"},
            },
            "microgrids": [*microgrids.values(), shared],
        }
    )


def campus_day(day: Day, is_over: bool) -> dict[str, Floats]:
    """Make up a day of each series. The same date always gives the same values."""
    chance = np.random.default_rng(day.date.toordinal())
    hour, busy = day.clock_minutes / 60 + day.slot_hours / 2, 0.5 if day.date.weekday() >= 5 else 1
    sun = sunshine(day.date, hour) * chance.uniform(0.65, 1)
    spot = 0.08 + 0.08 * bump(hour, 20.5, 2) - 0.03 * bump(hour, 3.5, 1.5) - 0.05 * sun
    return {"sun": sun, "spot": spot, "wind": _wind_kw(day.date.toordinal() + hour / 24)} | {
        f"{name} load": (base_kw + busy * peak_kw * bump(hour, at, 3)) * chance.lognormal(0, 0.05, day.slots)
        for name, (base_kw, peak_kw, at, _) in _BUILDINGS.items()
    }


def _wind_kw(days: Floats) -> Floats:
    """Make up a turbine's power from waves of a few lengths, so that it runs on across midnight."""
    speed = 0.6 + sum(np.sin(2 * np.pi * days / period) for period in (0.37, 1.9, 5.3)) / 7
    return _TURBINE_KW * np.clip(speed, 0, 1) ** 3
