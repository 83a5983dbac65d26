import json

import numpy as np
import pytest

from microgrids.readers.export import read_export
from microgrids.readers.options import AmbiguousFileError, NotPublishedError, ReadOptions
from tests.outside import SHARED, shared_file


def listed(folder):
    index = SHARED / folder / "expected.json"
    names = json.loads(index.read_text(encoding="utf-8")) if index.exists() else ["expected.json"]
    return [f"{folder}/{name}" for name in names]


def read(path, wanted="one", **changes):
    """Read a real export with only the options listed for it, and give what is expected of it too."""
    data, (folder, name) = shared_file(path).read_bytes(), path.split("/")
    expected = json.loads(shared_file(f"{folder}/expected.json").read_text(encoding="utf-8"))[name]
    flags = expected.get("options", [])
    options = {key: expected[key] for key in ("quantity", "time_zone", "column")}
    options |= {flag.removeprefix("--"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    return read_export(data, ReadOptions(**options | changes), wanted=wanted), expected


def utc_ms(text):
    return np.datetime64(text.removesuffix("Z"), "ms").astype(int)


def assert_as_expected(export, expected):
    starts, ends, values = export.columns[0].curve.intervals()
    assert len(values) == expected["intervals"]
    assert (starts[0], ends[-1]) == (utc_ms(expected["first_start_utc"]), utc_ms(expected["last_end_utc"]))
    assert values[0] == pytest.approx(expected["first_value"], rel=1e-8)
    assert np.average(values, weights=ends - starts) == pytest.approx(expected["mean_value"], rel=1e-8)
    if expected["step_minutes"]:
        assert export.step_minutes == expected["step_minutes"]


@pytest.mark.parametrize("path", listed("formats") + listed("formats-2"))
def test_a_real_export_reads_to_its_expected_values_without_its_name(path):
    assert_as_expected(*read(path))


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("esb_hdf_gaps.csv", {}),
        ("fingrid_datahub_march.csv", {}),
        ("sdge_green_button_november.csv", {}),
        ("norway_spot_october.xlsx", {"unit": "NOK/kWh"}),
        (
            "eda_report_october.xlsx",
            {"column": "AT0099900000000000000000000001001 Gesamtverbrauch", "sheet": "Energiedaten"},
        ),
    ],
)
def test_the_general_reader_needs_no_publishers_rules_for_it(name, changes):
    assert_as_expected(*read(f"formats-2/{name}", plain_table=True, **changes))


def test_without_its_rules_a_download_that_stops_mid_day_is_asked_about():
    with pytest.raises(AmbiguousFileError, match="--stamps"):
        read("formats-2/e_redes_mid_month.xlsx", plain_table=True)


@pytest.mark.parametrize("name", ["eda_report_october.xlsx", "eda_report_quality_columns.xlsx"])
def test_a_real_eda_report_gives_each_meter_its_reading_and_its_shared_part(name):
    columns = read(f"formats-2/{name}", "all", column=None)[0].columns
    curves = {(c.meter[-4:], c.holder[-1], c.direction): c.curve.values for c in columns}

    meters = [("1001", "A", "import"), ("1002", "B", "import"), ("1003", "C", "export")]
    assert len(columns) == len(curves) == 6
    assert curves["1003", "C", "shared_export"].sum() > 0
    for meter, holder, direction in meters:
        shared = curves[meter, holder, f"shared_{direction}"]
        assert ((shared >= 0) & (shared <= curves[meter, holder, direction] + 1e-5)).all()


def read_reply(name, **options):
    data = shared_file(f"formats-2/replies/{name}").read_bytes()
    return read_export(data, ReadOptions(time_zone="Europe/Berlin", **options), wanted="one")


@pytest.mark.parametrize(
    ("name", "options", "rows", "start", "first_value", "note"),
    [
        ("energy_charts.json", {}, 96, "2025-06-09T22:00", 0.08, ""),
        ("entsoe_api.xml", {}, 96, "2025-06-09T22:00", 0.08, ""),
        ("nordpool_sek.json", {}, 96, "2025-06-09T22:00", 0.88, "preliminary"),
        ("tibber.json", {}, 96, "2025-06-09T22:00", 0.28, ""),
        ("octopus_agile.json", {}, 46, "2025-06-09T23:00", 0.21, ""),
        ("octopus_fixed.json", {}, 1, "2025-03-31T23:00", 0.252, "has no end"),
        ("octopus_consumption_page1.json", {}, 100, "2025-06-07T21:00", 0.3, "one page of several"),
        ("open_meteo.json", {}, 24, "2025-06-09T21:00", 0, ""),
        ("forecast_solar.json", {}, 39, "2025-06-08T22:00", 0, ""),
        ("ha_counter_statistics_before_2025_11.csv", {"stamps": "start"}, 23, "2025-12-01T01:00", 0.1, ""),
        ("ha_power_statistics_2025_11.csv", {"stamps": "end", "unit": "W"}, 24, "2025-12-01T00:00", 0, ""),
    ],
)
def test_a_reply_in_a_services_shape_is_read(name, options, rows, start, first_value, note):
    export = read_reply(name, **options)
    starts, _, values = export.columns[0].curve.intervals()
    assert (len(values), starts[0], values[0]) == (rows, utc_ms(start), pytest.approx(first_value))
    assert not note or note in " ".join(map(str, export.notes))


@pytest.mark.parametrize(
    ("name", "options", "error", "words"),
    [
        ("awattar_empty.json", {}, NotPublishedError, "not out yet"),
        ("ha_counter_statistics_before_2025_11.csv", {}, AmbiguousFileError, "--stamps"),
        ("ha_power_statistics_2025_11.csv", {"unit": "W"}, AmbiguousFileError, "--stamps"),
    ],
)
def test_a_reply_that_is_empty_or_reads_two_ways_says_so(name, options, error, words):
    with pytest.raises(error, match=words):
        read_reply(name, **options)
