"""A month, from the meters' file to a matched bank statement and a reminder."""

import datetime as dt
from pathlib import Path
from xml.etree import ElementTree

from django.urls import reverse
from playwright.sync_api import expect

from community.billing.models import Issuer
from microgrids.models import Member
from tests.browsing import overflows, serious_faults
from tests.building import make_community, make_user, work_off
from tests.community.billing.billing import ISSUER, MILL_LANE, TERMS, hourly
from tests.community.payments.books import IBANS, balances, camt, invoice_of
from tests.community.people import DAY

JUNE = dt.datetime.fromisoformat("2025-06-01T00:00+02:00")
METERS = {"baker meter": 2, "farm meter": -4, "school meter": 1}


def meters_file():
    hours = (JUNE + dt.timedelta(hours=hour) for hour in range(30 * 24))
    rows = (",".join([hour.isoformat(), *map(str, METERS.values())]) for hour in hours)
    return "\n".join([",".join(["time", *(f"{name} (kW)" for name in METERS)]), *rows]).encode()


class Desk:
    def __init__(self, page):
        self.page, self.main = page, page.get_by_role("main")

    def follow(self, name):
        self.main.get_by_role("link", name=name).first.click()

    def press(self, name):
        self.main.get_by_role("button", name=name, exact=True).first.click()

    def start(self, name):
        """Press a button that queues work, do the work, and leave it to the page to notice."""
        self.press(name)
        expect(self.page.get_by_role("progressbar")).to_be_visible()
        work_off()
        expect(self.page.get_by_role("progressbar")).to_have_count(0)

    def choose(self, label, name, content):
        self.page.get_by_label(label, exact=True).set_input_files(
            {"name": name, "mimeType": "text/plain", "buffer": content}
        )

    def download(self, name):
        with self.page.expect_download() as started:
            self.follow(name)
        return Path(started.value.path()).read_bytes()

    def shows(self, text):
        expect(self.main).to_contain_text(text)


def test_a_month_goes_from_upload_to_a_matched_bank_statement_and_a_reminder(visit, mailbox, clock):
    may = {name: hourly([kw], dt.date(2025, 5, 31), 1) for name, kw in METERS.items()}
    community = make_community(MILL_LANE, may, billing=TERMS)
    Issuer.objects.create(community=community, name="Mill Lane Energy", **ISSUER)
    Member.objects.filter(name="The farm").update(email="farm@example.org", language="es")
    page = visit(reverse("new_upload", args=[community.pk]), make_user("operator", community))
    desk = Desk(page)
    desk.choose("Files", "june.csv", meters_file())
    desk.start("Preview")
    desk.start("Import")

    treasurer = make_user("treasurer", community, "treasurer")
    visit(reverse("bank_details", args=[community.pk]), treasurer)
    page.get_by_label("Creditor identifier").fill("de98 zzz 09999999999")
    desk.press("Save the identifier")
    desk.follow("The bakery")
    typed = {
        "Mandate reference": "M-1",
        "Mandate signed on": "2025-05-02",
        "Email address": "baker@example.org",
    }
    for label, text in (typed | {"IBAN": IBANS["Baker"][:-1] + "2"}).items():
        page.get_by_label(label).fill(text)
    page.get_by_label("Language").select_option("Français")
    desk.press("Save the details")
    desk.shows("check digits don't fit")
    page.get_by_label("IBAN").fill(IBANS["Baker"])
    desk.press("Save the details")
    desk.shows("The details are saved")

    visit(reverse("new_settlement", args=[community.pk]))
    desk.start("Make a draft")
    desk.follow("Issue…")
    desk.press("Issue")
    page.get_by_role("navigation", name="Site").get_by_role("link", name="Payments").click()
    desk.follow("4 documents have not been sent")
    desk.start("Send them")
    assert [one["Subject"].split()[3] for one in mailbox.received] == ["Facture", "Factura"]
    assert desk.download("Download the PDF").startswith(b"%PDF")
    desk.press("Mark as printed")

    desk.follow("SEPA files")
    desk.follow("Direct debits…")
    desk.press("Make the file")
    debits = ElementTree.fromstring(desk.download("Download the XML"))
    assert debits.findtext(".//{*}InstdAmt") == "209.76"
    reference, owed = debits.findtext(".//{*}EndToEndId"), balances(community)

    clock.shift(20 * DAY)
    day = dt.date(2025, 7, 15)
    statement = camt(
        {"cents": 20976, "date": day, "reference": reference},
        {
            "cents": 5000,
            "date": day,
            "name": "Parents' council",
            "text": invoice_of(community, "School").reference,
        },
        {"cents": owed["Farm"], "date": day, "name": "The Farm Ltd", "text": "Sunshine"},
        {"cents": -21276, "date": day + 2 * DAY, "reference": reference, "returned": "AM04"},
    )
    visit(reverse("bank_statements", args=[community.pk]), treasurer)
    for outcome in ("4 lines are new. 3 were matched.", "4 had been uploaded before."):
        page.reload()
        desk.choose("Bank statements", "july.xml", statement)
        desk.press("Upload and match")
        desk.shows(outcome)
    page.set_viewport_size({"width": 390, "height": 800})
    assert (serious_faults(page), overflows(page)) == ([], False)
    page.get_by_label("Whose is").select_option(index=1)
    desk.press("Book the answers")
    desk.shows("1 line is booked.")
    assert balances(community) == {"Baker": 20976, "Farm": 0, "School": owed["School"] - 5000}

    desk.follow("Open items")
    desk.follow("Send reminders…")
    desk.start("Send the reminders")
    desk.shows("1 letter to print")
    (reminder,) = mailbox.received[2:]
    assert (reminder["To"], reminder["Subject"]) == (
        "baker@example.org",
        "Mill Lane Energy: Rappel de paiement",
    )
    assert "Notre prélèvement n’a pas abouti" in reminder.get_body().get_content()
    assert "209,76" in reminder.get_body().get_content()
