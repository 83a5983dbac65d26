import datetime as dt
import re
from xml.etree import ElementTree

import pytest
from django.db import IntegrityError, transaction
from sepaxml.validation import try_valid_xml

from community.billing.files.dialects import COMMA
from community.payments.bank_details import apply_details, details_rows, import_details
from community.payments.identifiers import checked_creditor_id
from community.payments.models import OrderItem
from community.payments.sepa import orders
from solver.errors import InputError
from tests.building import DATE
from tests.community.billing.billing import invoiced
from tests.community.payments.books import (
    IBANS,
    SIGNED_ON,
    account_of,
    invoice_of,
    make_file,
    mill_lane,
    set_details,
    upload,
)
from tests.community.people import DAY

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]


def texts(file, path):
    path = "/".join(f"{{*}}{tag}" for tag in path.split("/"))
    return [one.text for one in ElementTree.fromstring(bytes(file.xml)).findall(f".//{path}")]


def test_files_follow_their_schemas_and_the_schemes_rules():
    community = mill_lane("Baker", "Farm")
    assert invoice_of(community, "Baker").mandate == "M-BAKER"
    set_details(community, "Baker", holder="Müller & Søn <Пекарня>")
    first, transfers = make_file(community, "debits"), make_file(community, "transfers")
    assert texts(first, "InstdAmt") == ["7.07"]
    assert texts(first, "Dbtr/Nm") == ["Muller + Son Pekarnya"]
    assert texts(first, "ReqdColltnDt") == ["2025-07-15"]
    assert texts(transfers, "InstdAmt") == ["7.04"]
    assert texts(transfers, "Ustrd") == [f"{transfers.reference}-0001 INV-2025-0002 CN-2025-0001"]
    assert texts(transfers, "DbtrAgt/FinInstnId/Othr/Id") == ["NOTPROVIDED"]
    assert [str(one.obstacle) for one in orders.proposals(community, "debits")] == ["No IBAN"]

    set_details(community, "Baker", iban="CH9300762011623852957", bic="UBSWCHZH80A")
    set_details(community, "School", iban=IBANS["School"], mandate="s/1", mandate_signed_on=SIGNED_ON)
    invoiced(community, DATE + 2 * DAY, DATE + 2 * DAY)
    second = make_file(community, "debits")
    assert texts(second, "OrgnlDbtrAcct/Id/Othr/Id") == ["SMNDA"]
    assert [len(re.findall("INV", text)) for text in texts(second, "Ustrd")] == [2, 1]
    try_valid_xml(bytes(second.xml), "pain.008.001.08")
    try_valid_xml(bytes(transfers.xml), "pain.001.001.09")


def test_no_document_gets_into_two_files_unless_the_first_is_withdrawn(clock):
    community = mill_lane("Baker")
    seen, due_on = {account_of(community, "Baker").pk: 707}, dt.date(2025, 7, 15)
    with pytest.raises(InputError, match="Choose a date from 2025-07-15"):
        orders.make_file(community, "debits", due_on - DAY, seen)
    file = orders.make_file(community, "debits", due_on, seen)
    with pytest.raises(InputError, match="have just gone into a file"):
        orders.make_file(community, "debits", due_on, seen)
    with pytest.raises(IntegrityError), transaction.atomic():
        OrderItem.objects.create(document=invoice_of(community, "Baker"), order=file.orders.get(), units=1)

    orders.withdraw(file)
    clock.shift(1000 * DAY)
    assert orders.proposals(community, "debits")[-1].obstacle.code == "sepa.lapsed"
    clock.shift(-1000 * DAY)
    upload(community, {"cents": 200, "text": invoice_of(community, "Baker").reference})
    again = make_file(community, "debits")
    assert texts(again, "InstdAmt") == ["5.07"]
    upload(community, {"cents": 507, "date": due_on})
    with pytest.raises(InputError, match="can't be withdrawn"):
        orders.withdraw(again)

    upload(community, {"cents": 707, "text": invoice_of(community, "Baker").reference})
    assert texts(make_file(community, "transfers"), "InstdAmt") == ["7.07"]


def test_bank_details_are_checked_as_typed_and_a_list_is_saved_whole_or_not_at_all():
    community = mill_lane("Farm")
    sound = {"iban": "IBAN at61 1904 3002 3457 3201", "mandate": "7", "mandate_signed_on": SIGNED_ON}
    for change, field, code in [
        ({"iban": "AT611904300234573210"}, "iban", "iban.checksum"),
        ({"iban": "1904300234573201"}, "iban", "iban"),
        ({"iban": "BR1500000000000010932840814P2"}, "iban", "details.country"),
        ({"iban": "CH9300762011623852957"}, "bic", "details.bic"),
        ({"mandate": "Nº 7"}, "mandate", "mandate.form"),
        ({"mandate": "m-farm"}, "mandate", "details.taken"),
        ({"mandate_signed_on": None}, "mandate_signed_on", "details.mandate"),
        ({"mandate_signed_on": community.tomorrow()}, "mandate_signed_on", "details.future"),
    ]:
        assert apply_details(account_of(community, "Baker"), sound | change)[field].code.startswith(code)
    with pytest.raises(InputError):
        checked_creditor_id("DE97ZZZ09999999999")

    assert import_details(community, COMMA.file(details_rows(community))) == 0
    rows = f"Member;IBAN;Mandate;Mandate signed on\nschool;{IBANS['School']};S1;3.2.2025\n"
    with pytest.raises(InputError, match='line 3: No member has the name or number "Mill"'):
        import_details(community, f"{rows}Mill;;;".encode())
    assert account_of(community, "School").iban == ""
    assert import_details(community, rows.encode()) == 1
    school = account_of(community, "School")
    assert (school.member.name, school.mandate_signed_on) == ("School", dt.date(2025, 2, 3))
    assert school.postings.count() == 1
    assert apply_details(school, {"mandate": "", "mandate_signed_on": SIGNED_ON}) == {}
    assert school.mandate_signed_on is None
