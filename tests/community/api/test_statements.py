from decimal import Decimal

from tests.building import DATE, log_in, make_user
from tests.community.billing.billing import add_readings, corrected, draft, hourly, issued, metered_community
from tests.community.people import DAY, Api, make_member


def test_statements_are_exact_and_a_correction_names_its_original(db, clock):
    clock.shift(9 * DAY)
    community = metered_community()
    api = Api(make_user("viewer", community, "viewer"))
    draft(community)
    assert api.get("statements")["count"] == 0
    settlement = issued(community)
    items = api.get("statements", community=community.pk)["items"]
    assert sum(Decimal(item["amounts"]["due"]) for item in items) == 0
    for item in items:
        assert sum(map(Decimal, item["lines"].values())) == Decimal(item["amounts"]["total"])
    baker = next(item for item in items if item["member_name"] == "The bakery")
    # 48 kWh from the farm, at the middle of 0.30 − 0.02 and 0.08.
    assert (baker["amounts"]["due"], baker["lines"]["sharing_fee"]) == ("8.64", "0.96")
    assert api.get(f"statements/{baker['id']}") == baker
    add_readings(community, "baker meter", hourly([1]))
    corrected(settlement)
    newest = api.get("statements", microgrid=baker["microgrid"])["items"][0]
    assert (newest["corrects"], newest["amounts"]["due"]) == (baker["id"], "-4.32")


def test_each_holder_of_a_home_gets_their_own_statement_also_after_leaving(client, db, clock):
    clock.shift(9 * DAY)
    community = metered_community()
    leaver = make_member(community, "School", "leaver", name="Leaver", last_day=DATE)
    comer = make_member(community, "School", "comer", name="Comer", first_day=DATE + DAY)
    issued(community)
    own, others = leaver.statements.get(), comer.statements.get()
    api = Api(leaver)
    assert [item["id"] for item in api.get("statements")["items"]] == [own.pk]
    api.get(f"statements/{others.pk}", 404)
    page = log_in(client, leaver.user).get("/my/")
    assert "You pay the community 2.16" in page.text
    assert (own.get_absolute_url() in page.text, others.get_absolute_url() in page.text) == (True, False)
    assert page.context["billed_savings"] == {"EUR": own.figures.saving}
