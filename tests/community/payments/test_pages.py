import uuid

import pytest
from django.urls import reverse

from community.billing.issuing import issue
from community.payments.models import Account
from microgrids.models import Community
from solver.errors import InputError
from tests.building import DATE, log_in, make_user
from tests.community.billing.billing import draft, rows_of
from tests.community.payments.books import IBANS, account_of, balances, invoice_of, mill_lane, upload
from tests.community.people import DAY


@pytest.mark.django_db
def test_the_treasurer_books_by_hand_and_exports_open_items_and_the_journal(client, clock):
    community = mill_lane()
    baker = account_of(community, "Baker").get_absolute_url()
    upload(community, {"cents": 200, "name": "=cmd()", "text": invoice_of(community, "Baker").number})
    clock.shift(50 * DAY)
    log_in(client, make_user("tess", community, "treasurer"))
    cash = {"what": "received", "amount": "1.00", "date": "2025-07-03", "once": uuid.uuid4()}
    assert "more decimals than EUR has" in client.post(baker, cash | {"amount": "1.005"}).text
    for form in (cash, cash, cash | {"what": "forgiven", "amount": "0.07", "once": uuid.uuid4()}):
        client.post(baker, form)
    assert balances(community)["Baker"] == 400

    assert client.get(reverse("open_items", args=[community.pk])).context["ages"] == [0, 0, 761, 0, 0]
    items = rows_of(client.get(reverse("open_items_file", args=[community.pk])).content)
    assert [(row["days_late"], row["open"]) for row in items] == [
        ("36", "3.61"),
        ("36", "4.00"),
        ("36", "-7.04"),
    ]
    rows = rows_of(client.get(reverse("journal", args=[community.pk]), {"decimal": "comma"}).content, ";")
    assert [(row["account"], row["debit"], row["credit"], row["vat_percent"]) for row in rows[:4]] == [
        ("Members", "7,07", "", ""),
        ("Energy sold", "", "5,76", "20"),
        ("Fees", "", "0,13", "20"),
        ("VAT on sales", "", "1,18", "20"),
    ]
    assert next(row["text"] for row in rows if row["account"] == "Bank").startswith("'=cmd()")

    opened = {"version": client.get(baker).context["details_form"].initial["version"]}
    client.post(baker, opened | {"iban": IBANS["Baker"]})
    assert "Somebody changed this" in client.post(baker, opened | {"iban": IBANS["Farm"]}).text
    assert list(Account.objects.exclude(iban="").values_list("iban", flat=True)) == [IBANS["Baker"]]

    Community.objects.filter(pk=community.pk).update(currency="CHF")
    with pytest.raises(InputError, match="accounts are kept in EUR"):
        issue(draft(Community.objects.get(), DATE + 2 * DAY, DATE + 2 * DAY, "terms"))
