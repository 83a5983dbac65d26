import datetime as dt
import io
import uuid
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image

from community.billing.models import Issuer, ManualLine, Settlement
from microgrids.models import BillingTerms
from microgrids.stored.reading import scenario_of
from tests.building import DATE, log_in, make_community, make_user, work_off
from tests.community.billing.billing import LAST, TERMS, draft, hourly, metered_community, pages_of
from tests.community.uploads.sending import Draft, text_of
from tests.microgrids.admin.editing import Form, address, page_of
from tests.outside import shared_file

pytestmark = pytest.mark.django_db
DETAILS = {
    "name": "Mill Lane Energy",
    "address": "2 Mill Lane, 12345 Milltown",
    "vat_id": "ATU 135 856 27",
    "iban": "at61 1904 3002 3457 3201",
    "payment_days": 14,
    "language": "en",
    "invoice_prefix": "INV",
    "credit_note_prefix": "CN",
}


@pytest.fixture
def community(client):
    community = metered_community(curves={"local": hourly([0.1])}, billing=TERMS)
    log_in(client, make_user("treasurer", community, "treasurer"))
    return community


def picture(size=(900, 300), kind="PNG"):
    Image.new("RGB", size, "green").save(file := io.BytesIO(), kind)
    return file.getvalue()


def save_details(client, community, **changes):
    return client.post(reverse("issuer", args=[community.pk]), DETAILS | changes)


def test_the_details_are_stored_tidily_and_a_second_editor_is_refused(client, community):
    seen = client.get(reverse("issuer", args=[community.pk])).context["form"].initial["version"]
    save_details(client, community, version=seen, new_logo=SimpleUploadedFile("logo.png", picture()))
    assert "Somebody changed this" in save_details(client, community, version=seen, name="Other").text
    save_details(client, community, payment_days=30)
    issuer = Issuer.objects.get()
    assert (issuer.name, issuer.iban, issuer.vat_id) == (
        "Mill Lane Energy",
        "AT611904300234573201",
        "ATU13585627",
    )
    assert (issuer.payment_days, Image.open(io.BytesIO(issuer.logo)).size) == (30, (660, 220))
    save_details(client, community, remove_logo="on")
    assert not Issuer.objects.get().logo


def test_bad_details_are_named_and_nothing_is_saved(client, community):
    wrong = {"iban": "AT61 1904 3002 3457 3202", "bic": "RZB", "vat_id": "ATU13585626", "payment_days": 999}
    wrong |= {"invoice_prefix": "R/E", "name": "Two\nlines"}
    assert set(save_details(client, community, **wrong).context["form"].errors) == set(wrong)
    assert "numbers would repeat" in save_details(client, community, credit_note_prefix="inv").text
    for content in (b"<svg/>", picture()[:200], picture(kind="BMP", size=(9, 9))):
        refusal = save_details(client, community, new_logo=SimpleUploadedFile("logo.png", content))
        assert "not a whole PNG or JPEG" in refusal.text
    assert not Issuer.objects.exists()


def test_a_draft_takes_a_line_for_everyone_once_and_gives_it_up_again(client, community):
    settlement = draft(community, rule="terms")
    url = reverse("settlement_invoices", args=[settlement.pk])
    line = {"account": "all", "kind": "invoice", "text": "Levy", "net": "1,50", "once": uuid.uuid4()}
    for _ in range(2):
        page = client.post(url, line, follow=True)
    assert [(one.net_units, one.vat_rate) for one in ManualLine.objects.all()] == [(150, Decimal("0.2"))] * 3
    assert "The community keeps 6.33 EUR" in text_of(page)
    assert "legal name and address" in page.text
    assert (
        "Levy 1 1.50 20% 1.50"
        in pages_of(client.get(reverse("bill_document", args=[settlement.pk, 0, "invoice"])).content)[0]
    )
    refused = client.post(url, line | {"net": "0.005", "vat_rate": "120", "account": "1/99"})
    assert set(refused.context["form"].errors) == {"net", "vat_rate", "account"}
    client.post(
        reverse("remove_manual_line", args=[settlement.pk]), {"ids": page.context["manual"][0]["ids"]}
    )
    assert not ManualLine.objects.exists()


def test_a_treasurer_adds_terms_and_they_date_a_draft(client, community):
    settlement, school = draft(community, rule="terms"), community.microgrids.get(name="School")
    form = Form(client, address(BillingTerms, "add", community=community.pk))
    assert "same valid_from" in form.refusals()["valid_from"]
    form.type(
        {
            "valid_from": LAST,
            "rule": "keys",
            "vat": "10",
            "consumer_price_series": community.series.get(name="local").pk,
        }
    )
    form.add("fees", name="Meter", amount="1,5", per="year").add(
        "shares", microgrid=school.pk, share="3"
    ).save()
    later = scenario_of(community).billing[1]
    assert (later.vat, later.consumer_price.series, later.fees[0].amount) == (0.1, "local", 1.5)
    assert (later.shares[0].microgrid, later.shares[0].share) == ("School", 3)
    assert "billing changed" in client.get(reverse("settlement_changes", args=[settlement.pk])).text
    assert "School" in client.get(page_of(BillingTerms.objects.last(), "history")).text
    client.post(
        reverse("new_settlement", args=[community.pk]), {"first_day": DATE, "last_day": LAST, "rule": "terms"}
    )
    work_off()
    assert (
        "By the terms" in client.get(reverse("settlement_rules", args=[Settlement.objects.first().pk])).text
    )


def test_a_treasurer_looks_up_prices_for_the_terms_and_no_other_series(client, community):
    community.series.update(quantity="power")
    community.series.filter(name="local").update(quantity="price")

    def look_up(model, field):
        return client.get(
            address(BillingTerms, "lookup", app_label="microgrids", model_name=model, field_name=field)
        )

    assert [row["text"] for row in look_up("billingterms", "producer_price_series").json()["results"]] == [
        "local"
    ]
    assert look_up("microgrid", "load_series").status_code == 404


def test_a_grid_operators_report_goes_from_upload_to_invoices_with_no_editing(client):
    report = shared_file("formats-2/eda_report_october.xlsx").read_bytes()
    microgrids = [
        {"name": f"Home {number}", "location": [0, 0], "meter_number": f"AT00999{1000 + number:026}"}
        for number in (1, 2, 3)
    ]
    terms = TERMS | {"rule": "allocated", "fees": []}
    community = make_community(
        time_zone="Europe/Vienna",
        microgrids=microgrids,
        links=[],
        billing=terms,
        tariff={"buy": 0.3, "sell": 0.05},
    )
    log_in(client, make_user("operator", community))
    Draft(client, community, {"report.xlsx": report}).imported()
    save_details(client, community)
    new = reverse("new_settlement", args=[community.pk])
    days = {"first_day": dt.date(2022, 10, 29), "last_day": dt.date(2022, 10, 31)}
    client.post(new, client.get(new).context["form"].initial | days)
    work_off()
    client.post(reverse("issue_settlement", args=[Settlement.objects.get().pk]))
    assert [
        (one.kind, str(one.invoice.lines[0].quantity), str(one.gross)) for one in community.documents.all()
    ] == [
        ("invoice", "8.311", "1.20"),
        ("invoice", "5.457", "0.78"),
        ("credit_note", "29.046", "2.90"),
    ]
    assert "−1.25" in client.get(reverse("community_account", args=[community.pk])).text
