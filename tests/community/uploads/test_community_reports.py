"""What Austrian and Swiss communities are sent finds its members with no choice made."""

import re

import pytest

from community.uploads.preview.import_preview import ImportPreview
from microgrids.series.kinds import ESTIMATED, MEASURED
from microgrids.series_store.layers import read_layers
from tests.community.uploads.sending import table, values_of
from tests.microgrids.readers.reading import SAMPLES
from tests.outside import shared_file

EDA = (SAMPLES / "eda_report.csv").read_text(encoding="utf-8")
SDAT = (SAMPLES / "sdat_community.xml").read_text(encoding="utf-8")
TOP, *BLOCKS = re.split("(?=  <rsm:MeteringData>)", SDAT.removesuffix("</rsm:ValidatedMeteredData_16>\n"))


def sdat_of(*blocks):
    return TOP + "".join(blocks) + "</rsm:ValidatedMeteredData_16>"


def with_meters(community, *numbers):
    homes = list(community.microgrids.order_by("name"))[: len(numbers)]
    for home, number in zip(homes, numbers, strict=True):
        home.meter_number = number
        home.save()
    return homes


def register(home, role):
    home.refresh_from_db()
    return values_of(home.community, getattr(home, role).name)


@pytest.mark.parametrize(
    ("country", "files"),
    [
        ("AT", {"report.csv": EDA}),
        ("CH", {"all.xml": SDAT}),
        ("CH", {f"{number}.xml": sdat_of(block) for number, block in enumerate(BLOCKS)}),
    ],
    ids=["EDA", "SDAT", "SDAT, a file for each product"],
)
def test_each_meter_finds_its_member_and_register(send, community, country, files):
    consumer, producer = with_meters(community, f"{country}{11:031}", f"{country}{12:031}")

    send(files).imported()

    assert register(consumer, "meter_import") == [1, 2, 3, 4]
    assert register(producer, "meter_export") == [2, 2, 2, 2]
    assert (
        register(consumer, "meter_shared_import") == register(producer, "meter_shared_export") == [1, 2, 2, 2]
    )
    layers = read_layers(community, [consumer.meter_import.name])[consumer.meter_import.name]
    assert {kind: curve.intervals()[2].tolist() for kind, curve in layers.items()} == {
        MEASURED: [1, 2, 3],
        ESTIMATED: [4],
    }


def test_the_next_report_replaces_what_was_provisional(send, community):
    consumer, _ = with_meters(community, f"AT{11:031}", f"AT{12:031}")
    send(EDA).imported()
    send(EDA.replace("00:45:00;1;L3", "00:45:00;0,875;L1")).imported()
    assert register(consumer, "meter_import") == [1, 2, 3, 3.5]


def test_the_shared_energy_of_the_same_meters_is_not_taken_for_their_readings(send, community):
    home, _ = with_meters(community, f"CH{11:031}", f"CH{12:031}")
    for block in BLOCKS[:2]:
        send(sdat_of(block, block.replace("0011<", "0012<"))).imported()
    assert (register(home, "meter_import"), register(home, "meter_shared_import")) == (
        [1, 2, 3, 4],
        [1, 2, 2, 2],
    )


def test_a_real_report_and_a_real_sdat_file_find_their_members(send, community):
    austrian, swiss = with_meters(
        community, "AT0099900000000000000000000001001", "CH999990123450000000000000000001"
    )
    names = ["eda_report_quality_columns.xlsx", "sdat_ch_e66_october.xml"]

    send({name: shared_file(f"formats-2/{name}").read_bytes() for name in names}).imported()

    taken, shared, metered = (
        register(austrian, "meter_import"),
        register(austrian, "meter_shared_import"),
        register(swiss, "meter_import"),
    )
    assert (len(taken), taken[0], len(shared), len(metered), metered[0]) == (288, 0.12, 288, 100, 6)


def test_weather_becomes_series_of_its_own_quantity(send, community):
    send(table({"ghi_w_m2": [0, 0, 0, 0, 20], "temperature_c": [-3, -2.5, -2, 0, 1]})).imported()
    quantities = dict(community.series.values_list("name", "quantity"))
    assert (quantities["ghi_w_m2"], quantities["temperature_c"]) == ("irradiance", "temperature")
    assert values_of(community, "temperature_c") == [-3, -2.5, -2, 0, 1]


def test_one_page_of_several_is_a_warning_in_the_preview(send):
    page = (SAMPLES / "octopus_rates.json").read_text().replace('"next": null', '"next": "?page=2"')
    draft = send({"rates.json": page})
    (effect,) = ImportPreview.of(draft.upload.preview).effects.values()
    assert "read.one_page" in [warning.code for warning in effect.warnings]
    assert "This is one page of several" in draft.text
