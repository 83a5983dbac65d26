"""Made-up files of each publisher. Prices begin 10, 20, 30, 40 per MWh, and powers 1, 2, 3, 4 kW."""

import numpy as np
import pytest

from microgrids.readers.export import read_export, source_of
from microgrids.readers.options import AmbiguousFileError, ReadOptions
from solver.errors import InputError
from tests.microgrids.readers.reading import SAMPLES, rows_of

PRICES = [
    ("entsoe_old_spring.csv", None, "ENTSO-E prices", "2025-03-29T23:00", 60),
    ("entsoe_new_spring.csv", None, "ENTSO-E prices", "2025-03-30T00:30", 15),
    ("entsoe_sequences.csv", "Sequence 1", "ENTSO-E prices", "2025-02-01T00:00", 60),
    ("smard_english_autumn.csv", "Germany", "SMARD", "2025-10-25T23:00", 60),
    ("smard_old_spring.csv", "Deutschland", "SMARD", "2025-03-29T23:00", 60),
    ("aemo_half_hours.csv", None, "AEMO price and demand", "2019-10-05T15:00", 30),
    ("emc.csv", None, "EMC Singapore prices", "2021-02-01T16:00", 30),
    ("awattar.json", None, "aWATTar market data", "2025-02-01T00:00", 15),
    ("nord_pool.json", "NO2", "Nord Pool prices", "2025-02-01T00:00", 60),
    ("nord_pool.csv", None, "Nord Pool prices", "2025-01-31T23:00", 60),
    ("omie_hours_spring.1", None, "OMIE marginal prices", "2025-03-29T23:00", 60),
    ("omie_portugal_quarters.1", None, "OMIE marginal prices", "2025-11-01T23:00", 15),
    ("omie_report_spring.txt", None, "OMIE daily market report", "2025-03-29T23:00", 60),
    ("entsoe_api.xml", None, "ENTSO-E API", "2025-01-31T23:00", 15),
    ("energy_charts.json", None, "Energy-Charts prices", "2025-02-01T00:00", 15),
    ("tibber.json", None, "Tibber prices", "2025-02-01T21:00", 60),
    ("octopus_rates.json", None, "Octopus Energy rates", "2025-02-01T00:00", 60),
    ("norway_autumn.csv", "NO1", "Norwegian spot prices", "2025-10-25T23:00", 60),
]
POWERS = [
    ("octopus.csv", None, "Octopus Energy consumption", "2025-03-30T00:00", 30),
    ("ausgrid_spring.csv", "1 GC", "Ausgrid solar home", "2012-10-06T14:00", 30),
    ("nem12.csv", "E1", "AEMO NEM12", "2025-01-31T14:00", 30),
    ("fluvius_dutch_spring.csv", "Afname", "Fluvius consumption history", "2025-03-30T00:30", 15),
    ("enedis.csv", None, "Enedis load curve", "2025-01-31T23:00", 10),
    ("enedis_new_autumn.csv", None, "Enedis load curve", "2025-10-26T00:00", 30),
    ("netz_noe_autumn.csv", None, "Netz Niederösterreich", "2025-10-25T23:30", 15),
    ("wiener_netze_spring.csv", None, "Wiener Netze", "2025-03-30T00:30", 15),
    ("wiener_netze_e_control.csv", None, "E-Control load profile", "2025-01-31T23:00", 15),
    ("home_assistant.csv", "grid", "Home Assistant history", "2025-02-01T00:00", 60),
    ("home_assistant_energy.csv", "grid", "Home Assistant energy", "2025-02-01T00:00", 60),
    ("pvgis.csv", None, "PVGIS hourly series", "2020-06-01T05:00", 60),
    ("green_button_spring.csv", "import", "Green Button CSV", "2025-03-09T09:30", 15),
    ("green_button.xml", "import", "Green Button XML", "2025-02-01T00:00", 60),
    ("sce.csv", "delivered", "Green Button CSV (SCE)", "2025-02-01T08:00", 60),
    ("sdge.csv", "consumption", "Green Button CSV (SDG&E)", "2025-02-01T08:00", 60),
    ("eda_report.csv", "0011", "EDA energy community report", "2025-01-31T23:00", 15),
    ("sdat_community.xml", "0011", "SDAT-CH", "2025-01-31T23:00", 15),
    ("e_redes.csv", None, "E-Redes load diagram", "2025-02-01T00:00", 15),
    ("esb.csv", "import", "ESB Networks HDF", "2025-02-01T00:00", 30),
    ("fingrid.csv", None, "Fingrid Datahub", "2025-02-01T00:00", 60),
]


def read(name, wanted="all", **options):
    """In a zone that is wrong for all but Green Button, whose format fixes none."""
    return read_export(SAMPLES / name, ReadOptions(time_zone="America/Los_Angeles", **options), wanted=wanted)


@pytest.mark.parametrize(
    ("quantity", "name", "column", "format", "first_start", "minutes"),
    [("price", *case) for case in PRICES] + [("power", *case) for case in POWERS],
)
def test_each_layout_gives_its_values_at_their_times(quantity, name, column, format, first_start, minutes):
    export = read(name, "one", quantity=quantity, column=column)

    starts, ends, values = export.columns[0].curve.intervals()
    edges = np.datetime64(first_start, "ms").astype(int) + np.arange(5) * minutes * 60_000
    assert export.format == format
    assert (starts[:4].tolist(), ends[:4].tolist()) == (edges[:-1].tolist(), edges[1:].tolist())
    assert values[:4] == pytest.approx(np.array([1, 2, 3, 4]) / (100 if quantity == "price" else 1))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("nem12.csv", [("4000000001 E1", "4000000001", "import"), ("4000000002 B1", "4000000002", "export")]),
        (
            "fluvius_dutch_spring.csv",
            [("Afname", "540000000000000001", "import"), ("Injectie", "540000000000000001", "export")],
        ),
        ("green_button.xml", [("import", "5000000001", "import"), ("export", "5000000001", "export")]),
        ("sce.csv", [("Usage Delivered", None, "import"), ("Usage Received", None, "export")]),
        ("sdge.csv", [("Consumption", "00000007", "import"), ("Generation", "00000007", "export")]),
        ("e_redes.csv", [("Consumo registado (kW)", "PT0000000000000001AA", "import")]),
        ("fingrid.csv", [("Määrä", "643000000000000002", None)]),
        ("enedis.csv", [("Valeur", "00000000000001", "export")]),
        ("enedis_new_autumn.csv", [("00000000000001", "00000000000001", "import")]),
        (
            "green_button_spring.csv",
            [("IMPORT (kWh)", "0000000001", "import"), ("EXPORT (kWh)", "0000000001", "export")],
        ),
    ],
)
def test_meters_and_directions_are_reported(name, expected):
    assert [(column.name, column.meter, column.direction) for column in read(name).columns] == expected


@pytest.mark.parametrize(
    ("name", "currency"),
    [("tibber.json", "NOK"), ("octopus_rates.json", "GBP"), ("nord_pool.csv", "EUR"), ("emc.csv", None)],
)
def test_a_price_has_the_currency_that_its_file_states(name, currency):
    assert read(name, quantity="price").columns[0].currency == currency


def test_a_unit_that_is_given_leaves_a_price_its_currency():
    assert read("entsoe_api.xml", unit="per MWh").columns[0].currency == "EUR"


def test_meters_that_all_have_one_register_keep_its_direction():
    data = (SAMPLES / "nem12.csv").read_bytes().replace(b"B1", b"E1")
    columns = read_export(data, ReadOptions(time_zone="UTC")).columns
    assert [column.direction for column in columns] == ["import", "import"]


def test_a_metering_point_is_taken_from_the_head():
    assert read("wiener_netze_spring.csv").columns[0].meter == "AT0000000000000000000000000000001"


@pytest.mark.parametrize(
    ("name", "column", "choices"),
    [
        ("ausgrid_spring.csv", "GC", ("1 GC", "11 GC")),
        ("nord_pool.json", None, ("NO1", "NO2")),
        ("home_assistant.csv", None, ("sensor.grid_energy", "sensor.oven_power")),
    ],
)
def test_several_customers_areas_or_entities_are_a_question(name, column, choices):
    with pytest.raises(AmbiguousFileError) as asked:
        read(name, "one", column=column)
    assert (asked.value.option, asked.value.choices) == ("column", choices)


@pytest.mark.parametrize(("name", "count"), [("ausgrid_spring.csv", 46), ("netz_noe_autumn.csv", 10)])
def test_end_stamps_run_unbroken_through_a_clock_change(name, count):
    curve = read(name).columns[0].curve
    assert len(curve.values) == count
    assert not np.isnan(curve.values).any()
    assert len(set(np.diff(curve.edges_ms))) == 1


def test_null_intervals_of_nem12_are_gaps():
    assert np.flatnonzero(np.isnan(read("nem12.csv").columns[0].curve.values)).tolist() == [4, 5]


def test_a_nem12_day_of_the_wrong_length_is_refused():
    data = (SAMPLES / "nem12.csv").read_bytes().replace(b"500,1000,", b"500,")
    with pytest.raises(InputError, match="Line 3 should have 48 values"):
        read_export(data, ReadOptions(time_zone="UTC"))


@pytest.mark.parametrize("name", ["smard_english_autumn.csv", "smard_old_spring.csv"])
def test_smard_has_thousands_marks(name):
    assert read(name).columns[1].curve.values[0] == 1.2345


def test_a_home_assistant_power_sensor_needs_its_unit_and_holds_until_it_changes():
    with pytest.raises(AmbiguousFileError, match="--unit"):
        read("home_assistant.csv", column="oven")
    curve = read("home_assistant.csv", column="oven", unit="W").columns[0].curve
    assert rows_of(curve) == [("00:00", "00:10", 2), ("00:10", "03:00", 0), ("03:10", "03:20", 0.5)]


def test_one_sensor_with_no_unit_does_not_keep_the_others_from_being_read():
    export = read("home_assistant.csv")
    assert [column.name for column in export.columns] == ["sensor.grid_energy"]
    assert any("sensor.oven_power" in str(note) for note in export.notes)


def test_the_zone_of_a_format_can_be_overruled():
    export = read("wiener_netze_spring.csv", force_time_zone=True)
    assert export.time_zone == "America/Los_Angeles"
    assert rows_of(export.columns[0].curve)[0] == ("08:30", "08:45", 1)


def test_a_source_keeps_its_key_from_month_to_month_but_not_from_meter_to_meter():
    march = (SAMPLES / "fluvius_dutch_spring.csv").read_bytes()
    assert source_of(march) == source_of(march.replace(b"30-03", b"01-04").replace(b"0,250", b"0,3"))
    assert source_of(march) != source_of(march.replace(b"00001", b"00002"))
