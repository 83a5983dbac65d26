import json

import numpy as np
import pytest

from microgrids.readers.export import read_export
from microgrids.readers.options import ReadOptions
from tests.outside import SHARED, shared_file

EXPECTED = SHARED / "formats/expected.json"
NAMES = list(json.loads(EXPECTED.read_text(encoding="utf-8"))) if EXPECTED.exists() else ["expected.json"]


def utc_ms(text):
    return np.datetime64(text.removesuffix("Z"), "ms").astype(int)


@pytest.mark.parametrize("name", NAMES)
def test_a_real_export_reads_to_its_expected_values_without_its_name(name):
    data = shared_file(f"formats/{name}").read_bytes()
    expected = json.loads(EXPECTED.read_text(encoding="utf-8"))[name]
    options = ReadOptions(**{key: expected[key] for key in ("quantity", "time_zone", "column")})

    export = read_export(data, options, wanted="one")

    starts, ends, values = export.columns[0].curve.intervals()
    assert export.format != "Table"
    assert len(values) == expected["intervals"]
    assert (starts[0], ends[-1]) == (utc_ms(expected["first_start_utc"]), utc_ms(expected["last_end_utc"]))
    assert (starts[1:] == ends[:-1]).all()
    assert export.step_minutes == expected["step_minutes"]
    assert values[0] == pytest.approx(expected["first_value"], rel=1e-8)
    assert np.average(values, weights=ends - starts) == pytest.approx(expected["mean_value"], rel=1e-8)
