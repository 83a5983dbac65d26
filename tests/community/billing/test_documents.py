import datetime as dt
import io
import subprocess
import zipfile
from decimal import Decimal
from shutil import which

import pytest
import time_machine
import zxingcpp
from django.db import transaction
from django.db.models import ProtectedError
from django.urls import reverse
from PIL import Image
from stdnum import iso11649

from community.billing import documents, signals
from community.billing.bills import bills_of, community_account
from community.billing.documents import pdf_of
from community.billing.issuing import issue, manual_lines_version
from community.billing.logo import logo_from
from community.billing.manual_lines import add_lines
from community.billing.models import Document, DocumentFile, Issuer, Letterhead, ManualLine, Statement
from community.billing.starting import start_correction
from community.billing.stored import frozen_accounts
from microgrids.models import BillingTerms, Member
from solver.errors import InputError
from tests.building import DATE, finished, log_in, make_user, work_off
from tests.community.billing.billing import (
    ISSUER,
    TERMS,
    add_readings,
    content_of,
    corrected,
    draft,
    hourly,
    invoiced,
    issued,
    metered_community,
    notes_of,
    pages_of,
    rows_of,
)

pytestmark = pytest.mark.django_db
NOON = dt.datetime(2025, 7, 1, 12, tzinfo=dt.UTC)


@pytest.fixture(autouse=True)
def first_of_july():
    with time_machine.travel(NOON) as clock:
        yield clock


def with_issuer(community=None, **facts):
    community = community or metered_community(billing=TERMS)
    Issuer.objects.create(community=community, **{"name": "Mill Lane Energy", **ISSUER, **facts})
    return community


def amounts(settlement):
    return [
        (one.number, one.holder_name, str(one.net), str(one.vat), str(one.owed))
        for one in settlement.documents.all()
    ]


def text_of(number):
    return " ".join(pages_of(pdf_of(Document.objects.get(number=number))))


def test_buyers_get_an_invoice_and_sellers_a_credit_note_too():
    settlement = invoiced()
    assert amounts(settlement) == [
        ("INV-2025-0001", "The bakery", "5.89", "1.18", "7.07"),
        ("INV-2025-0002", "The farm", "0.13", "0.03", "0.16"),
        ("CN-2025-0001", "The farm", "7.20", "0.00", "-7.20"),
        ("INV-2025-0003", "School", "3.01", "0.60", "3.61"),
    ]
    account = community_account(settlement, bills_of(settlement))
    assert (account.margin, account.fees, account.rounding) == (Decimal("1.44"), Decimal("0.39"), 0)
    assert account.balance == Decimal("3.64") == sum(one.payable for one in settlement.statements.all())
    assert {one.due_on for one in Document.objects.all()} == {dt.date(2025, 7, 15)}
    assert all(iso11649.is_valid(one.reference) for one in Document.objects.all())


def test_without_terms_there_are_no_documents_and_a_correction_makes_none():
    community = with_issuer(metered_community())
    original = issued(community)
    BillingTerms.objects.create(community=community, vat=0.2)
    add_readings(community, "baker meter", hourly([3]))
    assert "billed without billing terms" in notes_of(corrected(original, readings_only=False))
    assert not Document.objects.exists()


def test_numbers_have_no_gaps_and_begin_anew_each_year(first_of_july):
    community = with_issuer(invoice_prefix="RE")
    for offset, year in enumerate((2025, 2025, 2026)):
        first_of_july.move_to(NOON.replace(year=year))
        draft(community, *[DATE + dt.timedelta(offset)] * 2)
        invoiced(community, *[DATE + dt.timedelta(offset)] * 2)
    assert [one.number for one in Document.objects.filter(kind="invoice")] == [
        *(f"RE-2025-000{number}" for number in range(1, 7)),
        *(f"RE-2026-000{number}" for number in range(1, 4)),
    ]
    credit_notes = Document.objects.filter(kind="credit_note")
    assert [one.number for one in credit_notes] == ["CN-2025-0001", "CN-2025-0002", "CN-2026-0001"]


def test_nothing_is_issued_until_the_issuer_is_known():
    settlement = draft(metered_community(billing=TERMS), rule="terms")
    with pytest.raises(InputError, match="legal name and address"):
        issue(settlement)
    with_issuer(settlement.community, vat_id="")
    with pytest.raises(InputError, match="VAT number"):
        issue(settlement)
    assert not Statement.objects.exists()


def test_an_invoice_and_a_credit_note_say_what_the_law_asks_for():
    community = with_issuer(registration="VR 123")
    Member.objects.filter(name="The bakery").update(number="17", vat_id="DE811569869")
    invoiced(community)
    invoice, credit_note = text_of("INV-2025-0001"), text_of("CN-2025-0001")
    for words in (
        "Mill Lane Energy · 2 Mill Lane, 12345 Milltown · VAT number DE136695976 · VR 123",
        "The bakery 1 Mill Lane 12345 Milltown Issued 1 July 2025 Due 15 July 2025",
        "Supplied 10 Jun 2025 – 11 Jun 2025 Supply point Baker Member number 17 Your VAT number DE811569869",
        "Invoice INV-2025-0001",
        "Electricity from the community 48.000 kWh 0.12 20% 5.76 Membership 0.0667 months 2.00 20% 0.13",
        "Net amount 5.89 VAT at 20% on 5.89 1.18 Total, EUR 7.07",
        "Please pay 7.07 EUR by 15 July 2025.",
        "IBAN DE89 3704 0044 0532 0130 00",
    ):
        assert words in invoice
    for words in (
        "Self-billing",
        "Total, EUR 7.20 Set off against invoice INV-2025-0002 −0.16 Balance 7.04",
        "We will pay you 7.04 EUR.",
        "private or exempt seller",
    ):
        assert words in credit_note
    assert "microgrid" not in (invoice + credit_note).lower()
    assert "farm" not in invoice.lower()


@pytest.mark.skipif(not which("pdftoppm"), reason="needs poppler's pdftoppm to render the page")
def test_a_scan_of_the_page_gives_the_transfer():
    document = invoiced().documents.first()
    page = subprocess.run(["pdftoppm", "-r", "120", "-gray"], input=pdf_of(document), capture_output=True)
    (code,) = zxingcpp.read_barcodes(Image.open(io.BytesIO(page.stdout)))
    assert code.text.split("\n") == [
        *("BCD", "002", "1", "SCT", "", "Mill Lane Energy", ISSUER["iban"], "EUR7.07", "", document.reference)
    ]


def test_a_member_with_a_mandate_is_told_of_the_debit_and_not_asked_to_pay():
    def mandates(community, **_):
        return {Member.objects.get(name="The bakery").pk: "M-17"}

    signals.mandates_wanted.connect(mandates)
    try:
        invoiced()
    finally:
        signals.mandates_wanted.disconnect(mandates)
    text = text_of("INV-2025-0001")
    assert "We will debit 7.07 EUR from your account from 15 July 2025, under mandate M-17." in text
    assert "IBAN" not in text


def test_a_document_is_drawn_once_from_what_stood_when_it_was_issued(monkeypatch):
    Image.new("RGBA", (2000, 500), "green").save(picture := io.BytesIO(), "PNG")
    settlement = invoiced(with_issuer(logo=logo_from(io.BytesIO(picture.getvalue()))))
    Issuer.objects.update(name="Renamed", iban="", logo=b"")
    Member.objects.update(name="Renamed", address="", language="de")
    work_off()
    assert DocumentFile.objects.count() == 4
    monkeypatch.setattr(documents, "sheets_of", None)
    pdf = pdf_of(settlement.documents.first())
    assert "Mill Lane Energy" in pages_of(pdf)[0]
    assert "Renamed" not in pages_of(pdf)[0]
    assert b"/DCTDecode" in pdf
    for model, change in (
        (Document, {"owed_units": 0}),
        (DocumentFile, {"pdf": b""}),
        (Letterhead, {"logo": b""}),
    ):
        with pytest.raises(ProtectedError), transaction.atomic():
            model.objects.update(**change)
        with pytest.raises(ProtectedError), transaction.atomic():
            model.objects.all().delete()


def test_a_correction_bills_the_difference_and_names_the_first_document():
    original = invoiced()
    add_readings(original.community, "baker meter", hourly([1], days=1))
    assert amounts(corrected(original)) == [
        ("INV-2025-0004", "The bakery", "-1.44", "-0.29", "-1.73"),
        ("CN-2025-0002", "The farm", "-1.20", "0.00", "1.20"),
    ]
    assert "Corrects INV-2025-0001" in text_of("INV-2025-0004")
    assert "−12.000 kWh 0.12 20% −1.44" in text_of("INV-2025-0004")
    assert "Please pay 1.20 EUR" in text_of("CN-2025-0002")


def test_a_wrong_rate_of_vat_is_taken_back_and_billed_anew():
    original = invoiced()
    BillingTerms.objects.update(vat=0.1)
    bakery = corrected(original, readings_only=False).documents.first()
    assert [(str(one.rate), str(one.net), str(one.vat)) for one in bakery.invoice.rate_totals] == [
        ("0.1", "5.89", "0.59"),
        ("0.2", "-5.89", "-1.18"),
    ]


def test_a_manual_line_is_billed_once_and_can_be_a_corrections_only_line():
    settlement = draft(with_issuer(), rule="terms")
    bakery, _, school = frozen_accounts(settlement)
    seen = manual_lines_version(settlement)
    add_lines(settlement, [bakery], kind="invoice", text="Meter cabinet", net=Decimal(50))
    with pytest.raises(InputError, match="manual lines have been changed"):
        issue(settlement, manual_lines=seen)
    assert issue(settlement, manual_lines=manual_lines_version(settlement))
    assert amounts(settlement)[0][2:] == ("55.89", "11.18", "67.07")
    with pytest.raises(InputError, match="put the line in a correction"):
        add_lines(settlement, [bakery], kind="invoice", text="Late", net=Decimal(1))
    with pytest.raises(ProtectedError), transaction.atomic():
        ManualLine.objects.all().delete()
    correction = finished(start_correction(settlement))
    add_lines(correction, [school], kind="credit_note", text="Roof rent", net=Decimal("12.50"))
    assert issue(correction)
    assert amounts(correction) == [("CN-2025-0002", "School", "12.50", "0.00", "-12.50")]
    assert community_account(correction, bills_of(correction)).result == Decimal("-12.50")


def test_many_lines_and_long_names_go_on_further_pages_and_lose_nothing():
    community = with_issuer()
    name = "Wohnungseigentümergemeinschaft {nb} " + "Am Alten Mühlenweg " * 3 + "Nord"
    Member.objects.filter(name="The bakery").update(name=name)
    settlement = draft(community, rule="terms")
    for number in range(30):
        add_lines(
            settlement, frozen_accounts(settlement)[:1], kind="invoice", text=f"Job {number}.", net=Decimal(1)
        )
    issue(settlement)
    pages = pages_of(pdf_of(settlement.documents.first()))
    assert name in pages[0]
    assert "Invoice INV-2025-0001, page 2" in pages[1]
    assert all(f"Job {number}." in " ".join(pages) for number in range(30))
    assert "Please pay 43.07 EUR" in pages[-1]


def test_documents_are_in_the_members_language_and_else_the_communitys():
    community = with_issuer(language="fr")
    Member.objects.filter(name="The bakery").update(language="de")
    settlement = invoiced(community)
    assert [one.language for one in settlement.documents.all()] == ["de", "fr", "fr", "fr"]
    assert "15. Juli 2025" in text_of("INV-2025-0001")
    assert "7,07 EUR" in text_of("INV-2025-0001")
    assert "15 juillet 2025" in text_of("INV-2025-0003")


def test_the_treasurer_gets_every_document_and_a_member_only_their_own(client):
    settlement = invoiced()
    bakery, farm, *_ = settlement.documents.all()
    log_in(client, make_user("treasurer", settlement.community, "treasurer"))

    def file(name):
        return content_of(client.get(reverse("settlement_file", args=[settlement.pk, name])))

    assert list(rows_of(file("invoices.csv"))[2].values())[:9] == [
        *("Farm", "The farm", "credit_note", "7.20", "0.00", "7.20", "EUR", "", "CN-2025-0001")
    ]
    assert zipfile.ZipFile(io.BytesIO(file("invoices.zip"))).read("INV-2025-0001-the-bakery.pdf") == pdf_of(
        bakery
    )
    Member.objects.filter(name="The bakery").update(user=(user := make_user("baker")))
    log_in(client, user)
    assert content_of(client.get(bakery.get_absolute_url())) == pdf_of(bakery)
    assert client.get(farm.get_absolute_url()).status_code == 404
    statement = pages_of(content_of(client.get(bakery.statement.get_absolute_url())))[0]
    assert "You pay the community 7.07 EUR" in statement
    assert "22.43 in all, against 28.80 alone" in statement
