import pytest
from django.urls import reverse
from playwright.sync_api import expect

from community.automation.models import Feed
from tests.browsing import drawn, overflows, serious_faults
from tests.building import make_user, work_off
from tests.community.automation.services import TOKEN


@pytest.mark.django_db(transaction=True)
def test_an_operator_picks_a_service_tries_it_and_saves_it(visit, community, server):
    page = visit(reverse("automation", args=[community.pk]), make_user("operator", community))
    page.get_by_role("link", name="Add a fetch").click()
    page.get_by_role("link", name="ENTSO-E").click()
    page.get_by_label("Zone").select_option("DE-LU")
    page.get_by_label("Token").fill(TOKEN)
    page.get_by_role("button", name="Try it").click()
    expect(drawn(page).locator("#trial")).to_contain_text("From 0.1 to 0.123 EUR/kWh")
    assert (serious_faults(page), overflows(page), Feed.objects.count()) == ([], False, 0)
    page.get_by_role("button", name="Save and fetch now").click()
    expect(page.locator("#fetches")).to_contain_text("ENTSO-E DE-LU, for tomorrow, at 13:15")
    work_off()
    expect(page.locator("#fetches .badge")).to_have_text(["Fetched", "Fetched"])
