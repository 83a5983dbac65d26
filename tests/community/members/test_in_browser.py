import pytest
from playwright.sync_api import expect

from microgrids.models import Appliance, Member
from tests.browsing import overflows, serious_faults
from tests.building import PASSWORD, make_community, make_user
from tests.community.people import Api, published

pytestmark = pytest.mark.django_db(transaction=True)
STREET = """
name: Elm Street
time_zone: Europe/Berlin
currency: EUR
step_minutes: 30
tariff: {buy: 0.3, sell: 0.08}
microgrids:
- name: <i>Flat 2</i>
  location: [0, 0]
  appliances: [{name: dishwasher, power_kw: 1, hours: 1, windows: 13-14}]
"""


def assert_usable(page):
    assert (serious_faults(page), overflows(page)) == ([], False)


def test_on_a_phone_a_member_is_invited_joins_reads_the_plan_and_changes_a_window(visit):
    community = make_community(STREET, {})
    # Whichever day it is by the time the page loads.
    for date in (community.today(), community.tomorrow()):
        published(community, date)
    page = visit(f"/communities/{community.pk}/people/", make_user("operator", community))
    page.set_viewport_size({"width": 360, "height": 740})
    assert_usable(page)
    page.get_by_role("link", name="Invite", exact=True).click()
    page.get_by_role("button", name="Make the invitation").click()
    page.get_by_role("button", name="Copy").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    page.goto(page.get_by_label("Invitation link").input_value())
    page.get_by_role("button", name="Log out and use another account").click()
    page.get_by_label("Username").fill("flat2")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password confirmation").fill(PASSWORD)
    page.get_by_role("button", name="Create my account").click()

    expect(page.get_by_role("heading", level=1)).to_have_text("<i>Flat 2</i>")
    expect(page.get_by_text("The dishwasher runs at 13:00").first).to_be_visible()
    assert_usable(page)
    page.get_by_role("link", name="Change dishwasher").click()
    page.locator("#day").get_by_label("May run").fill("9pm to 11pm")
    page.get_by_role("button", name="Save for that day").click()
    expect(page.get_by_role("heading", name="Coming days that differ")).to_be_visible()
    expect(page.get_by_text("May run from 21:00 to 23:00")).to_be_visible()
    assert_usable(page)
    assert Appliance.objects.get().exceptions.get().history.get().history_user == Member.objects.get().user


def test_the_api_reference_works_with_no_internet(visit):
    secret = Api(make_user("operator", make_community(STREET, {}))).secret
    page = visit("/api/v1/docs")
    expect(page.get_by_text("/api/v1/microgrids/{microgrid_id}/setpoints")).to_be_visible()
    assert serious_faults(page) == []
    page.get_by_role("button", name="Authorize").click()
    page.locator(".modal-ux input").fill(secret)
    page.get_by_role("button", name="Apply credentials").click()
    page.locator(".modal-ux .btn-done").click()
    page.get_by_text("List Communities").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("Elm Street")
