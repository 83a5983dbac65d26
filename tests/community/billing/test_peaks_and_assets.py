import datetime as dt
from decimal import Decimal

import pytest
import yaml

from community.billing.bills import bills_of, community_account
from community.billing.documents import pdf_of
from community.billing.downloads import bill_download, settlement_download
from community.billing.files.dialects import POINT
from community.billing.manual_lines import billable_accounts
from microgrids.series.curve import overlay
from tests.building import DATE, daily_curve
from tests.community.billing.billing import (
    LAST,
    MILL_LANE,
    TERMS,
    add_readings,
    corrected,
    draft,
    figures_of,
    hourly,
    invoiced,
    issued,
    metered_community,
    pages_of,
    rows_of,
)
from tests.community.cli.test_settle import settle, table

pytestmark = pytest.mark.django_db
BAKER, FARM, SCHOOL = yaml.safe_load(MILL_LANE)["microgrids"]
PEAK_TARIFF = {"buy": 0.3, "sell": 0.08, "peak_price": 4}


def column(settlement, name):
    return [float(getattr(one, name)) for one in figures_of(settlement).values()]


def test_a_members_own_peak_is_the_same_alone_and_half_months_add_up():
    rising = overlay([hourly([2]), hourly([5, 2, 2, 2], LAST, days=1)])
    community = metered_community(curves={"baker meter": rising}, tariff=PEAK_TARIFF)
    whole, plain = draft(community), draft(metered_community(curves={"baker meter": rising}, name="Plain"))
    assert column(whole, "own_peak") == [20, 2, 4]
    assert (column(whole, "saving"), column(whole, "due")) == (column(plain, "saving"), column(plain, "due"))
    assert column(whole, "grid")[0] == pytest.approx(column(plain, "grid")[0] + 20)
    assert column(issued(community, DATE, DATE), "own_peak") == [8, 2, 4]
    second = issued(community, LAST, LAST)
    assert column(second, "own_peak") == [12, 0, 0]
    assert (
        "Peak charge 12.00"
        in pages_of(bill_download(second, bills_of(second)[0], "statement.pdf").content)[0]
    )
    add_readings(community, "baker meter", hourly([3], LAST, days=1))
    assert column(corrected(second), "own_peak")[0] == -8


def test_each_month_has_its_own_peak_as_a_mean_over_the_tariffs_interval():
    first = dt.date(2025, 5, 31)
    spiky = daily_curve([8, 0, 0, 0] * 24, first, days=2)
    curves = dict.fromkeys(("baker meter", "farm meter", "school meter"), spiky)
    baker = BAKER | {"tariff": PEAK_TARIFF | {"peak_minutes": 15}}
    community = metered_community(curves=curves, tariff=PEAK_TARIFF, microgrids=[baker, FARM, SCHOOL])
    assert column(draft(community, first, first + dt.timedelta(1)), "own_peak") == [64, 16, 16]


def test_the_connections_peak_is_divided_among_those_who_drew_and_passed_on():
    settlement = invoiced(
        metered_community(billing=TERMS, connection={"peak_price": 10, "import_limit_kw": 50})
    )
    assert column(settlement, "shared_peak") == [20, 5, 10]
    account = community_account(settlement, bills_of(settlement))
    assert (account.peak, account.result) == (35, Decimal("1.83"))
    assert account.balance == sum(one.owed for one in settlement.documents.all())
    assert (
        "Share of the community's peak charge 1 20% 20.00"
        in pages_of(pdf_of(settlement.documents.first()))[0]
    )
    assert (
        rows_of(settlement_download(settlement, "statements.csv", POINT).content)[0]["shared_peak"] == "20.00"
    )
    assert settlement_download(settlement, "statements.xlsx", POINT).content.startswith(b"PK")


def test_the_command_starts_from_the_scenarios_peaks_within_a_month(tmp_path):
    microgrids = [
        {"name": "Baker", "location": [0, 0], "peak_so_far_kw": 2},
        {"name": "Farm", "location": [0, 0]},
    ]
    keys = {
        "tariff": PEAK_TARIFF,
        "connection": {"peak_price": 10, "peak_so_far_kw": 3},
        "microgrids": microgrids,
    }
    rows = settle(tmp_path, table({"Baker": [3] * 24, "Farm": [1] * 24}), **keys)
    assert [(row["own_peak"], row["shared_peak"], row["due"]) for row in rows] == [
        ("4.00", "7.50", "7.50"),
        ("4.00", "2.50", "2.50"),
    ]


def test_the_communitys_own_roof_gets_no_document_and_its_earnings_are_the_communitys():
    roof = {key: value for key, value in FARM.items() if key != "members"} | {"community_owned": True}
    microgrids = [BAKER | {"sharing_fee_exempt": True}, roof, SCHOOL]
    original = invoiced(metered_community(billing=TERMS, microgrids=microgrids))
    assert [one.holder_name for one in original.documents.all()] == ["The bakery", "School"]
    assert [one.microgrid for one in billable_accounts(original)] == ["Baker", "School"]
    assert column(original, "sharing_fee") == [0, 0, 0.48]
    account = community_account(original, bills_of(original))
    assert (account.margin, account.assets, account.rounding) == (Decimal("1.44"), Decimal("7.20"), 0)
    add_readings(original.community, "baker meter", hourly([1], days=1))
    correction = corrected(original)
    account = community_account(correction, bills_of(correction))
    assert (account.assets, account.balance) == (Decimal("-1.20"), correction.documents.get().owed)
    assert column(correction, "sharing_fee")[0] == 0
