import pytest
from django.contrib.auth.models import User

from microgrids.models import Battery, Community, Microgrid, Series, SeriesBlock
from tests.building import finished_run, log_in, make_community
from tests.community.billing.billing import issued, metered_community
from tests.microgrids.admin.editing import page_of

pytestmark = pytest.mark.django_db


def test_it_says_what_goes_with_a_microgrid_before_it_goes(client, bakery):
    text = client.get(page_of(bakery, "delete")).text
    assert all(f"<li>{words}</li>" in text for words in ("1 battery", "2 members", "2 links"))
    client.post(page_of(bakery, "delete"), {"post": "yes"})
    assert [battery.name for battery in Battery.objects.all()] == ["attic"]


def test_a_series_in_use_is_kept_and_its_users_are_named(client, community):
    response = client.post(page_of(Series.objects.get(name="sun"), "delete"), {"post": "yes"})
    assert "2 microgrids: Bakery, Flat 2" in response.text
    assert "1 community: Lime Row" in response.text
    assert community.series.filter(name="sun").exists()


def test_a_community_goes_with_its_series_and_runs(client):
    community = make_community()
    finished_run(community)
    log_in(client, User.objects.create_superuser("admin"))
    assert "<li>1 run</li>" in client.get(page_of(community, "delete")).text
    assert client.post(page_of(community, "delete"), {"post": "yes"}, follow=True).status_code == 200
    assert not any(model.objects.exists() for model in (Community, Microgrid, SeriesBlock))


def test_a_community_that_has_issued_statements_is_kept(client):
    community = metered_community()
    issued(community)
    log_in(client, User.objects.create_superuser("admin"))
    text = client.post(page_of(community, "delete"), {"post": "yes"}).text
    assert "3 statements: Statement 1, Statement 2, Statement 3" in text
    assert "Issued statements are kept for good" in text
    assert Community.objects.exists()


def test_a_microgrid_is_kept_once_it_is_billed(client):
    community = metered_community()
    baker = community.microgrids.get(name="Baker")
    log_in(client, User.objects.create_superuser("admin"))
    assert "give them a last day instead" in client.get(page_of(baker, "delete")).text
    issued(community)
    assert "1 statement: Statement 1" in client.post(page_of(baker, "delete"), {"post": "yes"}).text
    assert community.microgrids.filter(name="Baker").exists()
