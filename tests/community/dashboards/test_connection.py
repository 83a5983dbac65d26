"""An operator limits the shared connection and announces an outage, and the run's pages show both."""

import pytest
from playwright.sync_api import expect

from microgrids.stored.reading import scenario_of
from tests.browsing import drawn, overflows, serious_faults
from tests.building import finished_run, make_community, make_user
from tests.community.dashboards.viewing import address, traces
from tests.microgrids.admin.editing import page_of

pytestmark = pytest.mark.django_db(transaction=True)


def test_from_the_settings_to_the_chart(visit):
    community = make_community()
    operator = make_user("operator", community)
    page = visit(page_of(community, "change"), operator)
    page.get_by_text("One connection to the grid for all").click()
    page.get_by_role("textbox", name="Shared import limit (kW)").fill("3")
    page.locator("#id_connection_peak_price").fill("2")
    page.locator("#id_connection_peak_so_far_kw").fill("1")
    page.get_by_role("navigation", name="Parts of this page").get_by_role("link", name="Outages").click()
    page.get_by_role("link", name="Add outage").click()
    page.locator("#id_outages-0-start").fill("2025-06-10 18:00")
    page.locator("#id_outages-0-end").fill("tonight")
    page.locator("[name=_continue]").click()
    expect(page.get_by_text("must be a date and a time")).to_be_visible()
    page.locator("#id_outages-0-end").fill("10.6.2025 20:00")
    with page.expect_navigation():
        page.locator("[name=_continue]").click()
    community.refresh_from_db()
    assert scenario_of(community).connection.outages[0].end == "2025-06-10 20:00"

    run = finished_run(community)
    page = drawn(visit(address(run, "overview"), operator))
    lines = traces(page, "connection")
    assert set(lines["Import limit"]["y"]) == {3}
    assert max(filter(None, lines["Beyond the limit"]["y"])) > 0
    expect(page.get_by_text("draws more than its shared import limit")).to_be_visible()
    expect(page.get_by_text("can't be served during the outage").first).to_be_visible()
    assert (serious_faults(page), overflows(page)) == ([], False)

    page = drawn(visit(address(run, "costs"), operator))
    expect(page.get_by_role("columnheader", name="Peak").first).to_be_visible()
