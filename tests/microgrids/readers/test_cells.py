import io
import zipfile

import pytest

from microgrids.readers import limits
from microgrids.readers.cells.files import read_rows
from microgrids.readers.cells.numbers import parse_number
from microgrids.readers.options import AmbiguousFileError
from solver.errors import InputError
from tests.microgrids.readers.reading import hourly, read, workbook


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
    assert read_rows('name;kW\r\n;\r\n"Müller; Sohn"; 4.5 \r\n'.encode("cp1252")) == expected
    assert read_rows(workbook(empty=[], members=[["name", "kW"], [], ["Müller; Sohn", 4.5]])) == expected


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


def test_a_workbook_with_huge_shared_texts_is_refused_before_it_is_unpacked():
    packed = io.BytesIO(workbook(a=[]))
    with zipfile.ZipFile(packed, "a") as archive:
        archive.writestr("xl/moreStrings.xml", "")
        archive.getinfo("xl/moreStrings.xml").file_size = limits.MAX_UNSTREAMED_BYTES
    with pytest.raises(InputError, match="styles and texts"):
        read(packed.getvalue())
