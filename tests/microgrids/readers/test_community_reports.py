"""EDA's report and SDAT. Both samples hold the same hour of one consumer and one producer."""

import gzip

import numpy as np
import pytest

from microgrids.readers import limits
from microgrids.series.kinds import ESTIMATED, MEASURED
from solver.errors import InputError
from tests.microgrids.readers.reading import SAMPLES, read, workbook

EDA = (SAMPLES / "eda_report.csv").read_text(encoding="utf-8")
SDAT = (SAMPLES / "sdat_community.xml").read_text(encoding="utf-8")
EDA_WORKBOOK = workbook(
    Übersicht=[["Zeitraum von", "01.02.2025", 2.5]],
    Energiedaten=[line.split(";") for line in EDA.replace(",", ".").splitlines()],
)
KW = {
    ("11", "import"): [1, 2, 3, 4],
    ("11", "shared_import"): [1, 2, 2, 2],
    ("12", "export"): [2, 2, 2, 2],
    ("12", "shared_export"): [1, 2, 2, 2],
}
both = pytest.mark.parametrize("content", [EDA, SDAT], ids=["EDA", "SDAT"])


def by_register(content):
    return {(column.meter[-2:], column.direction): column for column in read(content).columns}


@both
def test_each_meter_has_its_reading_and_its_shared_part(content):
    assert {key: column.curve.values.tolist() for key, column in by_register(content).items()} == KW


def test_a_workbook_is_read_from_its_sheet_of_values_and_names_the_holders():
    columns = by_register(EDA_WORKBOOK)
    assert {key: column.curve.values.tolist() for key, column in columns.items()} == KW
    assert [column.holder for column in columns.values()] == ["Bäckerei", "Bäckerei", "Schule", "Schule"]


@both
def test_a_provisional_value_is_an_estimate_and_a_substitute_is_measured(content):
    columns = by_register(content)

    layers = columns["11", "import"].layers
    np.testing.assert_equal(layers[MEASURED].values, [1, 2, 3, np.nan])
    np.testing.assert_equal(layers[ESTIMATED].values, [np.nan, np.nan, np.nan, 4])
    assert list(columns["12", "export"].layers) == [MEASURED]
    assert columns["12", "shared_export"].provisional.tolist() == [False, False, False, True]
    notes = [(note.code, note.parameters["count"]) for note in read(content).notes]
    assert notes == [("read.substitutes", 1), ("read.provisional", 3)]


@pytest.mark.parametrize(
    ("content", "column", "values"),
    [(EDA, "Bäckerei Anteil", [2] * 4), (EDA, "TOTAL", [1, 2, 3, 4]), (SDAT, "remainder", [0, 0, 1, 2])],
    ids=range(3),
)
def test_sums_and_parts_are_read_when_named_and_are_no_register(content, column, values):
    (found,) = read(content, "one", column=column).columns
    assert (found.curve.values.tolist(), found.direction, found.is_auxiliary) == (values, None, True)


def test_a_producer_shares_only_what_its_participation_factor_offers():
    meter = "AT0000000000000000000000000000012"
    heads = [
        "Gesamte gemeinschaftliche Erzeugung [KWH]",
        "Erzeugung lt. Messung entsprechend dem Teilnahmefaktor und EC-ID [KWH]",
        "Gesamt/Überschusserzeugung, Gemeinschaftsüberschuss [KWH]",
        "Restüberschuss bei EG und je ZP [KWH]",
    ]
    rows = [
        ["MeteringPointId", *[meter] * 4],
        ["Energydirection", *["GENERATION"] * 4],
        ["MeterCode", *heads],
        ["01.02.2025 00:00", 1, 0.5, None, 0.25],
        ["01.02.2025 00:15", 1, 0.5, None, 0.500001],
    ]
    found = {column.direction: column.curve.values.tolist() for column in read(workbook(a=rows)).columns}
    assert found == {"export": [4, 4], "shared_export": [1, 0]}


def test_a_position_that_sdat_leaves_out_is_a_gap():
    lines = [line for line in SDAT.splitlines() if "Sequence>2<" not in line]
    np.testing.assert_equal(by_register("\n".join(lines))["11", "import"].curve.values, [1, np.nan, 3, 4])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Status>9", "Status>1", "cancels an earlier one"),
        ("Sequence>4", "Sequence>5", 'Line 14: the position "5" is not from 1 to 4'),
        ("Sequence>2", "Sequence>1", "Lines 11 and 12 give"),
        (">MIN<", ">DAY<", "Line 6 begins a period without"),
        ("23:00:00Z", "23:00:00", "Line 6 begins a period without"),
    ],
)
def test_a_faulty_sdat_message_is_refused_with_its_line(old, new, words):
    with pytest.raises(InputError, match=words):
        read(SDAT.replace(old, new))


def test_sdat_may_come_packed_by_gzip_once_whole_and_within_the_limit(monkeypatch):
    packed = gzip.compress(SDAT.encode())
    assert {key: column.curve.values.tolist() for key, column in by_register(packed).items()} == KW
    for faulty, words in [(packed[:-30], "damaged"), (gzip.compress(packed), "within another")]:
        with pytest.raises(InputError, match=words):
            read(faulty)
    monkeypatch.setattr(limits, "MAX_UNSTREAMED_BYTES", len(packed))
    with pytest.raises(InputError, match="bytes when unpacked"):
        read(packed)
