import pytest

from community.billing.sealing import SealedError
from community.payments.bank.importing import import_statements
from community.payments.bank.matching import answer_lines, open_lines
from community.payments.bank.returns import return_reason
from community.payments.booking import reverse_payment
from community.payments.ledger import ledger_of
from community.payments.sepa.orders import proposals
from solver.errors import InputError
from tests.community.payments.books import (
    IBANS,
    OWN_IBAN,
    account_of,
    balances,
    bank_csv,
    camt,
    invoice_of,
    make_file,
    mill_lane,
    upload,
)
from tests.community.people import DAY

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("clock")]


def test_lines_match_by_reference_then_by_account_and_amount_and_the_rest_is_asked_about():
    community = mill_lane("Farm")
    assert balances(community) == {"Baker": 707, "Farm": -704, "School": 361}
    baker, school = invoice_of(community, "Baker"), invoice_of(community, "School")
    imported = upload(
        community,
        {"cents": 500, "text": f"{baker.reference[:4].lower()} {baker.reference[4:]} thanks"},
        {"cents": 400, "text": f"Re{school.number.replace('-', ' ')}, 4.00"},
        {"cents": -704, "iban": IBANS["Farm"]},
        {"cents": 100, "iban": IBANS["Farm"]},
        {"cents": 207, "text": f"{baker.number}7", "iban": IBANS["Baker"]},
        {"cents": -707, "text": baker.number},
    )
    assert (imported.new, imported.matched) == (6, 3)
    assert balances(community) == {"Baker": 207, "Farm": 0, "School": -39}
    assert ledger_of(account_of(community, "Baker")).open_items().open == {baker: 207}
    assert ledger_of(account_of(community, "School")).open_items().unapplied == -39

    line = open_lines(community).get(units=207)
    answer = {line.pk: f"account:{account_of(community, 'Baker').pk}"}
    assert [answer_lines(community, answer) for _ in range(2)] == [1, 0]
    assert balances(community)["Baker"] == 0

    payment = line.payments.get()
    with pytest.raises(SealedError):
        payment.save()
    reverse_payment(payment, None)
    with pytest.raises(InputError, match="reversed already"):
        reverse_payment(payment, None)
    upload(community)
    assert line in open_lines(community)
    assert balances(community)["Baker"] == 207


def test_a_movement_counts_once_whatever_file_brings_it_and_twins_count_twice():
    community = mill_lane()
    part = {
        "cents": 100,
        "name": "Bakery",
        "iban": IBANS["Baker"],
        "text": invoice_of(community, "Baker").number,
    }
    assert upload(community, part).matched == 1
    assert upload(community, part).new == 0
    assert upload(community, part, part).new == 1
    reworded = part | {"text": f"Gutschrift {part['text']}"}
    assert upload(community, reworded, reworded, writer=bank_csv).known == 2
    assert balances(community)["Baker"] == 507

    assert upload(community, reworded | {"iban": ""}, writer=bank_csv).matched == 0
    assert open_lines(community).get().may_repeat

    later = camt(part | {"date": community.today() + 9 * DAY}, opening=5000)
    with pytest.raises(InputError, match=r"b: The line of .* is in CHF"):
        import_statements(community, [("a", later), ("b", later.replace(b"EUR", b"CHF"))])
    with pytest.raises(InputError, match="is for the account AT61"):
        import_statements(community, [("a", later.replace(OWN_IBAN.encode(), IBANS["Baker"].encode()))])
    assert community.bank_lines.count() == 3


def test_a_returned_debit_reopens_its_invoice_which_goes_into_no_other_file():
    community = mill_lane("Baker", "School")
    file = make_file(community, "debits")
    date, order = file.execution_date, file.orders.get(units=361)
    returned = {"cents": -661, "date": date + DAY, "reference": order.reference, "returned": "AM04"}
    assert upload(community, returned, {"cents": 1068, "date": date, "batch": file.reference}).matched == 2
    assert balances(community) == {"Baker": 0, "Farm": -704, "School": 361}
    charge = community.payments.get(kind="charges")
    assert (charge.units, return_reason(charge.line).code) == (-300, "return.funds")
    assert ledger_of(order.account).overdue(date + DAY) == {invoice_of(community, "School"): 361}
    assert proposals(community, "debits") == []

    by_csv = {"cents": -707, "date": date + 2 * DAY, "iban": IBANS["Baker"], "text": "Rücklastschrift"}
    assert upload(community, by_csv, writer=bank_csv).matched == 1
    assert [ledger_of(one.account).state_of(one) for one in file.orders.all()] == ["returned"] * 2

    gap = camt({"cents": 1, "date": date + 9 * DAY}, opening=5)
    import_statements(community, [("first", camt({"cents": 1, "date": date + 5 * DAY}))])
    assert [one.code for one in import_statements(community, [("second", gap)]).warnings] == ["bank.gap"]
