"""Heat on the site: its figures, its forecasts, its load behind a meter, and what a member does with it."""

import datetime as dt

import numpy as np
import pytest
from django.urls import reverse
from playwright.sync_api import expect

from community.backtests.past_days import recorded_days
from community.derived_load.derivation import with_derived_loads
from microgrids.models import HeatPump, Series
from microgrids.scenario.checking import checked_scenario
from microgrids.scenario.freeze import freeze_day
from microgrids.scenario.one_day import day_of
from microgrids.series.kinds import ESTIMATED, FORECAST, MEASURED
from solver.errors import InputError
from tests.building import DATE, daily_curve, device_plan, finished_run, log_in, make_community, make_user
from tests.community.people import Api, clock, make_member, published  # noqa: F401
from tests.microgrids.admin.editing import Form, page_of

DAY = dt.timedelta(days=1)
PUMP = {"name": "heating", "power_kw": 3, "outdoor_c": "outdoor", "initial_c": 20, "max_c": 22}
HOUSE = PUMP | {"cop": 3, "loss_kw_per_c": 0.15, "capacity_kwh_per_c": 8}
STREET = """
name: Cold Street
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
tariff: {buy: {price: 0.3, periods: [{price: 0.1, windows: 13-16}]}, sell: 0}
"""


def scenario(**home):
    keys = {"name": "S", "time_zone": "Europe/Berlin", "currency": "EUR", "step_minutes": 60}
    return checked_scenario(
        keys | {"tariff": {"buy": 0.3, "sell": 0}, "microgrids": [{"name": "A", "location": [0, 0], **home}]}
    )


def frozen(**home):
    return freeze_day(scenario(**home), {"outdoor": daily_curve([0])}, DATE).microgrids[0].devices[0]


@pytest.fixture
def community(db, clock):  # noqa: F811
    home = {"name": "Home", "location": [0, 0], "heat_pumps": [HOUSE]}
    return make_community(STREET, {"outdoor": daily_curve([-2], DATE - 9 * DAY, 20)}, microgrids=[home])


@pytest.mark.parametrize("size", [{"floor_area_m2": 120}, {"yearly_heat_kwh": 14400}])
def test_a_building_is_estimated_from_its_area_or_its_yearly_heat(size):
    pump = frozen(heat_pumps=PUMP | size | {"building": "renovated"})
    assert (pump.loss_kw_per_c, pump.capacity_kwh_per_c) == pytest.approx((0.2, 5.4))
    assert pump.cop == pytest.approx(0.4 * 318.15 / 45)


def test_people_draw_hot_water_unless_they_are_away():
    tank = {"name": "tank", "power_kw": 2, "litres": 200, "people": 2}
    assert frozen(water_heaters=tank).gains_kw.sum() == pytest.approx(-2 * 30 * 45 * 0.001163)
    away = frozen(water_heaters=tank | {"exceptions": {"date": DATE, "skip": True}})
    assert (*set(away.gains_kw), *set(away.floor), away.final_c) == (0, 12, 12)


def test_comfort_begins_when_its_hours_do():
    pump = frozen(heat_pumps=HOUSE | {"comfort_hours": "6-22", "setback_c": 2})
    assert pump.floor.tolist() == [18] * 5 + [20] * 17 + [18] * 2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (PUMP | {"cop": 3}, "capacity_kwh_per_c: give the kind of building with"),
        (HOUSE | {"cop": None}, "cop: give a COP, a supply temperature or"),
        (HOUSE | {"supply_c": 35}, "not both"),
        (HOUSE | {"cop": 0}, "cop: must be between 0.1 and 20"),
        (HOUSE | {"cop": "outdoor"}, "series 'outdoor': must be between 0.1 and 20, not 0"),
        (HOUSE | {"max_c": None, "min_c": 24}, "max_c: the highest temperature, 23 °C, is below"),
        (HOUSE | {"exceptions": {"days": "sun", "min_c": 23}}, "on Sundays, the highest temperature"),
        (HOUSE | {"loss_kw_per_c": 150}, "lose all its heat within an hour"),
        (HOUSE | {"initial_c": 293}, "initial_c: must be between -70 and 100"),
    ],
)
def test_a_mistake_is_named(keys, words):
    with pytest.raises(InputError, match=words):
        frozen(heat_pumps=keys)


def test_the_form_offers_the_outdoor_series_and_says_what_follows(community, client):
    log_in(client, make_user("operator", community))
    form = Form(client, page_of(community.microgrids.get()))
    outdoor = community.series.get(quantity=Series.TEMPERATURE)
    assert form.values["heat_pumps-__prefix__-outdoor_c_series"] == str(outdoor.pk)

    def estimate(**typed):
        return client.get(reverse("admin:microgrids_microgrid_estimate", args=["heat_pump"]), typed).json()[
            "text"
        ]

    assert estimate() == "Electric power (kW): is required."
    assert "give the kind of building" in estimate(power_kw=2)
    words = estimate(power_kw=2, building="renovated", floor_area_m2=120)
    assert "At -10 °C outdoors it needs 6.0 kW of heat, which takes 2.6 kW" in words
    assert "can't keep its band" in words


def test_a_member_reads_the_plan_and_changes_the_band_for_weekdays_and_a_holiday(community, client):
    published(community)
    member, pump = make_member(community, "Home", "holder"), HeatPump.objects.get()
    page = log_in(client, member.user).get("/my/").text
    assert "The house is warmed ahead from 13:00, and stays between 20 and 22 °C." in page

    def send(form, **typed):
        data = {f"{form}-{key}": value for key, value in typed.items()}
        return client.post(reverse("member_heat_pump", args=[member.pk, pump.pk]), data | {"form": form})

    def lowest_c(date):
        return device_plan(finished_run(community, date), "Home", "heating").states["temperature_c"].min()

    usual = {"max_c": 22, "comfort_hours": "0-24", "setback_c": 3}
    assert "is below the lowest, 25 °C" in send("usual", min_c=25, **usual).text
    assert "before the first" in send("day", date=DATE + DAY, until=DATE, skip="on").text
    assert not pump.exceptions.exists()
    send("usual", min_c="19,5", **usual)
    for celsius in 17, 19:
        send("weekdays", days=[(DATE + DAY).weekday()], min_c=celsius)
    send("day", date=DATE + 3 * DAY, until=DATE + 5 * DAY, skip="on")

    assert pump.exceptions.count() == 5
    assert [lowest_c(DATE + days * DAY) for days in (1, 2)] == pytest.approx([19, 19.5], abs=0.3)
    assert lowest_c(DATE + 5 * DAY) < 15
    assert "We are away" in client.get(reverse("member_heat_pump", args=[member.pk, pump.pk])).text


def test_a_pushed_frost_is_planned_for_and_a_day_with_no_weather_follows_the_readings(community):
    frost = {"name": "outdoor", "start": f"{DATE}T00:00+02:00", "step_minutes": 720, "values": [-12, -12]}
    mild = finished_run(community).total_cost
    Api(make_user("operator", community)).post(f"communities/{community.pk}/series", {"series": [frost]})
    assert finished_run(community).total_cost > 1.4 * mild
    assert finished_run(community, DATE + 11 * DAY).total_cost == pytest.approx(mild, rel=0.1)


def test_a_backtest_plans_on_the_forecast_and_plays_the_measured_temperature():
    measured = daily_curve([2], DATE - 7 * DAY, 7), daily_curve([-8])

    def outdoors(slot, **layers):
        by_kind = {ESTIMATED: measured[0], MEASURED: measured[1], **layers}
        (day,) = recorded_days(scenario(heat_pumps=HOUSE), {"outdoor": by_kind}, [DATE])
        return [one.microgrids[0].devices[0].outside_c[12] for one in (day.expected(slot), day.actual)]

    assert outdoors(0) == pytest.approx([2, -8])
    assert -8 <= outdoors(12)[0] < -5
    assert outdoors(0, **{FORECAST: daily_curve([-5])}) == pytest.approx([-5, -8])


@pytest.mark.parametrize("heating_kw", [[1.05] * 24, [2.1, 0] * 12], ids=["steady", "in bursts"])
def test_on_a_day_with_no_plan_the_derived_load_leaves_the_thermostats_heat_out(heating_kw):
    home = scenario(heat_pumps=HOUSE, load="load", meter_net="meter")
    layers = {
        "meter": {MEASURED: daily_curve(np.add(heating_kw, 0.4))},
        "outdoor": {FORECAST: daily_curve([0])},
    }
    day = day_of(home, DATE)
    load_kw = with_derived_loads(home, layers, [day])["load"][ESTIMATED].means(day.edges_ms)
    assert load_kw.mean() == pytest.approx(0.4)
    assert load_kw.min() >= 0


@pytest.mark.django_db(transaction=True)
def test_in_a_browser_the_estimate_follows_what_is_typed(visit):
    community = make_community(STREET, {}, microgrids=[{"name": "Home", "location": [0, 0]}])
    page = visit(page_of(community.microgrids.get()), make_user("operator", community))
    page.get_by_role("link", name="Water heaters").click()
    page.get_by_role("link", name="Add water heater").first.click()
    for key, text in {"power_kw": "2", "litres": "200", "people": "3"}.items():
        page.locator(f"[name=water_heaters-0-{key}]").fill(text)
    expect(page.get_by_text("It takes 6.0 kWh a day, in 3.0 hours at full power")).to_be_visible()
