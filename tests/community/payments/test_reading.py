import datetime as dt
import io
import zipfile
from decimal import Decimal
from pathlib import Path

import pytest

from community.payments.bank.reading import read_statements
from microgrids.readers.options import AmbiguousFileError
from solver.errors import InputError
from tests.community.payments.books import IBANS, OWN_IBAN

CAMT = (Path(__file__).parent / "samples/statement.xml").read_text(encoding="utf-8")
CSV = (Path(__file__).parent / "samples/statement.csv").read_text(encoding="utf-8")
BAKER = IBANS["Baker"]


def entries(text, encoding="utf-8", **options):
    return read_statements(text.encode(encoding), **options)[0].entries


def test_camt_splits_a_batch_keeps_its_charge_and_finds_the_member_behind_a_return():
    (statement,) = read_statements(CAMT.encode())
    assert (statement.iban, statement.opening, statement.pending) == (OWN_IBAN, -10, 1)
    assert [
        (one.date.day, str(one.amount), one.iban, one.reference, one.text) for one in statement.entries
    ] == [
        (15, "1234.50", BAKER, "", "RF18539007547034"),
        (16, "7.07", "", "BATCH-0001", ""),
        (16, "3.61", "", "BATCH-0002", ""),
        (16, "-0.50", "", "BATCH", ""),
        (18, "-6.57", IBANS["School"], "BATCH-0002", "AM04"),
    ]
    assert [one.is_return for one in statement.entries] == [False] * 4 + [True]


def test_a_zip_file_of_statements_is_read_whole():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("1.xml", CAMT)
        archive.writestr("2.XML", CAMT)
    assert [len(one.entries) for one in read_statements(file.getvalue())] == [5, 5]


@pytest.mark.parametrize(
    "text",
    [
        f"""Konto;{OWN_IBAN}

        Buchungstag;Valuta;Verwendungszweck;Beguenstigter/Zahlungspflichtiger;Kontonummer/IBAN;Betrag;Info
        02.07.25;03.07.25;Juni;Müller;{BAKER};1.234,50;Umsatz gebucht
        04.07.25;;Gebühr;;;-2,9;Umsatz gebucht
        05.07.25;;Juli;;;1,00;Umsatz vorgemerkt
        Endsaldo;;;;;9,99""",
        f"""Date opération;Libellé;Tiers;IBAN;Débit euros;Crédit euros
        2 juil. 2025;Juni;Müller;{BAKER};;1 234,50
        4 juil. 2025;Frais;;;2,90;
        Total;;;;2,90;1 234,50""",
        f"""Fecha|Concepto|Ordenante|IBAN|Importe
        2025-07-02|Juni|Müller|{BAKER}|1.234,50 €
        2025-07-04|Comisión|||−2,90 €""",
        f"""Datum,Naam / Omschrijving,Rekening,Tegenrekening,Af Bij,Bedrag (EUR),Mededelingen
        20250702,Müller,{OWN_IBAN},{BAKER},Bij,"1234,50",Juni
        20250704,Bank,{OWN_IBAN},,Af,"2,90",Kosten""",
    ],
    ids=["German", "French", "Spanish", "Dutch"],
)
def test_a_banks_table_is_read_by_its_heads(text):
    first, second = entries(text, "utf-16")
    assert (first.date, first.amount) == (dt.date(2025, 7, 2), Decimal("1234.5"))
    assert (first.name, first.iban, first.text) == ("Müller", BAKER, "Juni")
    assert (second.date.day, second.amount) == (4, Decimal("-2.9"))


def test_a_mark_before_three_digits_is_read_as_the_other_amounts_have_it():
    text = "Date;Amount\n2025-07-02;7.040\n"
    assert [entries(f"{text}2025-07-03;{other}")[0].amount for other in ("1,5", "1.5")] == [
        7040,
        Decimal("7.04"),
    ]
    with pytest.raises(InputError, match="may have thousands or decimals"):
        entries(text)


def test_dates_that_read_both_ways_are_asked_about():
    text = "Date,Amount\n07/02/2025,1.00\n"
    with pytest.raises(AmbiguousFileError):
        entries(text)
    assert entries(text, date_order="mdy")[0].date == dt.date(2025, 7, 2)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (
            CAMT.replace("1234.50", "1234.51"),
            "add up to 1238.12, but the balance goes from -10.00 to 1228.11",
        ),
        (CAMT.replace("6.57", "NaN"), 'entry 3: "NaN" isn\'t an amount'),
        (CAMT[:900], "The XML can't be read"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "The XML can't be read"),
        ("<html></html>", "isn't a bank statement"),
        (CSV.replace("3.61", "3.6l"), "line 4: "),
        (CSV.replace("3.61", "#DIV/0!"), 'line 4: "#DIV/0!" isn\'t an amount'),
        (CSV.replace("3.61", "3,61"), "line 4: It has more cells"),
        (CSV.replace("2025-07-15", "2025-07-32"), 'line 3: "2025-07-32" isn\'t a date'),
        (CSV.replace("2025-07-15", ""), 'line 3: "" isn\'t a date'),
        (CSV.replace("Amount", "Sum"), "No row names the columns"),
        ("", "No row names the columns"),
    ],
    ids=range(12),
)
def test_a_bad_statement_names_its_fault(text, problem):
    with pytest.raises(InputError) as caught:
        entries(text)
    assert problem in str(caught.value)
