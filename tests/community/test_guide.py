import datetime as dt

from community.bulk_members.adding import add_from_spreadsheet
from microgrids.models import Community
from tests.building import log_in, make_user
from tests.community.billing.billing import issued
from tests.community.payments.books import balances
from tests.community.uploads.sending import Draft
from tests.outside import ROOT

SAMPLE = ROOT / "docs/sample"


def test_the_sample_files_are_billed_as_the_guide_says(db, client):
    community = Community.objects.create(
        name="Mill Lane", time_zone="Europe/Vienna", currency="EUR", loss_factor=0
    )
    community.microgrids.create(name="The bakery")
    log_in(client, make_user("operator", community))
    assert add_from_spreadsheet(community, (SAMPLE / "members.csv").read_bytes())[1] == []
    files = {name: (SAMPLE / name).read_bytes() for name in ("prices.csv", "meters.csv")}
    Draft(client, community, files).imported()
    spot = community.series.get(name="Day-ahead")
    community.tariffs.create(buy_series=spot, buy_add=0.12, buy_tax=0.2, sell_series=spot, sell_add=0)
    community.billing_terms.create(consumer_price_add=0.12, producer_price_add=0.10, vat=0.2)

    issued(community, dt.date(2025, 6, 16), dt.date(2025, 6, 17), "pro-rata")
    owed = balances(community)
    assert owed == {"Flat 2": 109, "The bakery": -752, "The school": 973}
    guide = (ROOT / "docs/guide.md").read_text(encoding="utf-8")
    assert all(f"for {abs(cents) / 100:.2f} |" in guide for cents in owed.values())
