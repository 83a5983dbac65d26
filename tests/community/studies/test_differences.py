import datetime as dt

import numpy as np
import pytest
import yaml

from community.planning.starting import start_run
from community.studies.contrast import on_slots
from community.studies.differences import differences
from microgrids.models import Appliance, Battery, ChargeReport, Link, Microgrid, Tariff, Vehicle
from microgrids.series_store.layers import store_layers
from solver.day import Day
from tests.building import DATE, ELM_STREET, daily_curve, make_community


def lines(before, after):
    return [
        f"{names}: {words}" if names else words
        for one in differences(before, after)
        for names, words in one.lines
    ]


def row(community, name):
    return community.microgrids.filter(name=name)


EDITS = [
    (lambda c: None, []),
    (
        lambda c: Battery.objects.update(capacity_kwh=13.5),
        ["Farm: battery, capacity from 10 kWh to 13.5 kWh"],
    ),
    (lambda c: Battery.objects.update(efficiency=0.9), ["Farm: battery, efficiency from 95% to 90%"]),
    (
        lambda c: Battery.objects.update(charge_from_grid=False),
        ["Farm: battery, “may charge from the grid” from yes to no"],
    ),
    (
        lambda c: Battery.objects.update(wear=[{"up_to_kw": 2, "cost_per_kwh": 0.01}]),
        ["Farm: battery, wear from none to 0.01 per kWh up to 2 kW"],
    ),
    (lambda c: Battery.objects.all().delete(), ["Farm: no battery (10 kWh, 5 kW) any more"]),
    (
        lambda c: Vehicle.objects.update(parked="18:00-07:00"),
        ["School: bus, parked from 16:00-07:00 to 18:00-07:00"],
    ),
    (
        lambda c: Appliance.objects.create(
            microgrid=row(c, "Farm").get(), name="pump", power_kw=2, hours=1.5
        ),
        ["Farm: a new appliance “pump” (2 kW for 1.5 h)"],
    ),
    (
        lambda c: ChargeReport.objects.create(battery=Battery.objects.get(), time=c.day(DATE).start, soc=0.2),
        ["Farm: battery from 50.0% to 20.0%"],
    ),
    (lambda c: row(c, "Farm").update(pv_scale=20), ["Farm: PV from “sun” × 10 to “sun” × 20"]),
    (lambda c: row(c, "Farm").update(pv_series=None, pv_scale=1), ["Farm: PV from “sun” × 10 to 0 kW"]),
    (lambda c: row(c, "Farm").update(location_x=2), ["Farm: location from (1, 0) to (2, 0)"]),
    (lambda c: row(c, "Farm").update(name="Barn"), ["Barn: was called Farm"]),
    (lambda c: row(c, "Baker").delete(), ["Baker: left out"]),
    (
        lambda c: Microgrid.objects.create(
            community=c, name="Flat 2", location_x=1, location_y=1, load_add=0.3
        ),
        ["Flat 2: new, with load 0.3 kW"],
    ),
    (
        lambda c: c.microgrids.update(import_limit_kw=18),
        ["Baker, Farm, School: import limit from none to 18 kW"],
    ),
    (
        lambda c: Tariff.objects.update(buy_add=0.25, buy_tax=0.19),
        ["The community's buy price from “spot” + 0.2 per kWh to “spot” + 0.25 per kWh plus 19% tax"],
    ),
    (
        lambda c: Tariff.objects.create(
            community=c, microgrid=row(c, "Farm").get(), buy_add=0.3, sell_add=0.1
        ),
        ["Farm: now has its own tariff: buy at 0.3 per kWh, sell at 0.1 per kWh"],
    ),
    (
        lambda c: setattr(c, "sharing_fee_add", 0.04),
        ["Grid fee on shared energy from 0 per kWh to 0.04 per kWh"],
    ),
    (lambda c: setattr(c, "step_minutes", 30), ["Slot length from 60 minutes to 30 minutes"]),
    (lambda c: setattr(c, "loss_factor", 0.02), ["Loss from 5% to 2%"]),
    (
        lambda c: Link.objects.create(first=row(c, "Farm").get(), second=row(c, "Baker").get(), limit_kw=3),
        ["Link between Baker and Farm: limit from none to 3 kW"],
    ),
    (
        lambda c: store_layers(c, {"spot": {"measured": daily_curve([0.05, 0.1, 0.04, 0.4])}}, source="test"),
        ["“spot” differs in 6 slots, and its mean goes from 0.0975 to 0.1475"],
    ),
]


@pytest.mark.parametrize(
    ("edit", "expected"), EDITS, ids=[words[0] if words else "nothing" for _, words in EDITS]
)
def test_an_edit_is_told_in_plain_words_and_nothing_else_is(community, edit, expected):
    before = start_run(community, DATE)
    edit(community)
    assert lines(before, start_run(community, DATE)) == expected


def test_another_day_and_method_are_told(community):
    assert lines(start_run(community, DATE), start_run(community, DATE + dt.timedelta(1), "direct")) == [
        "Day from Tue 10 Jun 2025 to Wed 11 Jun 2025",
        "Method from pairing to direct",
    ]


def test_a_forecast_that_changes_is_told_without_its_uncertainty(community):
    row(community, "Baker").update(load_add=0, yearly_kwh=9000)
    before = start_run(community, DATE)
    row(community, "Baker").update(yearly_kwh=18000)
    told = lines(before, start_run(community, DATE))
    assert told[0] == "Baker: yearly use from 9,000 kWh to 18,000 kWh"
    assert sorted(line.split("”")[0] for line in told[1:]) == [
        "“Fixed load of Baker",
    ]


def test_every_key_of_a_scenario_has_words(community):
    keys = yaml.safe_load(ELM_STREET)
    store = {
        "name": "battery",
        "capacity_kwh": 1,
        "charge_kw": 1,
        "discharge_kw": 1,
        "efficiency": 1,
        "soc_min": 0.1,
    }
    store |= {"soc_initial": 0.2, "soc_max": 0.9, "soc_final": 0.3, "export_to_grid": False}
    keys["microgrids"][0] |= {
        "group": "",
        "share": 2,
        "yearly_kwh": 900,
        "meter_number": "7",
        "export_limit_kw": 0,
    }
    keys["microgrids"][0]["appliances"][0] |= {
        "count": 2,
        "interruptible": False,
        "windows": "1-9",
        "hours": 1,
    }
    keys["microgrids"][1] |= {"batteries": [store], "pv_curtailable": False}
    keys["microgrids"][1] |= {"pv_system": {"kwp": 5, "tilt": 30, "azimuth": 180}}
    keys["tariff"]["sell"] = {"price": 0.1, "periods": [{"price": 0.2, "windows": "7-9", "days": "mon-fri"}]}
    keys |= {"name": "Other", "coordinates": "geographic", "place": [50, 8], "time_zone": "Europe/Paris"}
    keys |= {"links": [{"between": ["Baker", "Farm"], "connected": False, "loss": 0.01}]}
    runs = start_run(community, DATE), start_run(make_community(yaml.safe_dump(keys)), DATE)
    told = lines(*runs)
    assert len(told) == len(lines(*reversed(runs))) > 25
    assert [line for line in told if set(line) & set("{}[]_=") or "None" in line] == []


def test_days_with_a_clock_change_are_laid_over_others_by_the_wall_clock():
    plain, short, long = (Day(dt.date(2025, *at), "Europe/Berlin", 60) for at in ((6, 1), (3, 30), (10, 26)))
    assert on_slots(np.arange(23.0), short, plain)[1:4] == pytest.approx([1, np.nan, 2], nan_ok=True)
    assert on_slots(np.arange(25.0), long, plain)[1:4].tolist() == [1, 2.5, 4]
    assert on_slots(np.arange(24.0), plain, long)[1:5].tolist() == [1, 2, 2, 3]
