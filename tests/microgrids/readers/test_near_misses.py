"""Files that look like an ordinary kind, and would give wrong values if they were read as one."""

import pytest

from microgrids.readers.options import AmbiguousFileError
from microgrids.readers.selection import find_column
from solver.errors import InputError
from tests.microgrids.readers.reading import SAMPLES, hourly, read, read_rows

BERLIN = {"time_zone": "Europe/Berlin"}


@pytest.mark.parametrize(
    "head",
    ["Preis (netto ct / kWh)", "Strompreis in Cent je kWh", "Rate (GBp/kWh)", "Preis (Cent pro kWh brutto)"],
)
def test_cents_are_found_however_a_head_spells_them(head):
    assert [row[2] for row in read_rows(hourly(head, [10, 20]))] == [0.1, 0.2]


@pytest.mark.parametrize(
    "head",
    [
        *("Energy (1000 kWh)", "Use [0.1 kWh]", "Use in 1000 kWh", "Power (mW)"),
        *("Price (EUR / 100 kWh)", "Price per 100 kWh", "Price (hal/kWh)"),
    ],
)
def test_a_multiple_of_a_unit_or_an_unknown_coin_is_asked_about(head):
    with pytest.raises(AmbiguousFileError, match="Which unit"):
        read(hourly(head, [10, 20]))


@pytest.mark.parametrize("head", ["Flat 100 kWh", "Use (15 min kWh)", "Price (KRW/kWh)"])
def test_a_number_in_a_name_and_a_rare_currency_are_no_multiples(head):
    assert [row[2] for row in read_rows(hourly(head, [10, 20]))] == [10, 20]


@pytest.mark.parametrize(
    ("top", "row", "utc"),
    [
        ("All times in UTC\nTime,kW", "2025-06-13 {0}:00,1", "10:00"),
        ("Time zone:,Europe/London\n\nTime,kW", "2025-06-13 {0}:00,1", "09:00"),
        ("Export time 14:00 UTC\nTime,kW", "2025-06-13 {0}:00,1", "08:00"),
        ("Time (EST),kW", "2025-06-13 {0}:00,1", "14:00"),
        ("Time,Timezone,kW", "2025-06-13 {0}:00,Europe/London,1", "09:00"),
        ("Time,Zone,kW", "2025-06-13 {0}:00,North,1", "08:00"),
        ("Datum;von;Zeitzone von;bis;Zeitzone bis;kW", "13.06.2025;{0}:00;UTC;{1}:00;UTC;1", "10:00"),
        ("Start,End,TZ,kW", "2025-06-13 {0}:00,2025-06-13 {1}:00,UTC,1", "10:00"),
    ],
)
def test_a_zone_counts_wherever_the_file_names_it(top, row, utc):
    first, second = read_rows("\n".join([top, row.format(10, 11), row.format(11, 12)]), **BERLIN)
    assert first == (utc, second[0], 1)


def test_a_day_that_ends_with_its_own_midnight_is_asked_about():
    rows = [("13", "22", 1), ("13", "23", 2), ("13", "00", 3), ("14", "01", 4)]
    content = "Date,Time,kW\n" + "".join(f"2025-06-{day},{hour}:00,{value}\n" for day, hour, value in rows)
    with pytest.raises(AmbiguousFileError, match="Line 4 has 00:00 after the evening"):
        read(content)
    assert read_rows(content, stamps="end")[2:] == [("23:00", "00:00", 3), ("00:00", "01:00", 4)]


@pytest.mark.parametrize(
    ("hours", "offset"), [((22, 23, 0, 21), ""), ((22, 21, 23, 0), ""), ((21, 22, 23, 0), "Z")]
)
def test_a_midnight_that_follows_the_evening_by_chance_is_the_days_first(hours, offset):
    content = "Time,kW\n" + "".join(f"2025-06-13T{hour:02}:00{offset},{hour}\n" for hour in hours)
    assert [row[2] for row in read_rows(content)] == [0, 21, 22, 23]


def test_a_date_in_merged_cells_counts_for_the_rows_below_it():
    content = "Date,Time,kW\n2025-06-13,22:00,1\n,23:00,2\n2025-06-14,00:00,3\n,01:00,4\n,Total,10\n"
    assert [row[::2] for row in read_rows(content)] == [
        ("22:00", 1),
        ("23:00", 2),
        ("00:00", 3),
        ("01:00", 4),
    ]


def test_a_currency_beside_each_price_or_in_the_head_is_passed_over():
    assert [row[2] for row in read_rows(hourly("Price [EUR/MWh]", ["20 EUR", "30 EUR"]))] == [0.02, 0.03]
    assert find_column(["price ($)", "load"], "price") == "price ($)"


MORNING = "".join(f"sensor.solar,{10 * hour},2025-06-10T{hour:02}:00:00.000Z\n" for hour in range(1, 11))
GREEN_BUTTON = "TYPE,DATE,START TIME,END TIME,USAGE (kWh)\n"
ENEDIS = (
    "Identifiant PRM;Type de donnees;Unite\n1;Consommation quotidienne;Wh\nHorodate;Valeur\n2021-04-01;24\n"
)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Date,kW\n25-06-13 23:00,1\n25-06-14 00:00,2\n", "begin with its year"),
        (
            "Time,TZ,kW\n2025-06-13 10:00,Europe/London,1\n2025-06-13 11:00,Asia/Tokyo,1\n",
            "several time zones",
        ),
        ("entity_id,state,last_changed\n" + MORNING, "Which unit"),
        (ENEDIS, "daily totals"),
        (GREEN_BUTTON + "E,03/11/2018,23:00,23:59,1\nE,04/11/2018,00:00,00:59,1\n", "day or the month"),
        ("\n2OO,".join((SAMPLES / "nem12.csv").read_text().rsplit("\n200,", 1)), "no kind of NEM12 record"),
    ],
    ids=["year first", "zones", "rising watts", "Enedis days", "saved abroad", "NEM12 record"],
)
def test_what_cannot_be_read_with_certainty_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        read(content)
