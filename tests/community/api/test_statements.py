from decimal import Decimal

import pytest

from community.billing.period.meters import MissingReadingsError
from community.billing.stored import data_of
from tests.building import DATE, log_in, make_user
from tests.community.billing.billing import (
    add_readings,
    corrected,
    draft,
    figures_of,
    hourly,
    invoiced,
    issued,
    metered_community,
)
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
    api.get(f"statements/{others.pk}/pdf", 404)
    page = log_in(client, leaver.user).get("/my/")
    assert "You pay the community 2.16" in page.text
    assert (own.get_absolute_url() in page.text, others.get_absolute_url() in page.text) == (True, False)
    assert page.context["billed_savings"] == {"EUR": own.figures.saving}
    pdf = api.client.get(f"/api/v1/statements/{own.pk}/pdf")
    assert (pdf["Content-Type"], pdf.content) == (
        "application/pdf",
        client.get(own.get_absolute_url()).content,
    )


def test_a_members_own_readings_are_billed_only_as_estimates_that_the_operator_is_told_of(db, clock):
    clock.shift(9 * DAY)
    community = metered_community(curves={"school meter": hourly([1], days=1)})
    member, second = make_member(community, "School", "school"), DATE + DAY
    own = {"start": f"{DATE}T00:00+02:00", "step_minutes": 60, "values": [-9] * 48}
    Api(member).post(f"microgrids/{member.microgrid_id}/readings", {"net_kw": own})
    measured = draft(community, DATE, DATE, estimate=True)
    assert figures_of(measured)["School (The school)"].alone == Decimal("7.20")
    assert data_of(measured, "notes") == ()
    with pytest.raises(MissingReadingsError, match=f"has no reading from {second}"):
        draft(community)
    accepted = issued(community, estimate=True)
    school = member.statements.get().figures
    assert (school.estimated_hours, school.alone) == (24, Decimal("7.20") - 24 * 9 * Decimal("0.08"))
    assert str(data_of(accepted, "notes")[0]).endswith("members send with their own tokens: School.")
    add_readings(community, "school meter", hourly([1]))
    corrected(accepted)
    school = member.statements.first().standing
    assert (school.estimated_hours, school.alone) == (0, Decimal("14.40"))


def test_a_statement_lists_its_documents_and_what_they_come_to(db):
    settlement = invoiced()
    operator = Api(make_user("operator", settlement.community))
    farm = operator.get(f"statements/{settlement.statements.get(number=2).pk}")
    assert (farm["amounts"]["due"], farm["payable"]) == ("-7.20", "-7.04")
    assert [(one["kind"], one["gross"]) for one in farm["documents"]] == [
        ("invoice", "0.16"),
        ("credit_note", "7.20"),
    ]
