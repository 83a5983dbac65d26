import io

import openpyxl
import pypdf
import pytest
from django.urls import reverse

from microgrids.models import BillingTerms, Role
from tests.building import DATE, log_in, make_user, work_off
from tests.community.billing.billing import issued
from tests.community.people import DAY, make_member


@pytest.fixture
def fetch(client, community):
    log_in(client, make_user("viewer", community, Role.VIEWER))

    def fetch(kind, year="2025", **query):
        return client.get(reverse("report_file", args=[community.pk, year, kind], query=query))

    return fetch


def summed(client, community):
    client.post(address := reverse("yearly_report", args=[community.pk]))
    work_off()
    return client.get(address)


def test_no_file_is_made_of_a_year_that_is_not_summed_up(client, community, fetch):
    assert fetch("pdf").url == reverse("yearly_report", args=[community.pk], query={"year": "2025"})
    assert "Fewer than three households" in summed(client, community).text
    statuses = [
        fetch(*asked).status_code for asked in (["pdf"], ["pdf", "2024"], ["doc"], ["pdf", "2025-06"])
    ]
    assert statuses == [200, 302, 404, 404]


def test_both_files_have_the_years_sums_and_no_name(client, community, fetch):
    make_member(community, "Flat", name="Anna Apple")
    BillingTerms.objects.create(
        community=community, rule="pro-rata", consumer_price_add=0.2, producer_price_add=0.15
    )
    issued(community, DATE, DATE + DAY, "terms")
    summed(client, community)
    pages = pypdf.PdfReader(io.BytesIO(fetch("pdf", language="de").content)).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    # The community keeps 0.05 of the 0.20 that each of the 36 shared kWh saves.
    for words in (
        "Jahresbericht 2025",
        "Gemeinsam gespart 5,40 EUR",
        "Erzeugung (kWh) 96",
        "Energie 1,80 EUR",
    ):
        assert words in text

    book = openpyxl.load_workbook(io.BytesIO(fetch("xlsx").content))
    year, days = (list(book[name].values) for name in ("Year", "Day"))
    assert dict(zip(*year, strict=True))["Energy shared (kWh)"] == 36
    assert [row[2] for row in days] == ["Use (kWh)", 66, 66]
    cells = str([list(sheet.values) for sheet in book])
    assert not [name for name in ("Anna", "Flat", "Roof") if name in text + cells]
