import csv
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from microgrids.readers.options import ReadOptions
from microgrids.readers.series_file import find_column, read_series_file
from solver.errors import InputError
from tests.microgrids.readers.reading import SAMPLES, read
from tests.outside import ROOT

OPTIONS = ReadOptions(time_zone="UTC")
NAMES = [
    *[
        "Home 1 (east)",
        "W",
        "7",
        "Start-up",
        "Time Square",
        "Block W",
        "Flat (A)",
        "MW",
        "Meter",
        "id",
        "Unit",
    ],
    *["end", "Hour", "Status", "Total", "a;b", "a, b", "Year", "Month", "Day", "10:30", "2025-01-01", "kVA"],
    *["Customer", "RRP", "value", "date", "Price House", "Time"],
]


@pytest.mark.parametrize(
    "names", [NAMES, *([name] for name in NAMES), *([name, "b"] for name in NAMES)], ids=str
)
@pytest.mark.parametrize("values", [[1.234, 45000.0, 2.5], [1, 2, 3], [250000, 250000, 310000]], ids=str)
def test_a_microgrid_may_be_named_anything(tmp_path, names, values):
    path = tmp_path / "meters.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = [
            [f"2025-06-13T0{hour}:00:00+02:00"] + [value] * len(names) for hour, value in enumerate(values)
        ]
        csv.writer(file).writerows([["time", *names], *rows])

    curves = read_series_file(path, OPTIONS)

    assert {name: curve.values.tolist() for name, curve in curves.items()} == dict.fromkeys(names, values)


@given(
    st.lists(
        st.tuples(st.integers(0, 10**7), st.integers(1, 10**8), st.floats(-1e12, 1e12)),
        min_size=1,
        max_size=9,
    )
)
def test_uneven_intervals_read_back_exactly(rows):
    gaps, lengths, values = map(np.array, zip(*rows, strict=True))
    ends = 1_750_000_000_000 + np.cumsum(gaps + lengths)
    starts = ends - lengths
    lines = (
        f"{np.datetime64(int(start), 'ms')}Z,{np.datetime64(int(end), 'ms')}Z,{value}\n"
        for start, end, value in zip(starts, ends, values, strict=True)
    )
    found = read("start,end,value\n" + "".join(lines)).columns[0].curve.intervals()
    assert [part.tolist() for part in found] == [starts.tolist(), ends.tolist(), values.tolist()]


def test_heads_with_units_are_converted_and_can_be_named_without_them():
    curves = read_series_file(SAMPLES / "wide.csv", OPTIONS)
    assert curves[find_column(curves, "spot")].values[0] == 0.0805
    assert find_column(curves, "shop (kWh)") == find_column(curves, "Shop") == "shop (kWh)"
    assert find_column(curves, "Home 1") is None
    assert find_column(["a (kW)", "a (kWh)"], "a") is None


@pytest.mark.parametrize(
    ("head", "value"),
    [
        *[("baker_kw", 500), ("load_w", 0.5), ("use (Wh)", 1), ("use_kwh", 1000), ("Flat C kWh", 1000)],
        *[("price_per_kwh", 500), ("price_kwh", 500), ("spot_eur_mwh", 0.5), ("Preis [ct/kWh]", 5)],
        *[("rate (p/kWh inc VAT)", 5), ("pv_per_kwp", 500), ("New", 500), ("Energy (kWh/15min)", 1000)],
    ],
)
def test_the_unit_in_a_head_is_understood(head, value):
    content = f"time,{head}\n2025-06-13T00:00Z,500\n2025-06-13T00:30Z,500"
    assert read(content, "as they stand").columns[0].curve.values[0] == value


def test_an_empty_column_is_a_series_of_gaps():
    export = read("time,a,b\n2025-06-13T00:00Z,1,\n2025-06-13T01:00Z,2,", "as they stand")
    assert np.isnan(export.columns[1].curve.values).all()


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"lost\.csv: .*No such file"):
        read_series_file(tmp_path / "lost.csv", OPTIONS)


def test_a_text_file_loads_no_heavy_library():
    program = (
        "import sys, pathlib; from microgrids.readers.series_file import *;"
        "from microgrids.readers.options import ReadOptions;"
        "read_series_file(pathlib.Path(sys.argv[1]), ReadOptions(time_zone='UTC'));"
        "sys.exit(bool({'pandas', 'openpyxl', 'django'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program, SAMPLES / "wide.csv"], cwd=ROOT).returncode == 0
