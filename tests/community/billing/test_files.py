import datetime as dt
import io
import zipfile
from collections import defaultdict
from decimal import Decimal
from unittest.mock import patch

import numpy as np
import openpyxl
import pytest
import time_machine
import yaml
from django.db.models import Value
from django.db.models.functions import Concat
from django.urls import reverse

from community.cli.main import main
from microgrids.models import Community, Member, Series, Tariff
from microgrids.series.curve import Curve
from solver.billing.figures import SUMMED
from solver.billing.rules import COMPUTED_RULES
from solver.day import from_epoch_ms
from tests.building import DATE, daily_curve, log_in, make_user
from tests.community.billing.billing import (
    DAY_KW,
    LAST,
    MILL_LANE,
    add_readings,
    content_of,
    corrected,
    draft,
    figures_of,
    hourly,
    issued,
    metered_community,
    pages_of,
    rows_of,
    vacate_the_school,
)

pytestmark = pytest.mark.django_db


@pytest.fixture
def fetch(client):
    """`fetch(row, name)` downloads a settlement's or a statement's file as a superuser."""
    user = make_user("treasurer")
    user.is_superuser = True
    user.save()

    def fetch(row, name, **query):
        routes = {"statement.pdf": "statement_pdf", "detail.csv": "statement_detail"}
        route = ("settlement_file", [row.pk, name]) if hasattr(row, "job") else (routes[name], [row.pk])
        return content_of(log_in(client, user).get(reverse(route[0], args=route[1]), query))

    return fetch


def uneven_readings():
    draw = np.random.default_rng(1)
    return {name: daily_curve(draw.normal(0, 2, 96).round(3), days=2) for name in DAY_KW}


@pytest.mark.parametrize("rule", COMPUTED_RULES)
def test_the_site_and_the_command_write_the_same_files(fetch, tmp_path, rule):
    curves = uneven_readings()
    changes = {"loss_factor": 0.07, "links": [{"between": ["Baker", "Farm"], "limit_kw": 1}]}
    settlement = draft(metered_community(curves=curves, **changes), rule=rule)
    (tmp_path / "scenario.yaml").write_text(yaml.safe_dump(yaml.safe_load(MILL_LANE) | changes))
    rows = zip(curves["baker meter"].edges_ms, *(curve.values for curve in curves.values()), strict=False)
    lines = [",".join([from_epoch_ms(ms).isoformat(), *map(str, values)]) for ms, *values in rows]
    (tmp_path / "meters.csv").write_text("\n".join([",".join(["time", *curves]), *lines]))
    words = [tmp_path / "scenario.yaml", "--meters", tmp_path / "meters.csv", "--out", tmp_path / "out"]
    words += ["--from", DATE, "--to", LAST, "--rule", rule, "--detail"]
    with patch("sys.argv", ["commonwatt", "settle", *map(str, words)]):
        main()
    written = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert len(written) == (3 if rule == "pairing" else 2)
    assert written == {name: fetch(settlement, name) for name in written}


@pytest.mark.parametrize("rule", COMPUTED_RULES)
def test_every_figure_can_be_recomputed_from_the_detail(fetch, rule):
    settlement = issued(metered_community(curves=uneven_readings(), loss_factor=0.07), rule=rule)
    sums = defaultdict(lambda: dict.fromkeys(SUMMED, 0))
    for row in rows_of(fetch(settlement, "detail.csv")):
        cell = {name: float(text or "nan") for name, text in list(row.items())[3:]}
        assert cell["grid_import_kwh"] + cell["community_import_kwh"] == pytest.approx(
            cell["import_kwh"], abs=1e-8
        )
        assert cell["grid_purchases"] == pytest.approx(cell["buy_price"] * cell["grid_import_kwh"], abs=1e-8)
        assert cell["sharing_fee"] == pytest.approx(
            cell["fee_per_kwh"] * cell["community_import_kwh"], abs=1e-8
        )
        for name in SUMMED:
            sums[row["microgrid"]][name] += cell[name]
    for statement in settlement.statements.all():
        billed = {name: float(getattr(statement.figures, name)) for name in SUMMED}
        assert billed == pytest.approx(sums[statement.microgrid_name], abs=0.01)
        assert billed["community_import_kwh"] > 1


def test_nothing_that_happens_later_changes_an_issued_file(fetch):
    community = metered_community()
    settlement = issued(community)
    statement = settlement.statements.get(number=1)
    files = [(settlement, name) for name in ("statements.csv", "statements.xlsx", "detail.csv", "trades.csv")]
    files += [(statement, "statement.pdf"), (statement, "detail.csv")]
    before = [fetch(*file) for file in files]
    add_readings(community, "baker meter", hourly([5]))
    corrected(settlement)
    Tariff.objects.update(buy_add=9)
    Member.objects.update(name="Renamed", address="")
    Community.objects.update(name="Renamed", currency="JPY", time_zone="Asia/Tokyo")
    community.microgrids.update(name=Concat("name", Value(" renamed")), meter_net=None)
    Series.objects.all().delete()
    with time_machine.travel(dt.datetime(2040, 1, 1, 12, tzinfo=dt.UTC)):
        assert [fetch(*file) for file in files] == before


def test_a_statement_says_what_is_due_to_whom_and_nothing_of_a_neighbour(fetch):
    statement = issued(metered_community()).statements.get(microgrid_name="Baker")
    (page,) = pages_of(fetch(statement, "statement.pdf"))
    for words in (
        "Mill Lane Statement 1 The bakery 1 Mill Lane 12345 Milltown Period 10–11 June 2025",
        "You pay the community 8.64 EUR",
        "4.80 EUR 24.00 in all, against 28.80 alone",
        "Bought from neighbours 48.00 0.180 8.64",
        "Grid fee on shared energy 48.00 0.020 0.96 Supplier's bill, estimated 15.36",
        "From neighbours From the grid",
    ):
        assert words in page
    detail = fetch(statement, "detail.csv")
    assert [row["microgrid"] for row in rows_of(detail)] == ["Baker"] * 48
    assert not [name for name in ("farm", "school") if name in f"{page} {detail}".lower()]


def test_a_members_detail_holds_only_their_own_days_of_the_home(fetch):
    community = metered_community()
    baker = Member.objects.get(name="The bakery")
    Member.objects.filter(pk=baker.pk).update(first_day=LAST)
    Member.objects.create(microgrid=baker.microgrid, name="Flat 1", last_day=DATE)
    rows = rows_of(fetch(issued(community).statements.get(member=baker), "detail.csv"))
    assert {(row["time"][:10], row["member"]) for row in rows} == {(str(LAST), "The bakery")}


def test_a_correction_shows_the_difference_and_names_the_original(fetch):
    community = metered_community()
    original = issued(community)
    vacate_the_school(community)
    correction = corrected(original, readings_only=False)
    farm, school = pages_of(fetch(correction, "statements.pdf"))
    assert "Correction 4" in farm
    assert "Corrects Statement 2 You pay the community 4.32 EUR" in farm
    assert "Sold to neighbours −24.00 −12.96 −8.64 4.32" in farm
    assert "The community pays you 4.32 EUR" in school
    assert "Balance with the community 4.32 0.00 −4.32" in school
    assert rows_of(fetch(correction.statements.get(number=5), "detail.csv")) == []
    assert [
        (row["statement"], row["corrects"], row["due"])
        for row in rows_of(fetch(correction, "statements.csv"))
    ] == [
        ("4", "2", "4.32"),
        ("5", "3", "-4.32"),
    ]


def test_a_draft_and_an_estimate_are_marked_and_yen_have_no_decimals(fetch):
    short = {"baker meter": Curve(hourly([2]).edges_ms[:46], np.full(45, 2.0)), "school meter": hourly([0])}
    community = metered_community(
        curves=short, currency="JPY", tariff={"buy": 31, "sell": 8.5}, sharing_fee=0
    )
    baker, farm, school = pages_of(fetch(draft(community, estimate=True), "statements.pdf"))
    assert "Draft statement" in baker
    assert "3 h estimated" in baker
    assert "h estimated" not in farm
    assert "You pay the community 948 JPY" in baker
    assert "Nothing is due 0 JPY" in school


def test_names_in_other_scripts_are_set_in_them_or_else_spelt_out(fetch):
    community = metered_community()
    Member.objects.filter(name="The bakery").update(
        name="パン屋 빵집", address="Пекарня Łódź, مخبز, பேக்கரி, " + "x" * 250
    )
    pdf = fetch(issued(community).statements.get(number=1), "statement.pdf")
    (page,) = pages_of(pdf)
    for words in ("パン屋", "빵집", "Пекарня Łódź", "pekkri"):
        assert words in page
    assert "x" * 250 in page.replace(" ", "")
    assert set("مخبز") <= set(page)


def test_a_name_is_printed_whole_and_as_it_is_typed(fetch):
    community, name = metered_community(), "Owners' association {nb} of the old mill by the river, " * 2
    Member.objects.filter(name="The bakery").update(name=name[:99])
    community.microgrids.filter(name="Baker").update(name=f"B {name[:97]}")
    (page,) = pages_of(fetch(issued(community).statements.get(number=1), "statement.pdf"))
    assert (page.count(name[:97].strip()), "…" in page) == (2, False)


def test_many_statements_are_printed_in_parts(fetch, monkeypatch):
    monkeypatch.setattr("community.billing.downloads.MOST_PAGES", 2)
    (page,) = pages_of(fetch(issued(metered_community()), "statements.pdf", part=2))
    assert "Statement 3" in page


def test_the_zip_holds_the_pdf_that_each_member_gets(fetch):
    settlement = issued(metered_community())
    archive = zipfile.ZipFile(io.BytesIO(fetch(settlement, "statements.zip")))
    assert archive.namelist()[::2] == ["statement-1-baker-the-bakery.pdf", "statement-3-school.pdf"]
    assert archive.read("statement-3-school.pdf") == fetch(
        settlement.statements.get(number=3), "statement.pdf"
    )


def test_the_workbook_has_numbers_as_numbers_and_names_as_text(fetch):
    community = metered_community()
    Member.objects.filter(name="The bakery").update(name="=1+1")
    settlement = issued(community)
    book = openpyxl.load_workbook(io.BytesIO(fetch(settlement, "statements.xlsx")), data_only=True)
    heads, *rows = book["Statements"].values
    columns = dict(zip(heads, zip(*rows, strict=True), strict=True))
    assert columns["Member"][:2] == ("=1+1", "The farm")
    assert columns["Due to the community (EUR)"] == (8.64, -12.96, 4.32, None, 0)
    assert Decimal(str(columns["Total (EUR)"][-1])) == sum(
        one.total for one in figures_of(settlement).values()
    )
    assert list(book["Days"].values)[1][:7] == (
        "Baker",
        "=1+1",
        dt.datetime.combine(DATE, dt.time()),
        24,
        0,
        24,
        0,
    )


@pytest.mark.parametrize("name", ["statements.csv", "detail.csv", "trades.csv"])
def test_a_decimal_comma_changes_only_how_numbers_are_written(fetch, name):
    community = metered_community(curves=uneven_readings())
    community.microgrids.filter(name="Baker").update(name="Bäcker; No. 1,5")
    settlement = draft(community)
    plain, comma = fetch(settlement, name), fetch(settlement, name, decimal="comma")
    assert comma.startswith(b"\xef\xbb\xbf")
    assert rows_of(comma, ";") == [
        {head: cell if "No." in cell else cell.replace(".", ",") for head, cell in row.items()}
        for row in rows_of(plain)
    ]
