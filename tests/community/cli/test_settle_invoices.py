"""`settle` with billing terms. The baker takes 10.8 kWh of the farm's 24 on a day, and buys as much again."""

import datetime as dt

import pytest

from tests.community.cli.test_settle import DATE, METERS, SCENARIO, read, settle, table
from tests.microgrids.readers.reading import SAMPLES

BAKER, FARM = SCENARIO["microgrids"]
PRICES = {"rule": "pro-rata", "consumer_price": 0.12, "producer_price": 0.10}
NEXT = DATE + dt.timedelta(1)
TWO_DAYS = table({name: values * 2 for name, values in METERS.items()})


@pytest.fixture
def invoices(tmp_path):
    def invoices(*arguments, **options):
        settle(tmp_path, *arguments, **options)
        return [tuple(row.values())[:6] for row in read(tmp_path / "out/invoices.csv")]

    return invoices


def test_the_two_prices_leave_a_margin_and_each_side_has_its_own_vat(invoices, tmp_path, capsys):
    farm = FARM | {"members": {"name": "The farm", "number": "17", "vat": "13%", "language": "de"}}
    assert invoices(billing=PRICES | {"vat": "20%"}, microgrids=[BAKER, farm]) == [
        ("Baker", "", "invoice", "1.30", "0.26", "1.56"),
        ("Farm", "The farm", "credit_note", "1.08", "0.14", "1.22"),
    ]
    assert (tmp_path / "out/invoices.csv").read_text().startswith("microgrid,member,kind,net,vat,gross,")
    assert [row["community"] for row in read(tmp_path / "out/statements.csv")] == ["1.30", "-1.08"]
    assert "The community keeps 0.22 EUR" in capsys.readouterr().out


def test_without_terms_there_are_no_invoices_and_with_empty_ones_pairing_is_net(invoices, tmp_path):
    baker, _ = settle(tmp_path)
    assert not (tmp_path / "out/invoices.csv").exists()
    assert "payable" not in baker
    assert [row[3] for row in invoices(billing={})] == [baker["community"]] * 2
    assert invoices(None, "--rule=pairing", billing=PRICES) == invoices(billing={})


def test_a_price_defaults_to_the_community_price(invoices):
    terms = {"rule": "pro-rata", "producer_price": 0.10}
    assert [row[3] for row in invoices(billing=terms, community_price=0.2)] == ["2.16", "1.08"]


@pytest.mark.parametrize(
    ("fee", "member", "net"),
    [
        ({"amount": 30, "per": "month"}, {}, "2.00"),
        ({"amount": 30, "per": "month"}, {"first_day": NEXT}, "1.00"),
        ({"amount": 730, "per": "year"}, {}, "4.00"),
        ({"amount": 0.075, "per": "month"}, {}, "0.01"),
        ({"amount": 50, "per": "once"}, {"first_day": DATE}, "50.00"),
        ({"amount": 50, "per": "once"}, {"first_day": NEXT}, "50.00"),
        ({"amount": 50, "per": "once"}, {"first_day": DATE - dt.timedelta(1)}, None),
        ({"amount": 50, "per": "once"}, {}, None),
    ],
)
def test_a_fee_counts_the_days_held(invoices, fee, member, net):
    farm = FARM | {"members": {"name": "The farm", **member}}
    terms = PRICES | {"fees": {"name": "Fee", **fee}}
    rows = invoices(TWO_DAYS, days=(DATE, NEXT), billing=terms, microgrids=[BAKER, farm])
    assert [row[3] for row in rows if row[:3] == ("Farm", "The farm", "invoice")] == ([net] if net else [])


def test_a_fee_follows_each_months_own_length(invoices):
    first = dt.date(2024, 1, 31)
    meters = table({"Baker": [0] * 48, "Farm": [0] * 48}, first)
    terms = {"fees": {"name": "Fee", "amount": 31 * 29, "per": "month"}}
    assert invoices(meters, days=(first, first + dt.timedelta(1)), billing=terms)[0][3] == "60.00"


def test_vat_is_worked_out_on_the_sum_of_a_rates_rounded_lines(invoices):
    fees = [{"name": name, "amount": 0.74, "per": "month"} for name in "ABC"]
    assert invoices(billing=PRICES | {"vat": "25%", "fees": fees})[1][3:] == ("0.06", "0.02", "0.08")


def test_later_terms_replace_earlier_ones_from_their_day(invoices):
    terms = [PRICES | {"vat": "10%"}, PRICES | {"valid_from": NEXT, "consumer_price": 0.2, "vat": "20%"}]
    assert invoices(TWO_DAYS, days=(DATE, NEXT), billing=terms)[0][3:] == ("3.46", "0.56", "4.02")


def test_a_groups_terms_fall_back_on_everyones(invoices):
    everyone = PRICES | {
        "vat": "20%",
        "fees": [{"name": name, "amount": 30, "per": "month"} for name in "AB"],
    }
    shops = {"group": "shops", "consumer_price": 0.2, "fees": {"name": "A", "amount": 0, "per": "month"}}
    baker, farm, _ = invoices(billing=[everyone, shops], microgrids=[BAKER | {"group": "shops"}, FARM])
    assert (baker[3:], farm[3:]) == (("3.16", "0.63", "3.79"), ("2.00", "0.40", "2.40"))


def test_the_rule_and_the_shares_may_change_within_the_period(tmp_path, capsys):
    terms = [PRICES, PRICES | {"valid_from": NEXT, "rule": "keys", "shares": {"Farm": 3}}]
    baker, _ = settle(tmp_path, TWO_DAYS, days=(DATE, NEXT), billing=terms)
    assert float(baker["community_import_kwh"]) == pytest.approx(10.8 + 6)
    assert "by the rules of the billing terms" in capsys.readouterr().out


def test_a_group_with_a_rule_of_its_own_shares_only_with_its_like(tmp_path):
    shop = {"name": "Shop", "location": [0, 1], "group": "shops"}
    terms = [PRICES, {"group": "shops", "rule": "pairing"}]
    rows = settle(tmp_path, table(METERS | {"Shop": [5] * 24}), billing=terms, microgrids=[BAKER, FARM, shop])
    assert [float(row["community_import_kwh"]) for row in rows] == pytest.approx([10.8, 0, 0])


def test_allocated_bills_what_the_operator_reports_and_computes_nothing(invoices, tmp_path, capsys):
    meters = table(METERS | {"taken": [0.25] * 12 + [0] * 12, "given": [0.5] * 12 + [0] * 12})
    microgrids = [BAKER | {"meter_shared_import": "taken"}, FARM | {"meter_shared_export": "given"}]
    rows = invoices(meters, billing=PRICES | {"rule": "allocated"}, microgrids=microgrids)
    assert [row[3] for row in rows] == ["0.36", "0.60"]
    assert float(read(tmp_path / "out/statements.csv")[0]["grid_import_kwh"]) == pytest.approx(18.6)
    assert "allocated 3.0 kWh, but producers gave 6.0 kWh" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("columns", "changes", "words"),
    [
        ({}, {"rule": "allocated"}, "needs the grid operator's shared energy"),
        (
            {"Baker shared import": [0.1] * 23 + [""]},
            {"rule": "allocated"},
            "Baker has no shared import reading",
        ),
        ({}, {"shares": {"Bakre": 1}}, "no microgrid is named 'Bakre'"),
        ({}, {"fees": {"name": "Fee", "amount": 2, "per": "week"}}, "per: must be 'month', 'year' or 'once'"),
        ({}, {"vat": 20}, "vat: must be between 0% and 100%"),
    ],
)
def test_terms_that_cannot_be_billed_are_refused(tmp_path, capsys, columns, changes, words):
    with pytest.raises(SystemExit):
        settle(tmp_path, table(METERS | columns), billing=PRICES | changes)
    assert words in capsys.readouterr().err


def test_a_grid_operators_report_needs_no_editing_and_its_provisional_values_are_estimates(invoices, capsys):
    lines = (SAMPLES / "eda_report.csv").read_text(encoding="utf-8").splitlines()
    rest = [f"01.02.2025 {at // 4:02}:{at % 4 * 15:02}:00{';0;L1' * 5};0" for at in range(4, 96)]
    report, day = "\n".join(lines + rest).encode(), dt.date(2025, 2, 1)
    microgrids = [BAKER | {"meter_number": f"AT{11:031}"}, FARM | {"members": {"name": "Schule"}}]
    options = {"days": (day, day), "billing": PRICES | {"rule": "allocated"}, "microgrids": microgrids}
    with pytest.raises(SystemExit):
        invoices(report, **options)
    assert "no shared import reading from 2025-02-01 00:45 to 01:00" in capsys.readouterr().err
    assert [row[3] for row in invoices(report, "--estimate", **options)] == ["0.21", "0.18"]


@pytest.mark.parametrize(
    ("currency", "amount"), [("IQD", "1.296"), ("JPY", "1"), ("HUF", "1.30"), ("QQQ", "1.30")]
)
def test_money_has_the_digits_of_iso_4217(invoices, currency, amount):
    assert invoices(billing=PRICES, currency=currency)[0][3] == amount
