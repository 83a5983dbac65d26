import pytest
from django.contrib.auth.models import User
from django.urls import reverse

from microgrids.models import Appliance, Community, Microgrid
from microgrids.stored.reading import scenario_of
from tests.building import log_in
from tests.microgrids.admin.editing import Form, address, messages_after, page_of


@pytest.fixture
def superuser(db, client):
    log_in(client, User.objects.create_superuser("admin"))


def test_an_empty_site_leads_to_its_first_community_and_then_home(client, superuser):
    assert client.get(address(Microgrid, "changelist")).url == address(Community, "add")
    form = Form(client, address(Community, "add"))
    form.type({"name": "New", "time_zone": "europe/paris", "currency": "eur"})
    saved = form.add("tariffs", buy_add="0.25", sell_add="0").save()
    community = Community.objects.get()
    assert saved.url == reverse("home", args=[community.pk])
    assert (community.time_zone, community.currency) == ("Europe/Paris", "EUR")
    assert (community.coordinates, community.loss_factor) == ("geographic", 0)
    assert scenario_of(community).tariff[0].buy.add == 0.25


def test_an_empty_loss_suits_the_kind_of_coordinates(client, community):
    saved = Form(client, page_of(community)).type({"coordinates": "plane", "loss_factor": ""}).save()
    assert Community.objects.get().loss_factor == 0.05
    assert any("Check each microgrid's location" in message for message in messages_after(saved))


def test_saving_it_untouched_changes_nothing(client, community):
    before = scenario_of(community)
    Form(client, page_of(community)).save()
    assert scenario_of(Community.objects.get()) == before


def test_its_mistakes_are_refused_in_the_files_words(client, community):
    Community.objects.create(name="Taken", time_zone="UTC", currency="EUR")
    typed = {
        "name": "Taken",
        "time_zone": "Berlin",
        "currency": "€",
        "place": "95, 0",
        "sharing_fee_scale": "2",
    }
    assert Form(client, page_of(community)).type(typed | {"tariffs-1-valid_from": ""}).refusals() == {
        "name": "another community is already named 'Taken'",
        "time_zone": "'Berlin' is not an IANA time zone; did you mean 'Europe/Berlin'?",
        "currency": "must be a three-letter code such as EUR, not '€'",
        "place": "must be a latitude between -90 and 90, then a longitude between -180 and 180",
        "sharing_fee_add": "has a scale, but no series to apply it to",
        "": "two tariffs have no valid_from",
    }


def test_a_step_that_an_appliance_no_longer_fits_is_refused(client, community):
    Community.objects.update(step_minutes=30)
    Appliance.objects.update(windows="08:30-10:30")
    assert Form(client, page_of(community)).type({"step_minutes": "60"}).refusals() == {
        "step_minutes": "microgrid 'Bakery', appliance 'dishwasher', windows: a run of 1.66667 h doesn't fit "
        "in 08:30-10:30, where whole slots of 60 minutes give 1 h in a row."
    }
    assert Community.objects.get().step_minutes == 30


def test_locations_that_arent_on_the_globe_keep_it_on_a_plane(client, community):
    Community.objects.update(coordinates="plane")
    Microgrid.objects.filter(name="School").update(location_x=500)
    refusals = Form(client, page_of(community)).type({"coordinates": "geographic"}).refusals()
    assert refusals["coordinates"].startswith("microgrid 'School', location: must be a latitude")


def test_a_period_of_the_community_price_needs_that_price(client, community):
    form = Form(client, page_of(community)).type({"community_price_add": "", "community_price_series": ""})
    form.add("periods", applies_to="community_price", price="0.1")
    assert form.refusals() == {"community_price_add": "needs a price or a series"}
    form.type({"community_price_add": "0.2"}).save()
    assert scenario_of(Community.objects.get()).community_price.periods[0].price == 0.1
