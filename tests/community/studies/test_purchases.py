import datetime as dt

import numpy as np
import pytest
from django.urls import reverse

from community.backtests.models import Backtest
from community.backtests.starting import start_backtest
from community.studies.appraisal import Appraisal
from community.studies.models import Purchase, PurchaseDay
from community.studies.purchases import steps
from community.studies.purchases.typical_days import TypicalDays
from microgrids.models import Community, Role
from microgrids.series.curve import overlay
from solver.backtest.tracks import DAY_AHEAD, PERFECT, Case
from tests.building import DATE, daily_curve, finished, log_in, make_community, make_user, work_off
from tests.community.people import DAY, clock  # noqa: F401

FIRST, LAST = DATE + DAY, DATE + 4 * DAY
HOMES = [
    {"name": "Roof", "location": [0, 0], "pv": {"series": "sun", "scale": 4}, "load": 1},
    {"name": "Flat", "location": [0, 0], "load": 1},
]
ASKED = {
    "sizes": "6, 30",
    "unit_price": 500,
    "upkeep_percent": 1,
    "lifetime_years": 10,
    "discount_percent": 0,
    "first_date": FIRST,
    "last_date": LAST,
    "method": "coordinated",
    "hours": 2,
    "efficiency": 100,
    "tilt": 30,
}


def street(suns=(1,) * 7, **keys):
    """On a fine day the roof makes 4 kW from 06:00 to 18:00, and the two homes leave 24 kWh of that over."""
    sun = overlay([daily_curve([0, one, one, 0], DATE + day * DAY) for day, one in enumerate(suns)])
    keys = {"tariff": {"buy": 0.3, "sell": 0.1}, "microgrids": HOMES, "look_ahead_hours": 24} | keys
    return make_community(curves={"sun": sun}, **keys)


@pytest.fixture
def ask(db, client, clock):  # noqa: F811
    """Send the form, and give the finished study's page, or else the form's."""
    clock.shift(40 * DAY)

    def ask(community, kind="battery", **changes):
        log_in(client, make_user(f"operator {community.roles.count()}", community))
        page = client.post(reverse("purchases", args=[community.pk], query={"kind": kind}), ASKED | changes)
        work_off()
        return client.get(page.url) if page.status_code == 302 else page

    return ask


def gains(page):
    return [one.appraisal.gain / 365 for one in page.context["results"]]


def test_payback_and_present_value_are_those_of_the_textbook():
    terms = {"price": 8000, "upkeep": 80, "lifetime_years": 15, "discount_rate": 0.04}
    good = Appraisal(gain=1080, **terms)
    # A table of annuities gives 11.1184 for 15 years at 4%.
    assert (good.payback_years, good.present_value) == pytest.approx((8, 3118.4), abs=0.05)
    assert Appraisal(gain=80, **terms).payback_years is None
    assert not Appraisal(gain=580, **terms).pays_back_in_time


def test_a_battery_gains_the_spread_on_what_it_shifts_and_its_prices_can_change(ask, client, monkeypatch):
    monkeypatch.setattr(steps, "TURN_SECONDS", 0)
    page = ask(street(microgrids=HOMES[:1]), site="Roof", method="shared")
    # The night takes 12 kWh. A change in the battery's charge over the four days counts at 0.20 a kWh.
    assert gains(page) == pytest.approx([6 * 0.2 + 0.1 * 1.8 / 4, 12 * 0.2 + 0.1 * 15 / 4])
    assert page.context["best"].size == 6
    assert "scaled up to a year" in page.text
    assert not PurchaseDay.objects.exists()

    address = page.wsgi_request.path
    assert "greater than or equal to 0" in client.post(address, ASKED | {"unit_price": -1}).text
    assert client.post(address, ASKED | {"unit_price": 100}, follow=True).context["best"].size == 30
    assert client.get(f"{address}sizes.csv").text.splitlines()[2].startswith("30.000000,3000.0")
    log_in(client, make_user("viewer", Community.objects.get(), Role.VIEWER))
    assert client.get(address).context["study"].unit_price == 100


def test_a_shared_battery_serves_the_neighbours(ask):
    small, large = gains(ask(street()))
    assert (small, large) == pytest.approx((6 * 0.2, 24 * 0.2), rel=0.15)


def test_a_roof_earns_the_buy_price_only_on_what_neighbours_use(ask):
    community = street(microgrids=[HOMES[0], HOMES[1] | {"load": 5}])
    page = ask(community, "roof", like="Roof", sizes="2, 5", method="pairing")
    assert gains(page) == pytest.approx([24 * 0.3, 24 * 0.3 + 36 * 0.1])
    assert "4,380 kWh a year" in page.text


def test_a_first_roof_is_modelled_for_the_place(ask):
    community = street(microgrids=HOMES[1:])
    assert "enter the community&#x27;s place" in ask(community, "roof").text
    Community.objects.update(place_latitude=48, place_longitude=11)
    assert 3 < ask(community, "roof", method="shared").context["survey"].yield_kwh < 6


def test_the_gain_is_what_a_backtest_finds_with_forecasts_and_not_with_foresight(ask):
    night_rate = {"buy": {"price": 0.4, "periods": {"price": 0.2, "windows": "0-6"}}, "sell": 0}
    community = street((1, 0, 1, 0, 1, 0, 1), microgrids=HOMES[:1], tariff=night_rate)
    study = ask(community, site="Roof", sizes="12", method="pairing").context["study"]
    battery = {"capacity_kwh": 12, "charge_kw": 6, "discharge_kw": 6, "efficiency": 1, "soc_initial": 0.3}
    community.microgrids.get().batteries.create(name="battery", **battery)
    backtest = Backtest(
        community=community, first_day=FIRST, last_day=LAST, coordinated=False, replan_minutes=0
    )
    totals = finished(start_backtest(backtest)).results().totals
    played = np.sum(study.costs[1], axis=0)[0]
    assert played == pytest.approx(totals[Case("pairing", DAY_AHEAD)].grid)
    assert played > totals[Case("pairing", PERFECT)].grid + 0.5


def test_typical_days_are_fewer_and_a_day_without_readings_is_left_out(ask):
    suns = np.random.default_rng(1).uniform(0.3, 1, 36)
    suns[9] = np.nan
    community = street(suns, connection={"peak_price": 5})
    asked = {"like": "Roof", "method": "shared", "sizes": "1", "last_date": DATE + 34 * DAY}
    few = ask(community, "roof", typical_days=24, **asked)
    assert (len(few.context["survey"].played), few.context["days_left_out"]) == (24, 1)
    assert "Peak charges are left out" in few.text
    Community.objects.update(connection_peak_price=0)
    assert gains(few) == pytest.approx(gains(ask(community, "roof", **asked)), rel=0.01)


def test_the_margin_of_typical_days_holds_the_true_mean_about_19_times_in_20():
    draw, held = np.random.default_rng(0), []
    for _ in range(200):
        rough = draw.gamma(2, size=(365, 1))
        true = 0.7 * rough[:, 0] + draw.normal(0, 0.3, 365)
        typical = TypicalDays.among(rough, draw.random((365, 2)), 24)
        mean, margin = typical.estimate(true[typical.days], rough[:, 0])
        held.append(abs(mean - true.mean()) <= margin)
    assert 0.88 < np.mean(held) < 0.99


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sizes": "ten"}, "Each size must be a number"),
        ({"sizes": "7,5"}, "a point before decimals"),
        ({"sizes": "0"}, "Each size must be from 0.1"),
        ({"sizes": "1 2 3 4 5 6 7 8 9"}, "from 1 to 8 sizes"),
        ({"unit_price": "nan"}, "Enter a number"),
        ({"lifetime_years": 0}, "greater than or equal to 1"),
        ({"method": "pairing"}, "only in a coordinated plan"),
        ({"last_date": DATE}, "is before the first"),
        ({"last_date": dt.date(2025, 12, 1)}, "over yet"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(ask, changes, words):
    assert words in ask(street(), **changes).text
    assert not Purchase.objects.exists()


def test_a_study_with_no_usable_day_fails_and_names_the_series(ask):
    job = ask(street(), first_date=DATE + 20 * DAY, last_date=DATE + 21 * DAY).context["job"]
    assert "none of the days" in job.error.lower()
    assert "'sun'" in job.error
