"""A made-up street of varied homes."""

import datetime as dt
import random
from typing import Any

import numpy as np

from community.derived_load.derivation import thermostat_kw
from community.forecasts.weather import TEMPERATURE_SERIES
from microgrids.devices.appliance import ApplianceSpec
from microgrids.devices.vehicle import VehicleSpec
from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.schema import MicrogridSpec, Scenario
from microgrids.series.curve import Curve
from solver.arrays import Floats
from solver.day import Day

NAME = "Demo: Orange Street"
HOMES = 28
_WEAR = [{"up_to_kw": 2, "cost_per_kwh": 0.01}, {"up_to_kw": 5, "cost_per_kwh": 0.03}]


def street(moving_day: dt.date) -> Scenario:
    """Make the street's scenario. On `moving_day`, one home changes hands."""
    homes = [_home(number) for number in range(1, HOMES + 1)]
    homes[4]["members"] = [
        {"name": "Former household at No. 05", "last_day": moving_day - dt.timedelta(days=1)},
        {"name": "Household at No. 05", "first_day": moving_day},
    ]
    return checked_scenario(
        {
            "name": NAME,
            "description": "A made-up street. Its loads, sunshine, prices and readings are made up too.",
            "time_zone": "Europe/Madrid",
            "currency": "EUR",
            "step_minutes": 30,
            "look_ahead_hours": 24,
            "coordinates": "geographic",
            "loss_factor": 0.04,
            "sharing_fee": 0.02,
            "community_price": 0.13,
            "tariff": {
                "buy": {"series": "spot", "markup": 0.11, "tax": 0.1},
                "sell": {"series": "spot", "scale": 0.8},
            },
            "microgrids": [*homes, _bakery(), _school()],
        }
    )


def _building(name: str, group: str, plot: float, kwp: float) -> dict[str, Any]:
    side = 0.00022 if plot % 2 else -0.00022
    business = group == "businesses"
    registers = {"meter_import": f"{name} import", "meter_export": f"{name} export"}
    return {
        "name": name,
        "group": group,
        "location": [
            round(39.52 + plot * 0.00004 + 0.0004 * np.sin(plot / 6) + side, 6),
            round(-0.42 + plot * 0.00017, 6),
        ],
        "load": f"{name} load",
        "pv": {"series": "sun", "scale": kwp} if kwp else 0,
        **(registers if business else {"meter_net": f"{name} meter"}),
        "members": {
            "name": f"The {name.lower()}" if business else f"Household at {name}",
            "address": f"{name}, Orange Street",
        },
    }


def _battery(capacity_kwh: float) -> dict[str, Any]:
    power = {"charge_kw": capacity_kwh / 2, "discharge_kw": capacity_kwh / 2}
    charge = {"soc_initial": 0.3, "soc_min": 0.1, "soc_max": 0.95}
    return {"name": "battery", "capacity_kwh": capacity_kwh, **power, **charge, "wear": _WEAR}


def _car(chance: random.Random) -> dict[str, Any]:
    return {
        "name": "car",
        "capacity_kwh": chance.choice([40, 58, 77]),
        "charge_kw": chance.choice([3.7, 7.4]),
        "soc_initial": 0.5,
        "soc_min": 0.15,
        "soc_max": 0.9,
        "parked": chance.choice(["18:00-07:30", "15:00-08:00", "12:00-09:00"]),
        "soc_departure": 0.5,
        "trip_kwh": chance.choice([6, 8, 11]),
        "exceptions": {"days": "sat, sun", "parked": "0-24"},
    }


def _home(number: int) -> dict[str, Any]:
    chance = random.Random(number)
    kwp = chance.choice([0, 0, 4, 6, 9])
    appliances = [
        {
            "name": "dishwasher",
            "power_kw": 0.9,
            "hours": 1.5,
            "windows": "09:00-17:00, 21-24",
            "interruptible": False,
        },
        {"name": "water heater", "power_kw": 2, "hours": 2.5, "windows": "22:00-07:00, 10-17"},
        {
            "name": "washing machine",
            "power_kw": 0.7,
            "hours": 2,
            "windows": "08:00-21:00",
            "interruptible": False,
        },
    ]
    home = _building(f"No. {number:02}", "homes with PV" if kwp else "homes without PV", number, kwp)
    home |= {
        "import_limit_kw": 14,
        "batteries": [_battery(chance.choice([5, 10, 13]))]
        if chance.random() < (0.5 if kwp else 0.15)
        else [],
        "vehicles": [_car(chance)] if chance.random() < 0.35 else [],
        "appliances": chance.sample(appliances, chance.randint(1, 3)),
    }
    if number % 4 == 3:
        home["heat_pumps"] = [_heat_pump(chance, cooling=number % 3 == 0)]
    if number % 5 == 2:
        home["appliances"] = [one for one in home["appliances"] if one["name"] != "water heater"]
        home["water_heaters"] = {"name": "tank", "power_kw": 2, "litres": 200, "people": chance.randint(2, 4)}
    return home


def _heat_pump(chance: random.Random, *, cooling: bool) -> dict[str, Any]:
    building = {
        "power_kw": 3,
        "outdoor_c": TEMPERATURE_SERIES,
        "building": chance.choice(["renovated", "modern"]),
        "floor_area_m2": chance.choice([90, 110, 140]),
        "gains_kw": 0.3,
    }
    if cooling:
        return building | {"name": "cooling", "cooling": True, "initial_c": 25, "min_c": 23, "max_c": 26}
    return building | {"name": "heating", "max_c": 22, "comfort_hours": "06:30-23:00", "setback_c": 2}


def _bakery() -> dict[str, Any]:
    daytime = {"price": 0.29, "windows": "08:00-22:00", "days": "mon-fri"}
    return _building("Bakery", "businesses", -1, 0) | {
        "share": 4,
        "tariff": {"buy": {"price": 0.17, "periods": daytime}, "sell": 0.05},
        "appliances": [{"name": "cold store", "power_kw": 2.5, "hours": 6}],
    }


def _school() -> dict[str, Any]:
    return _building("School", "businesses", HOMES + 4, 30) | {"share": 3, "batteries": [_battery(30)]}


def street_day(scenario: Scenario, day: Day, metered: bool) -> dict[str, Floats]:
    """Make up a day of each series. The same date always gives the same values."""
    chance = np.random.default_rng(day.date.toordinal())
    hour = day.clock_minutes / 60 + day.slot_hours / 2
    sun = sunshine(day.date, hour) * chance.uniform(0.65, 1) * chance.uniform(0.93, 1, day.slots)
    spot = (
        0.085 + 0.04 * bump(hour, 8, 1.5) + 0.08 * bump(hour, 20.5, 2) - 0.085 * sun + chance.normal(0, 0.008)
    )
    series = {"sun": sun, "spot": spot, TEMPERATURE_SERIES: _outdoor_c(day.date, hour)}
    curves = {TEMPERATURE_SERIES: Curve(day.edges_ms, series[TEMPERATURE_SERIES])}
    for number, microgrid in enumerate(scenario.microgrids):
        load = _load(microgrid.name, number, day.date, hour) * chance.lognormal(0, 0.15, day.slots)
        series[f"{microgrid.name} load"] = load
        if metered:
            devices_kwh = sum(
                one.power_kw * one.hours for one in microgrid.devices if isinstance(one, ApplianceSpec)
            )
            devices_kwh += sum(one.trip_kwh for one in microgrid.devices if isinstance(one, VehicleSpec))
            habit = bump(hour, 14, 2) + bump(hour, 3, 1.5)
            devices = devices_kwh * habit / (habit.sum() * day.slot_hours)
            for one in microgrid.devices:
                devices += thermostat_kw(one, day, curves) if one.device.has_thermostat else 0
            series |= readings(
                microgrid, load + devices - sun * microgrid.pv.scale * bool(microgrid.pv.series)
            )
    return {name: values.round(4) for name, values in series.items()}


def readings(microgrid: MicrogridSpec, net_kw: Floats) -> dict[str, Floats]:
    """Give what a microgrid's meter shows for a net power, by series."""
    if microgrid.meter_net:
        return {microgrid.meter_net: net_kw}
    return {str(microgrid.meter_import): net_kw.clip(0), str(microgrid.meter_export): (-net_kw).clip(0)}


def bump(hour: Floats, peak: float, width: float) -> Floats:
    return np.exp(-(((hour - peak) / width) ** 2) / 2)


def sunshine(date: dt.date, hour: Floats) -> Floats:
    summer = -np.cos(2 * np.pi * (date.timetuple().tm_yday + 10) / 365)
    from_noon = (hour - 13.5 - 0.5 * summer) / (6.2 + 1.2 * summer)
    return (0.74 + 0.08 * summer) * np.cos(np.pi / 2 * from_noon.clip(-1, 1)) ** 1.3


def _outdoor_c(date: dt.date, hour: Floats) -> Floats:
    days = date.toordinal() + hour / 24
    summer = -np.cos(2 * np.pi * (date.timetuple().tm_yday - 22) / 365)
    return 19 + 9 * summer + 4.5 * np.cos(2 * np.pi * (hour - 16) / 24) + 2 * np.sin(days * 0.8)


def _load(name: str, number: int, date: dt.date, hour: Floats) -> Floats:
    weekend = date.weekday() >= 5
    if name == "Bakery":
        return 1.5 + 7 * bump(hour, 5, 1.6) + 4 * bump(hour, 12, 3)
    if name == "School":
        return 1 + (0 if weekend else 7) * bump(hour, 11.5, 2.6)
    habits = random.Random(number + 1000)
    at_home = 0.5 if weekend else habits.choice([0.1, 0.15, 0.6])
    morning, evening = (
        bump(hour, habits.uniform(7, 8.5) + weekend, 0.9),
        bump(hour, habits.uniform(19.5, 21.5), 1.7),
    )
    return habits.uniform(0.7, 1.5) * (0.18 + 0.45 * morning + at_home * bump(hour, 14, 2.5) + 0.85 * evening)
