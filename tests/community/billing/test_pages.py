import datetime as dt

import pytest
import time_machine
from django.urls import reverse
from playwright.sync_api import expect

from community.billing.models import Settlement
from community.billing.starting import start_settlement
from community.billing.visibility import statements_of
from microgrids.models import Member, Role
from microgrids.series_store.layers import undo_import
from tests.browsing import overflows, serious_faults
from tests.building import DATE, log_in, make_user, work_off
from tests.community.billing.billing import (
    LAST,
    add_readings,
    draft,
    hourly,
    issued,
    metered_community,
    rows_of,
)

pytestmark = pytest.mark.django_db


@pytest.fixture
def community():
    return metered_community()


@pytest.fixture
def operator(client, community):
    return log_in(client, make_user("operator", community))


def test_the_form_offers_the_days_read_last_month_less_what_is_billed(client, community):
    def offered():
        form = client.get(reverse("new_settlement", args=[community.pk])).context["form"]
        return form["first_day"].value(), form["last_day"].value(), form["rule"].value()

    with time_machine.travel(dt.datetime(2025, 6, 30, 22, 30, tzinfo=dt.UTC)):
        log_in(client, make_user("operator", community))
        assert offered() == (dt.date(2025, 6, 10), dt.date(2025, 6, 16), "pairing")
        issued(community, rule="keys")
        assert offered() == (dt.date(2025, 6, 12), dt.date(2025, 6, 30), "keys")


def test_a_failed_settlement_says_why_and_can_be_made_again(operator, community):
    settlement = start_settlement(community, DATE, LAST, "keys")
    undo_import(community.imports.get())
    work_off()
    assert "Baker (The bakery) has no reading from" in operator.get(settlement.get_absolute_url()).text
    assert operator.get(reverse("settlement_file", args=[settlement.pk, "statements.csv"])).status_code == 404
    again = operator.post(reverse("discard_settlement", args=[settlement.pk]), {"again": ""}, follow=True)
    assert again.context["form"]["last_day"].value() == str(LAST)
    assert not Settlement.objects.exists()


@pytest.mark.parametrize("route", ["discard_settlement", "choose_rule", "issue_settlement"])
def test_a_form_sent_after_issuing_changes_nothing(operator, community, route):
    settlement = issued(community)
    assert "othing" in operator.post(reverse(route, args=[settlement.pk]), {"rule": "keys"}, follow=True).text
    assert (Settlement.objects.get().rule, settlement.statements.count()) == ("pairing", 3)


@pytest.mark.parametrize(
    "route", ["discard_settlement", "choose_rule", "issue_settlement", "correct_settlement"]
)
def test_a_viewer_reads_but_changes_nothing(client, community, route):
    settlement = draft(community)
    log_in(client, make_user("viewer", community, Role.VIEWER))
    assert reverse(route, args=[settlement.pk]) not in client.get(settlement.get_absolute_url()).text
    assert client.post(reverse(route, args=[settlement.pk]), {"rule": "keys"}).status_code == 403


def test_a_member_opens_their_own_statement_and_no_other(client, community):
    settlement = issued(community)
    Member.objects.filter(name="The bakery").update(user=(user := make_user("baker")))
    log_in(client, user)
    codes = [
        client.get(reverse("statement_detail", args=[one.pk])).status_code
        for one in settlement.statements.all()
    ]
    assert codes == [404, 404, 200]
    assert client.get(reverse("bill_detail", args=[settlement.pk, 0])).status_code == 404


@pytest.mark.parametrize(("first_day", "numbers"), [(None, [3]), (LAST, [])])
def test_a_member_entered_later_gets_the_statements_of_days_that_were_all_theirs(
    community, first_day, numbers
):
    issued(community)
    Member.objects.create(
        microgrid=community.microgrids.get(name="School"), name="The school", first_day=first_day
    )
    assert [one.number for one in statements_of(Member.objects.filter(name="The school"))] == numbers


@pytest.mark.django_db(transaction=True)
def test_an_operator_settles_chooses_a_rule_issues_and_corrects(visit):
    community = metered_community(curves={"school meter": hourly([1], days=1)})
    Member.objects.filter(name="The bakery").update(name="<b>The bakery</b>")
    page = visit(reverse("settlements", args=[community.pk]), make_user("operator", community))

    def press(name, role="button"):
        page.get_by_role(role, name=name, exact=True).click()

    def make_draft():
        press("Make a draft")
        expect(page.get_by_role("progressbar")).to_be_visible()
        work_off()
        expect(page.get_by_role("heading", name="For the treasurer")).to_be_visible()

    press("Settle the first period", "link")
    page.get_by_label("First day").fill(str(DATE))
    page.get_by_label("Last day").fill(str(LAST))
    press("Make a draft")
    expect(page.get_by_role("alert")).to_contain_text(f"School has no reading from {LAST} 00:00")
    page.get_by_label("Estimate missing readings").check()
    make_draft()
    expect(page.get_by_role("row", name="<b>The bakery</b>")).to_contain_text("8.64")
    expect(page.get_by_role("row", name="School")).to_contain_text("Estimated")

    press("Compare the rules", "link")
    expect(page.get_by_role("row", name="Baker").get_by_role("cell")).to_have_text(
        ["28.80", "24.00", "24.00", "25.60"]
    )
    page.set_viewport_size({"width": 340, "height": 700})
    assert (serious_faults(page), overflows(page)) == ([], False)
    press("Choose keys")
    press("Issue…", "link")
    press("Issue")
    page.get_by_label("decimal comma").check()
    with page.expect_download() as download:
        press("Statements (CSV)", "link")
    assert rows_of(download.value.path().read_bytes(), ";")[0]["total"] == "25,60"

    add_readings(community, "school meter", hourly([0.5], LAST))
    page.reload()
    expect(page.get_by_text("Readings have changed since")).to_be_visible()
    assert (serious_faults(page), overflows(page)) == ([], False)
    press("Make a correction", "link")
    make_draft()
    press("Issue…", "link")
    press("Issue")
    expect(page.get_by_role("row", name="School")).to_contain_text("Corrects no. 3")
