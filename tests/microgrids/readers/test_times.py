from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from microgrids.readers.options import AmbiguousFileError
from solver.errors import InputError
from tests.microgrids.readers.reading import read, read_rows

CHANGES = [
    ("Europe/Berlin", "2025-03-29T18:00Z"),
    ("Europe/Berlin", "2025-10-25T18:00Z"),
    ("America/New_York", "2025-11-02T00:00Z"),
    ("America/Santiago", "2025-04-05T20:00Z"),
    ("America/Santiago", "2025-09-06T20:00Z"),
    ("Australia/Lord_Howe", "2025-04-05T10:00Z"),
]


@pytest.mark.parametrize(("zone", "first"), CHANGES)
@pytest.mark.parametrize("minutes", [15, 30])
@pytest.mark.parametrize("layout", ["start", "end", "end by the old clock", "both", "both by the old clock"])
@pytest.mark.parametrize("way", [1, -1])
def test_wall_clock_times_run_unbroken_through_a_clock_change(zone, first, minutes, layout, way):
    step, start = timedelta(minutes=minutes), datetime.fromisoformat(first)
    rows = []
    for number in range(50):
        begins = (start + number * step).astimezone(ZoneInfo(zone))
        ends = begins + step if "old" in layout else (begins.astimezone(UTC) + step).astimezone(begins.tzinfo)
        stamps = {"start": [begins], "end": [ends], "both": [begins, ends]}[layout.split()[0]]
        rows.append(",".join(f"{stamp:%F %H:%M}" for stamp in stamps) + f",{number}")
    head = layout.split()[0].replace("both", "from,to")

    curve = read("\n".join([f"{head},kW", *rows[::way]]), time_zone=zone).columns[0].curve

    assert curve.values.tolist() == list(range(50))
    assert curve.edges_ms.tolist() == [(start + n * step).timestamp() * 1000 for n in range(51)]


def table(day, *clocks, head="time,kW"):
    return f"{head}\n" + "".join(f"{day} {clock},{value}\n" for value, clock in enumerate(clocks, 1))


def test_a_value_in_the_skipped_hour_asks_for_the_zone():
    content = table("2025-03-30", "01:00", "02:00", "03:00")
    with pytest.raises(AmbiguousFileError, match="Line 3") as asked:
        read_rows(content, time_zone="Europe/Berlin")
    assert (asked.value.option, asked.value.choices[0]) == ("time_zone", "+01:00")


def test_a_repeated_hour_among_shuffled_rows_is_refused():
    with pytest.raises(InputError, match="02:00 twice"):
        read_rows(table("2025-10-26", "04:00", "02:00", "00:00", "03:00", "02:00", "01:00"), time_zone="CET")


def test_a_missing_row_is_a_gap_and_energy_beside_it_keeps_its_step():
    rows = read_rows(table("2025-06-13", "00:00", "00:15", "01:00", "01:15", head="time,kWh"))
    assert rows == [
        ("00:00", "00:15", 4),
        ("00:15", "00:30", 8),
        ("01:00", "01:15", 12),
        ("01:15", "01:30", 16),
    ]


def test_a_file_may_change_its_step():
    hours = np.datetime64("2025-09-30T00:00") + np.arange(24) * 60
    quarters = np.datetime64("2025-10-01T00:00") + np.arange(96) * 15
    content = "time,kWh\n" + "".join(f"{moment},1\n" for moment in [*hours, *quarters])
    assert read(content).columns[0].curve.values.tolist() == [1] * 24 + [4] * 96


def test_a_stamp_of_24_00_shows_that_stamps_are_ends():
    assert read_rows(table("2025-06-13", "23:00", "24:00")) == [("22:00", "23:00", 1), ("23:00", "00:00", 2)]


def test_numbered_hours_count_from_midnight_on_a_long_day():
    content = "date,hour,kW\n" + "".join(f"2025-10-26,{hour},{hour}\n" for hour in range(1, 26))
    rows = read_rows(content, time_zone="Europe/Rome")
    assert (rows[0], rows[-1], len(rows)) == (("22:00", "23:00", 1), ("22:00", "23:00", 25), 25)


def test_a_day_of_23_hours_spreads_its_energy_over_23():
    content = "date,kWh\n2025-03-28,24\n2025-03-29,24\n2025-03-30,23\n2025-03-31,24"
    assert read(content, time_zone="Europe/Berlin").columns[0].curve.values == pytest.approx([1] * 4)


@pytest.mark.parametrize("zone", ["Mars/Olympus", "Europe", "../x", "", "+25:00"])
def test_an_unknown_zone_is_refused(zone):
    with pytest.raises(InputError, match="time zone"):
        read(table("2025-06-13", "00:00", "01:00"), time_zone=zone)
