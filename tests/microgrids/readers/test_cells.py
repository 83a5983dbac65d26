import io
import zipfile
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from microgrids.readers import limits
from microgrids.readers.cells.numbers import parse_number
from microgrids.readers.files.opening import open_sheets
from microgrids.readers.options import AmbiguousFileError
from solver.errors import InputError
from tests.microgrids.readers.reading import hourly, read, workbook


def rows_of(content):
    with open_sheets(content) as sheets:
        return [row for sheet in sheets for row in sheet.rows()]


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        *[("0,5", 0.5), (".005", 0.005), ("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1 234,5", 1234.5)],
        *[
            ("1'234", 1234),
            ("1.234.567", 1234567),
            ("−2", -2),
            ("(2.5)", -2.5),
            ("2.5-", -2.5),
            ("-$0.02", -0.02),
        ],
        *[("３", 3), ("1e-3", 0.001), ("12 €", 12), ("0.123", 0.123)],
        *[("", None), ("nan", None), ("1e999", None), ("1.2.3", None), ("3 or 4", None), ("--2", None)],
        *[("12:30", None), ("1 2", None), ("5 kW", None)],
    ],
)
def test_numbers_as_people_write_them(cell, number):
    assert parse_number(cell) == number


def test_a_doubtful_number_needs_the_decimal_mark():
    with pytest.raises(AmbiguousFileError):
        parse_number("1,234")
    assert (parse_number("1,234", "comma"), parse_number("1,234", "point")) == (1.234, 1234)


def test_text_and_workbooks_give_the_same_numbered_rows():
    expected = [(1, ["name", "kW"]), (3, ["Müller; Sohn", "4.5"])]
    assert rows_of('name;kW\r\n;\r\n"Müller; Sohn"; 4.5 \r\n'.encode("cp1252")) == expected
    assert rows_of(workbook(empty=[], members=[["name", "kW"], [], ["Müller; Sohn", 4.5]])) == expected


@pytest.mark.parametrize(
    ("limit", "content", "what"),
    [
        ("MAX_BYTES", hourly("kW", [1] * 30), "bytes"),
        ("MAX_ROWS", hourly("kW", [1] * 30), "rows"),
        ("MAX_CELLS", hourly("kW", [1] * 30), "cells"),
        ("MAX_COLUMNS", "a," * 30, "columns"),
        ("MAX_COLUMNS", hourly("name,kW", [f"n{number},1" for number in range(30)]), "series"),
        ("MAX_LINE_CHARACTERS", "a" * 30, "characters"),
        ("MAX_UNSTREAMED_BYTES", '{"a": 1}' + " " * 30, "bytes of JSON"),
        ("MAX_UNPACKED_BYTES", workbook(a=[]), "bytes when unpacked"),
    ],
    ids=range(8),
)
def test_a_file_past_a_limit_is_refused(monkeypatch, limit, content, what):
    monkeypatch.setattr(limits, limit, 20)
    with pytest.raises(InputError, match=f"more than 20 {what}"):
        read(content)


def with_sheet(xml):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(a=[]))) as empty, zipfile.ZipFile(packed, "w") as archive:
        for name in empty.namelist():
            archive.writestr(name, xml if name.endswith("sheet1.xml") else empty.read(name))
    return packed.getvalue()


def test_a_sheet_may_have_prefixes_inline_texts_formulas_and_no_places():
    xml = (
        '<x:worksheet xmlns:x="x"><x:sheetData><x:row><x:c t="inlineStr"><x:is><x:r><x:t>A &amp;</x:t></x:r>'
        "<x:r><x:t> B</x:t></x:r><x:rPh><x:t>ab</x:t></x:rPh></x:is></x:c><x:c/><x:c><x:f>1/10</x:f>"
        '<x:v>0.10000000000000001</x:v></x:c></x:row><x:row r="7"><x:c r="B7" t="e"><x:v>#N/A</x:v></x:c>'
        "</x:row></x:sheetData></x:worksheet>"
    )
    assert rows_of(with_sheet(xml)) == [(1, ["A & B", "", "0.1"]), (7, ["", "#N/A"])]


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities"),
        ('<a><row><c r="XFD1"><v>1</v></c></row></a>', "10,000 columns"),
        ('<a><row><c t="s"><v>9</v></c></row></a>', "damaged"),
        ("<a><row>", "damaged"),
    ],
)
def test_a_bad_sheet_is_refused(xml, message):
    with pytest.raises(InputError, match=message):
        rows_of(with_sheet(xml))


def test_a_workbook_with_huge_shared_texts_is_refused_before_it_is_unpacked():
    packed = io.BytesIO(workbook(a=[]))
    with zipfile.ZipFile(packed, "a") as archive:
        archive.writestr("xl/moreStrings.xml", "")
        archive.getinfo("xl/moreStrings.xml").file_size = limits.MAX_UNSTREAMED_BYTES
    with pytest.raises(InputError, match="styles and texts"):
        read(packed.getvalue())


@given(st.lists(st.text('12a;; \t"\xa0\r', max_size=6), max_size=12), st.integers(1, 12))
def test_rows_are_the_same_wherever_the_blocks_of_a_file_end(lines, block):
    data = "\n".join(["sep=;", *lines]).encode()
    whole = rows_of(data)
    with mock.patch("microgrids.readers.files.text._CHARACTERS_IN_A_BLOCK", block):
        assert rows_of(data) == whole
