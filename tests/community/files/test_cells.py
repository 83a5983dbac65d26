import csv
import io

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from community.billing.files.dialects import COMMA, POINT
from community.files.cells import quoted_text_cell, text_cell
from microgrids.readers.selection import find_column


@settings(max_examples=150)
@given(st.text('x2 ;,\t"=+-@', min_size=1, max_size=8))
@example("@x;=2+2")
@example('x;"=2')
def test_no_name_becomes_a_formula_whichever_separator_the_file_is_opened_with(name):
    for line in (POINT.lines([["x", name]]), COMMA.lines([["x", name]]), f"x,{quoted_text_cell(name)}\n"):
        for separator in ",;\t":
            (cells,) = csv.reader(io.StringIO(line), delimiter=separator)
            assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


@pytest.mark.parametrize("name", ["Flat 1, -2", "a;b", "O'Neill", "x=1"])
def test_a_harmless_name_stays_as_it_is(name):
    assert text_cell(name) == name


def test_a_guarded_head_is_found_by_its_name():
    assert find_column([text_cell("@x;=2+2"), "other"], "@x;=2+2") == "'@x;'=2+2"
