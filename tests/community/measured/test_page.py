import pytest
from django.urls import reverse
from playwright.sync_api import expect

from community.measured.steps import summing_jobs
from microgrids.models import Community, Role
from tests.browsing import arrived, clipped, drawn, overflows, serious_faults
from tests.building import log_in, make_community, make_user, work_off
from tests.community.people import published


def test_a_community_with_no_readings_is_told_what_to_do(client, db):
    community = make_community()
    page = log_in(client, make_user("operator", community)).get(reverse("measured", args=[community.pk]))
    assert "Upload readings" in page.text


def test_it_opens_on_the_last_month_read_and_sums_it_up_once(client, community):
    log_in(client, make_user("viewer", community, Role.VIEWER))
    page = client.get(reverse("measured", args=[community.pk]), follow=True)
    assert (page.context["span"].title, page.context["summing"].stale_days) == ("June 2025", 12)
    for _ in range(2):
        client.post(page.wsgi_request.get_full_path())
    assert summing_jobs(community).count() == 1
    work_off()
    assert (
        client.get(reverse("measured", args=[community.pk]), follow=True).context["summing"].stale_days == 0
    )


def test_home_is_given_the_last_month_once_it_is_summed(client, community):
    address = reverse("latest_measured", args=[community.pk])
    assert "hx-post" in log_in(client, make_user("viewer", community, Role.VIEWER)).get(address).text
    assert "being summed up" in client.post(address).text
    work_off()
    text = client.get(address).text
    assert ("7.20\xa0EUR" in text, "to 11 Jun" in text, "hx-" in text) == (True, True, False)


@pytest.mark.django_db(transaction=True)
def test_an_operator_goes_from_the_year_to_one_members_day(visit, client, community):
    published(community)
    Community.objects.update(connection_import_limit_kw_add=6)
    operator = make_user("operator", community)
    log_in(client, operator).post(reverse("measured", args=[community.pk], query={"when": "2025"}))
    work_off()
    page = drawn(visit(reverse("measured", args=[community.pk], query={"when": "2025"}), operator))
    expect(page.locator("#money")).to_contain_text("7.20 EUR")
    expect(page.locator("#energy-figures")).to_contain_text("50% of the limit of 6 kW")
    assert (serious_faults(page), clipped(page)) == ([], [])

    page.locator(".sheet").get_by_role("link", name="Roof").click()
    expect(page.locator("#energy-figures")).to_contain_text("25% of the limit of 4 kW")
    drawn(page).locator("#energy .bars .point").nth(5).click(force=True)
    arrived(page, "when=2025-06&member=Roof")
    page.set_viewport_size({"width": 375, "height": 800})
    drawn(visit(reverse("measured", args=[community.pk], query={"when": "2025-06-10", "member": "Roof"})))
    expect(page.locator("#figures")).to_contain_text("Kept to the plan: 100%")
    assert (clipped(page), overflows(page)) == ([], False)
