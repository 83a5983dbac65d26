"""Small microgrids and communities, and random ones."""

import datetime as dt
import math
from dataclasses import replace

import numpy as np

from solver.community_day import CommunityDay
from solver.day import Day
from solver.devices.appliance import Appliance, DailyNeed
from solver.devices.battery import Battery
from solver.devices.generator import Generator
from solver.devices.vehicle import Vehicle
from solver.devices.wear import WearBlock
from solver.methods.alone import plan_alone
from solver.microgrid import Microgrid
from solver.options import SolveOptions
from solver.tariff import Tariff
from solver.trading.network import Link, Network

DAY = Day(dt.date(2025, 6, 10), "Europe/Berlin", 60)
HORIZON = DAY.with_look_ahead(0)
OPTIONS = SolveOptions()


def hourly(value=0.0, **spans):
    """`hourly(1, h6_9=3)` is 1 all day, but 3 from 06:00 to 09:00."""
    values = np.full(DAY.slots, value, dtype=float)
    for span, other in spans.items():
        values[slice(*map(int, span[1:].split("_")))] = other
    return values


def during(*spans):
    return np.array([any(start <= hour < end for start, end in spans) for hour in range(DAY.slots)])


def _store(keys):
    usual = {"capacity_kwh": 10, "charge_kw": 5, "discharge_kw": 5, "efficiency": 0.9, "soc_initial": 0.5}
    keys = usual | {"soc_min": 0, "soc_max": 1} | keys
    return {"soc_final": keys["soc_initial"]} | keys


def battery(name="battery", **keys):
    return Battery(name=name, **_store(keys))


def car(*parked, **keys):
    return Vehicle(name="car", parked=during(*parked), **_store(keys))


def appliance(power_kw, hours, *windows, name="appliance", **keys):
    return Appliance(
        name=name, power_kw=power_kw, needs=(DailyNeed(hours, during(*windows or [(0, 24)])),), **keys
    )


def home(*devices, name="A", load=0, pv=0, buy=0.3, sell=0.1, **keys):
    tariff = Tariff(hourly(buy), hourly(sell))
    return Microgrid(
        name=name, tariff=tariff, load_kw=hourly(load), pv_kw=hourly(pv), devices=devices, **keys
    )


def community_of(*microgrids, locations=None, fee=0, links=()):
    locations = [(at / 10, 0) for at in range(len(microgrids))] if locations is None else locations
    network = Network(locations=np.array(locations, dtype=float), loss_factor=0.05, links=tuple(links))
    return CommunityDay(horizon=HORIZON, microgrids=microgrids, network=network, sharing_fee=hourly(fee))


def planned(microgrid, solver="highs"):
    return plan_alone(microgrid, HORIZON, SolveOptions(solver=solver))


def cost_of(microgrid, plan):
    prices = np.where(plan.net_kw > 0, microgrid.tariff.buy, microgrid.tariff.sell)
    return float(prices @ plan.net_kw) * DAY.slot_hours + plan.wear_cost


def shortfalls(plan):
    """The kWh missed, by device. None stands for the load and the PV."""
    missed = {}
    for warning in plan.warnings:
        missed[warning.device] = missed.get(warning.device, 0) + warning.shortfall_kwh
    return missed


def random_home(draw, name, buy, sell, awkward):
    """An awkward home may have tight limits, odd wear, grid rules and targets that it can't meet."""

    def odd(chance=0.25):
        return awkward and draw.random() < chance

    def store():
        costs = (0.04, 0.01) if odd(0.1) else (0.01, 0.03)
        return {
            "capacity_kwh": draw.uniform(4, 20),
            "charge_kw": draw.uniform(2, 5),
            "discharge_kw": draw.choice([0, 3, 5]),
            "efficiency": draw.choice([0.85, 0.95, 1]),
            "soc_initial": draw.uniform(0, 1) if odd() else draw.uniform(0.3, 0.6),
            "soc_min": 0.1,
            "soc_max": 0.9,
            "wear": (WearBlock(1, costs[0]), WearBlock(2, costs[1])) if draw.random() < 0.5 else (),
            "charge_from_grid": not odd(0.15),
            "export_to_grid": not odd(0.15),
        }

    start, count = int(draw.integers(12)), int(draw.integers(1, 4))
    trips = [(0, 7), (12, 14), (18, 24)] if odd() else [(0, 7), (18, 24)]
    devices = [
        battery(**store()),
        car(*trips, **store(), soc_departure=0.6, trip_kwh=9 if odd() else 1.5),
        appliance(draw.uniform(0.5, 3), 2.5, (start, start + 9), name="boiler", count=count),
        appliance(
            draw.uniform(0.5, 2), 3, (start + 3, start + 12), name="washer", interruptible=False, count=count
        ),
    ]
    sun = np.maximum(np.sin((np.arange(DAY.slots) - 6) / 12 * np.pi), 0)
    return home(
        *(device for device in devices if draw.random() < 0.55),
        name=name,
        load=draw.uniform(-0.5 if odd() else 0.1, 2, DAY.slots),
        pv=sun * draw.choice([0, 4, 10]) - 0.02 * odd(),
        buy=buy,
        sell=sell,
        pv_curtailable=not odd(),
        import_limit_kw=draw.choice([0, 1.5, 4]) if odd() else math.inf,
        export_limit_kw=draw.choice([0, 2]) if odd() else math.inf,
    )


def random_community(seed, members=4, awkward=True):
    """An awkward community may have negative prices, own tariffs, a fee and links."""
    draw = np.random.default_rng(seed)
    buy = draw.uniform(0.15, 0.4, DAY.slots)
    if awkward and draw.random() < 0.4:
        buy[11:14] = -0.05
    homes = []
    for number in range(members):
        own = awkward and draw.random() < 0.3
        prices = (buy + draw.uniform(-0.05, 0.05), 0.16) if own else (buy, buy - 0.14)
        homes.append(random_home(draw, f"M{number:02}", *prices, awkward))
    links = [Link((0, 1), limit_kw=0.5), Link((0, 2), connected=False), Link((1, 2), loss=0.2)]
    return community_of(
        *homes,
        locations=draw.random((members, 2)),
        fee=draw.choice([0, 0.03]) if awkward else 0,
        links=[link for link in links if awkward and draw.random() < 0.4],
    )


def engine(max_kw=10, **keys):
    usual = {"min_kw": 4, "cost_per_kwh": 0.35, "start_cost": 1, "min_hours": 3}
    return Generator(name="engine", max_kw=hourly(max_kw), **usual | keys)


def turbine(max_kw):
    return Generator(name="turbine", source="wind", max_kw=hourly(max_kw))


def with_hardware(microgrid, draw):
    devices = [
        replace(one, min_charge_kw=1.4) if one.kind != "appliance" and draw.random() < 0.6 else one
        for one in microgrid.devices
    ]
    generators = [
        engine(3, min_kw=draw.choice([0, 1]), cost_per_kwh=0.2, start_cost=0.1, hours_on=draw.integers(3)),
        turbine(draw.uniform(0, 2, DAY.slots)),
    ]
    devices += [one for one in generators if draw.random() < 0.5]
    return replace(microgrid, devices=tuple(devices), inverter_kw=draw.choice([1.5, 4]))
