import datetime as dt

import numpy as np
import pytest
from django.conf import settings
from django.urls import reverse

from community.automation.alerts import open_alerts
from community.automation.fetching.forms import new_feed
from community.automation.fetching.services import SERVICES, service_of
from community.automation.models import Feed, Fetch, Routine
from community.planning.inputs import gather_inputs
from community.runs import stored
from community.runs.publishing import current_plan, published_run
from microgrids.models import Community, Microgrid
from microgrids.series.curve import Curve
from microgrids.series_store.layers import read_curves, store_layers
from solver.day import dates_between, from_epoch_ms
from solver.errors import InputError
from tests.building import DATE, daily_curve, log_in, make_community, make_user, work_off
from tests.community.automation.services import DAY, HOUR, TOKEN, per_mwh, sunlight

FARM = """
name: Hamlet
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
place: [52.5234, 13.4114]
tariff: {buy: {series: spot, add: 0.2}, sell: 0.08}
microgrids: [{name: Farm, location: [0, 0], load: 1, pv_system: {kwp: 5, tilt: 30, azimuth: 90}}]
"""
PRICE_SERVICES = [
    ("entsoe", "Europe/Berlin", "EUR", {"zone": "DE-LU", "new_token": TOKEN}),
    ("energy-charts", "Europe/Athens", "EUR", {"zone": "GR"}),
    ("awattar", "Europe/Vienna", "EUR", {"zone": "AT"}),
    ("nord-pool", "Europe/Stockholm", "SEK", {"zone": "SE3"}),
    ("nord-pool", "Europe/Helsinki", "EUR", {"zone": "FI"}),
    ("tibber", "Europe/Berlin", "EUR", {"new_token": TOKEN}),
]
LATE_LAST_HOUR = [
    ("omie", "Europe/Lisbon", "EUR", {"zone": "PT"}),
    ("octopus", "Europe/London", "GBP", {"zone": "C", "product": "AGILE-24-10-01"}),
]


@pytest.fixture
def farm(db, clock, client, server):
    def farm(**changes):
        community = make_community(FARM, {"spot": Curve.empty()}, **changes)
        log_in(client, make_user("operator", community))
        return community

    return farm


def add(client, community, service, **answers):
    url = f"{reverse('add_feed', args=[community.pk])}?service={service}"
    response = client.post(url, {"series": "spot", "fetch_at": "13:00", **answers})
    work_off()
    return response


def values(community, name, date):
    return read_curves(community, [name])[name].means(community.day(date).edges_ms)


def real_prices(community, date):
    return [per_mwh(start) / 1000 for start in community.day(date).local_starts]


def test_no_test_reaches_a_real_service():
    assert {*settings.SERVICE_URLS} == {*SERVICES} - {Feed.CUSTOM}


@pytest.mark.parametrize(("service", "zone", "currency", "answers"), PRICE_SERVICES)
def test_a_service_gives_todays_prices_and_tomorrows_once_they_are_out(
    client, clock, farm, server, service, zone, currency, answers
):
    community, server.published = farm(time_zone=zone, currency=currency), DATE - DAY
    assert add(client, community, service, **answers).status_code == 302
    assert [(fetch.date, fetch.state) for fetch in Fetch.objects.all()] == [
        (DATE, "waiting"),
        (DATE - DAY, "done"),
    ]
    server.published = DATE
    clock.tick("2025-06-09 13:00")
    for date in (DATE - DAY, DATE):
        assert values(community, "spot", date) == pytest.approx(real_prices(community, date))
    assert (Fetch.objects.filter(done_at=None).count(), open_alerts().count()) == (0, 0)


@pytest.mark.parametrize(("service", "zone", "currency", "answers"), LATE_LAST_HOUR)
def test_a_last_hour_that_comes_a_day_late_is_planned_on_time_and_again_when_it_comes(
    client, clock, farm, server, service, zone, currency, answers
):
    community = farm(time_zone=zone, currency=currency, look_ahead_hours=24 * (service == "omie"))
    Routine.objects.create(community=community, plans_daily=True, first_date=DATE)
    add(client, community, service, **answers)
    asked, prices = len(server.asked), real_prices(community, DATE)
    for moment in ("09 14:00", "10 12:59"):
        clock.tick(f"2025-06-{moment}+01:00")
    run = published_run(community, DATE)
    assert stored.frozen_curves(run)["spot"].values[:24] == pytest.approx([*prices[:23], prices[22]])
    assert "'spot' from 23:00 to 24:00 is provisional" in str(stored.notices_of(run)[0])
    assert np.isnan(values(community, "spot", DATE)[23])
    assert (len(server.asked), open_alerts().count(), current_plan(community, DATE)) == (asked, 0, run)

    server.published += DAY
    for minute in range(3):
        clock.tick(f"2025-06-10 13:0{minute}+01:00")
    replan = run.revisions.get()
    assert stored.frozen_curves(replan)["spot"].values[:24] == pytest.approx(prices)
    assert "price.provisional" not in [notice.code for notice in stored.notices_of(replan)]


@pytest.mark.parametrize(
    ("zone", "hours", "now"),
    [("Europe/Berlin", 23, "09 15:00"), ("Europe/Lisbon", 22, "09 15:00"), ("Europe/Lisbon", 23, "11 09:00")],
)
def test_no_other_missing_price_is_made_up(clock, farm, zone, hours, now):
    community = farm(time_zone=zone)
    prices = Curve(community.day(DATE).edges_ms[: hours + 1], np.full(hours, 0.1))
    store_layers(community, {"spot": {"measured": prices}}, source="By hand")
    clock.set(f"2025-06-{now}")
    with pytest.raises(InputError, match="'spot'"):
        gather_inputs(community, DATE)


@pytest.mark.parametrize(
    ("service", "answers", "words"),
    [
        ("entsoe", {"zone": "AT", "new_token": "another-token"}, "Check the token"),
        ("tibber", {"new_token": "another-token"}, "accept the token"),
        ("tibber", {"new_token": TOKEN}, "homes is meant: Elm Street 1, Elm Street 12"),
        ("octopus", {"zone": "C", "product": "AGILE-99"}, "status 404"),
        ("nord-pool", {"zone": "SE3"}, "This would be held back"),
    ],
)
def test_trying_shows_what_is_wrong_and_saves_nothing(client, farm, server, service, answers, words):
    community, server.homes = farm(currency="CHF"), ["Elm Street 1", "Elm Street 12"]
    assert words in add(client, community, service, **answers, **{"try": "1"}).text
    assert (Feed.objects.count(), community.held_values.count()) == (0, 0)


def test_an_open_ended_octopus_rate_is_stored_day_by_day_as_paid_by_direct_debit(client, farm, server):
    since = {"value_exc_vat": 1, "valid_from": "2025-03-31T23:00:00Z", "valid_to": None}
    rows = [
        since | {"value_inc_vat": 26.5, "payment_method": "NON_DIRECT_DEBIT"},
        since | {"value_inc_vat": 25.2, "payment_method": "DIRECT_DEBIT"},
    ]
    community = farm(time_zone="Europe/London", currency="GBP")
    server.answer = lambda request: request.reply({"count": 2, "next": None, "results": rows})
    add(client, community, "octopus", zone="C", product="VAR-22-11-01")
    assert values(community, "spot", DATE) == pytest.approx([0.252] * 24)
    assert np.isnan(values(community, "spot", DATE - 2 * DAY)).all()


def test_one_of_a_tibber_accounts_homes_is_picked_by_its_address(client, farm, server):
    community, server.homes = farm(), ["Elm Street 12", "Elm Street 1"]
    add(client, community, "tibber", new_token=TOKEN, home="elm street 1")
    assert values(community, "spot", DATE) == pytest.approx(np.add(real_prices(community, DATE), 1))


def test_a_stored_token_is_kept_but_never_shown_and_a_second_editor_is_refused(client, farm):
    community = farm()
    add(client, community, "entsoe", zone="AT", new_token=TOKEN)
    url = reverse("edit_feed", args=[Feed.objects.get().pk])
    page = client.get(url)
    assert TOKEN not in page.text
    form = {"series": "spot", "fetch_at": "13:00", "version": page.context["form"].initial["version"]}
    assert client.post(url, form | {"zone": "BE"}).status_code == 302
    assert "Somebody changed this" in client.post(url, form | {"zone": "FR"}).text
    assert [(feed.token, feed.settings) for feed in Feed.objects.all()] == [(TOKEN, {"zone": "BE"})]


@pytest.mark.parametrize(
    ("service", "answers", "words"),
    [
        ("awattar", {"zone": "AT"}, "Another daily fetch fills spot already"),
        ("awattar", {"zone": "FR"}, "Select a valid choice"),
        ("awattar", {"zone": "AT", "series": "roof"}, "holds power"),
        ("octopus", {"zone": "C", "product": "../../accounts"}, "capitals, digits and hyphens"),
        ("tibber", {"new_token": "pässword"}, "only plain letters"),
        ("entsoe", {"zone": "AT"}, "is required"),
    ],
)
def test_settings_that_cannot_work_are_refused(client, farm, service, answers, words):
    community = farm()
    community.series.create(name="roof", quantity="power")
    Feed.objects.create(community=community, series="spot", first_date=DATE)
    assert words in add(client, community, service, **answers).text
    assert Feed.objects.count() == 1


def test_an_operator_cannot_choose_an_address(client, farm, server):
    assert add(client, farm(), "custom", url=server.url, **{"try": "1"}).status_code == 403
    assert server.asked == []


def test_a_pause_holds_for_all_who_share_the_services_limit(client, farm, server):
    community, server.answer = farm(), lambda request: request.reply(status=429, Retry_After="60")
    add(client, community, "energy-charts", zone="AT")
    page = add(client, community, "energy-charts", zone="FR", series="other", **{"try": "1"}).text
    assert (len(server.asked), "no more requests before 09:01" in page) == (1, True)


def test_forecast_solar_is_asked_for_one_roof_with_south_at_zero(client, farm, server):
    community = farm()
    add(client, community, "forecast-solar", microgrid=Microgrid.objects.get().pk)
    assert server.asked == [("/forecast-solar/estimate/52.52/13.41/30/-90/5?time=iso8601", None)]
    store_layers(community, {"spot": {"measured": daily_curve([0.1])}}, source="By hand")
    assert gather_inputs(community, DATE).series["PV of Farm"][:24].sum() == pytest.approx(32)


def test_a_key_takes_open_meteo_to_its_commercial_address(farm, settings):
    feed, settings.SERVICE_URLS = new_feed(farm(), Feed.WEATHER), {}
    feed.token = "k3y"
    (request,) = service_of(feed).requests(feed.community.day(DATE))
    assert request.url.startswith("https://customer-api.open-meteo.com/v1/forecast?latitude=52.52&")
    assert request.url.endswith("&apikey=k3y")


def switch_weather(client, community, **form):
    page = client.post(reverse("switch_weather", args=[community.pk]), form, follow=True).text
    work_off()
    return page


def test_one_switch_has_a_roof_follow_the_weather_from_the_first_day(client, clock, farm, server):
    community = farm(microgrids=[{"name": "Farm", "location": [0, 0], "pv": 0}])
    edges_ms = np.arange(
        community.day(DATE - 9 * DAY).edges_ms[0], community.day(DATE - DAY).edges_ms[1], 3.6e6
    )
    roof = Curve(edges_ms.astype(int), np.array([sunlight(from_epoch_ms(ms)) / 200 for ms in edges_ms[1:]]))
    store_layers(
        community, {"roof": {"measured": roof}, "spot": {"measured": daily_curve([0.1])}}, source="Meter"
    )
    Microgrid.objects.update(pv_series=community.series.get(name="roof"))
    for _ in range(2):
        assert "non-commercial" in switch_weather(client, community, on="1")
    ends = [(start + HOUR).astimezone(dt.UTC) for start in community.day(DATE).local_starts]
    assert values(community, "ghi_w_m2", DATE) == pytest.approx([*map(sunlight, ends)])
    expected_kwh = sum(map(sunlight, ends)) / 200
    assert gather_inputs(community, DATE).series["roof"][:24].sum() == pytest.approx(expected_kwh, rel=0.1)

    # The mock's temperature is the day on which it is asked.
    clock.tick("2025-06-10 12:00")
    temperatures = [
        values(community, "temperature_c", date).mean() for date in dates_between(DATE, DATE + 3 * DAY)
    ]
    assert (temperatures, len(server.asked)) == (pytest.approx([9, 10, 10, 10]), 2)


def test_weather_that_is_switched_on_and_fails_gives_a_notice_until_it_is_switched_off(client, farm, server):
    community, server.answer = farm(), lambda request: request.reply(status=503)
    store_layers(community, {"spot": {"measured": daily_curve([0.1])}}, source="By hand")
    switch_weather(client, community, on="1")
    assert [notice.code for notice in gather_inputs(community, DATE).notices] == ["forecast.no_weather"]
    switch_weather(client, community)
    assert (gather_inputs(community, DATE).notices, Feed.objects.count()) == ([], 0)


def test_the_weather_is_that_of_the_homes_middle_and_needs_a_place(client, farm, server):
    community = farm(place=None)
    assert "has no place" in switch_weather(client, community, on="1")
    Community.objects.update(coordinates="geographic")
    Microgrid.objects.update(location_x=48.2082, location_y=16.3738)
    switch_weather(client, community, on="1")
    assert "latitude=48.21&longitude=16.37" in server.asked[0][0]
