"""Ordinary files, as people save and type them."""

import json
from datetime import date, datetime, time

import numpy as np
import pytest

from microgrids.readers.options import AmbiguousFileError
from solver.errors import InputError
from tests.microgrids.readers.reading import SAMPLES, hourly, read, read_rows, workbook

CLEAN = "time,load (kW)\n2025-06-13 10:00,1.5\n2025-06-13 10:30,2\n2025-06-13 11:00,0.25\n"
EDGES_MS = (np.datetime64("2025-06-13T10:00", "ms").astype(int) + np.arange(4) * 1_800_000).tolist()
HEAD, *LINES = CLEAN.splitlines()
TIMES = [(10, 0), (10, 30), (11, 0)]
VALUES = [1.5, 2, 0.25]


def spelled(head, row, scale=1):
    """The clean file's rows, by a template over start, end, value and period."""
    starts = [datetime(2025, 6, 13, *clock) for clock in [*TIMES, (11, 30)]]  # noqa: DTZ001
    rows = (row.format(s=starts[i], e=starts[i + 1], v=VALUES[i] * scale, p=21 + i) for i in range(3))
    return "\n".join([head, *rows])


SAME_AS_CLEAN = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs in UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "Windows": CLEAN.replace("load", "Küche").replace("\n", "\r\n").encode("cp1252"),
    "bars in a cell": spelled("time,area,kW,note", "{s},BZN|FI,{v},"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "separator line": "sep=|\n" + CLEAN.replace(",", "|"),
    "titles": "Report, final; v2\nExported,2025-07-01\n2025-07-01,by portal\n\n" + CLEAN,
    "empty rows and a total": CLEAN.replace("\n", "\n,\n\n") + "Total,3.75\n",
    "joined files": CLEAN + CLEAN,
    "any order": "\n".join([HEAD, LINES[1], LINES[2], LINES[0]]),
    "row of units": spelled("time,load\n,W", "{s},{v}", 1000),
    "unit in the title": spelled("Values in kWh\ntime,load", "{s},{v}", 0.5),
    "unit in a column": spelled("time,load,unit", "{s},{v},Wh", 500),
    "unit in the cells": spelled("time,load", "{s},{v} W", 1000),
    "thousands": spelled("time,power_w", '{s},"{v:,.1f}"', 1000),
    "row numbers": spelled(",time,load_kw", "{p},{s},{v}"),
    "day first": spelled(HEAD, "{s:%d/%m/%Y %H:%M},{v}"),
    "month first": spelled(HEAD, "{s:%m/%d/%y %I:%M %p},{v}"),
    "month's name": spelled(HEAD, '"{s:%A, %d %B %Y %H:%M}",{v}'),
    "German": spelled("Zeit;Bezug in kW", "Fr, 13. Juni 2025 {s:%H:%M} Uhr;{v}"),
    "compact": spelled(HEAD, "{s:%Y%m%d%H%M},{v}"),
    "epoch": f"{HEAD}\n" + "".join(f"{ms // 1000},{v}\n" for ms, v in zip(EDGES_MS, VALUES, strict=False)),
    "serial days": f"{HEAD}\n45821.41667,1.5\n45821.4375,2\n45821.45833,0.25",
    "serial date and time": spelled("date,time,kW", "45821,{s:%H:%M},{v}"),
    "unit split into words": spelled("Time,K Wh", "{s},{v}", 0.5),
    "name typed two ways": spelled("time,name,kW", "{s},Shop,{v}").replace("Shop,2", "shop.,2"),
    "date and time": spelled("date,time,kW", "{s:%d.%m.%Y},{s:%H:%M},{v}"),
    "midnight date and time": spelled("date,time,kW", "{s:%F} 00:00:00,{s:%H.%M},{v}"),
    "date in parts": spelled("year,month,day,hour,minute,kW", "2025,6,13,{s.hour},{s.minute},{v}"),
    "range of times": spelled("date,time,kW", "{s:%F},{s:%H:%M}-{e:%H:%M},{v}"),
    "range after a date": spelled("time,kW", "{s:%F %H:%M}-{e:%H:%M},{v}"),
    "last second": spelled("from,to,kWh", "{s},{s:%F %H}:{e:%M},{v}", 0.5)
    .replace("10:30,", "10:29:59,")
    .replace("10:00,1", "10:59:59,1")
    .replace("11:30,", "11:29:59,"),
    "ends": spelled("interval ending,kW", "{e},{v}"),
    "zone in the head": spelled("time (UTC+2),kW", "{s:%F} 1{s:%H:%M},{v}")
    .replace(" 110", " 12")
    .replace(" 111", " 13"),
    "zone in a column": spelled("time,zone,kW", "{s},CEST,{v}")
    .replace(" 11:", " 13:")
    .replace(" 10:", " 12:"),
    "status": spelled("time,kW,status,by", "{s},{v},ok{p},hand {p}"),
    "JSON": json.dumps([{"time": line[:16], "kW": v} for line, v in zip(LINES, VALUES, strict=True)]),
    "time head over two rows": spelled("time (UTC-1),Shop\n,load kW", "{s},{v}")
    .replace(" 10:", " 09:")
    .replace(" 11:", " 10:"),
    "workbook": workbook(
        cover=[["Report"], ["Made", date(2025, 7, 1)]],
        data=[[], [None, "date", "time", "kW"]]
        + [[None, date(2025, 6, 13), time(*t), v] for t, v in zip(TIMES, [1.5, "2", "0,25"], strict=True)],
    ),
}


@pytest.mark.parametrize("kind", SAME_AS_CLEAN)
def test_a_file_gives_the_same_result_as_the_clean_one(kind):
    curve = read(SAME_AS_CLEAN[kind], "one").columns[0].curve
    assert (curve.edges_ms.tolist(), curve.values.tolist()) == (EDGES_MS, VALUES)


DAY = "time,kW\n" + "".join(f"2025-06-13 {hour:02}:00,1\n" for hour in range(1, 24)) + "2025-06-14 00:00,1"
TWO_SHEETS = workbook(
    a=[["time", "kW"], *(line.split(",") for line in LINES)], b=[["time", "kW"], LINES[0].split(",")]
)


@pytest.mark.parametrize(
    ("content", "option", "answer", "first_row"),
    [
        (CLEAN.replace("2025-06-13", "01/02/2025"), "date_order", "mdy", ("10:00", "10:30", 1.5)),
        (CLEAN.replace(" (kW)", ""), "unit", "kWh", ("10:00", "10:30", 3)),
        (hourly("a (kW),b (kW)", ["1,2", "3,4"]), "column", "b (kW)", ("00:00", "01:00", 2)),
        (CLEAN + "2025-06-13 10:00,9", "duplicates", "last", ("10:00", "10:30", 9)),
        (CLEAN + "2025-06-13 10:00,9", "duplicates", "first", ("10:00", "10:30", 1.5)),
        (hourly("kW", ["1.234", "987"]).replace(",", ";"), "decimal", "comma", ("00:00", "01:00", 1234)),
        (hourly("kW", ['"1,234"', "987"]), "decimal", "point", ("00:00", "01:00", 1234)),
        (
            "t;load (W)\n2025-06-13 00:00;1,500\n2025-06-13 01:00;2,000",
            "decimal",
            "point",
            ("00:00", "01:00", 1.5),
        ),
        (DAY, "stamps", "end", ("00:00", "01:00", 1)),
        (hourly("kWh", range(0, 20, 2)), "energy", "counter", ("00:00", "01:00", 2)),
        (hourly("kW", [1]), "step_minutes", "15", ("00:00", "00:15", 1)),
        ("date,period,kW\n2025-06-13,1,7\n2025-06-13,2,8", "step_minutes", "30", ("00:00", "00:30", 7)),
        (TWO_SHEETS, "sheet", "a", ("10:00", "10:30", 1.5)),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 15 else "",
)
def test_an_ambiguous_file_asks_for_the_option_that_settles_it(content, option, answer, first_row):
    with pytest.raises(AmbiguousFileError, match=f"--{option.replace('_', '-')} .*`{option}:`") as asked:
        read_rows(content)
    assert asked.value.option == option
    assert answer in asked.value.choices
    assert read_rows(content, **{option: int(answer) if answer.isdigit() else answer})[0] == first_row


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,kW\n", "No row has a date"),
        (CLEAN.replace("06-13 10:30", "06-31 10:30"), 'Line 3: "2025-06-31 10:30"'),
        (CLEAN.replace("06-13 10:00", "06-31 10:00"), 'Line 2: "2025-06-31 10:00"'),
        (CLEAN.replace(".", ","), "Line 2 has more cells"),
        (hourly("kW,kW", ["1,2", "3,4"]), 'are named "kW"'),
        (hourly("a,b", ["1,2", "3,4"] * 3) + hourly("b,a", ["1,2"]), "Line 8 begins a second table"),
        (hourly("load (kW)", ["1", "500 W"]), "not all in one unit"),
        (hourly("kW", ["", "n/a"]), "no values"),
        (hourly("kW", [1, '"2'] + [3] * 30), "Line 3 opens a quotation mark"),
        ("start,end,kW\n2025-06-13 10:00,2025-06-13 11:00,1\n2025-06-13 10:30,2025-06-13 11:30,1", "overlap"),
        (b"%PDF-1.7", "a PDF"),
        (b"PK\x03\x04 torn", "damaged"),
        ('{"data": [', "JSON is not valid"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause_and_place(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_cells_that_are_no_numbers_are_gaps_and_are_noted_with_their_lines():
    export = read(hourly("kW", [1, "", "n/a", "NaN", "inf", "about 3", "1_0", 2]))
    assert np.isnan(export.columns[0].curve.values).tolist() == [False, *[True] * 6, False]
    assert [str(note)[:17] for note in export.notes] == ['Line 7: "about 3"', 'Line 8: "1_0" und']


@pytest.mark.parametrize(
    ("cells", "values"), [(["1.234", "0,5"], [1234, 0.5]), (["1,234", "2,500"], [1.234, 2.5])]
)
def test_the_rest_of_a_file_settles_what_a_mark_means(cells, values):
    content = hourly("kW", ["{}", "{}"]).replace(",", ";").format(*cells)
    assert read(content).columns[0].curve.values.tolist() == values


def test_a_number_in_a_workbook_is_never_taken_for_thousands():
    rows = [["time", "kW"], ["2025-06-13 10:00", 1.234], ["2025-06-13 11:00", "0,5"]]
    assert read(workbook(data=rows), decimal="comma").columns[0].curve.values.tolist() == [1.234, 0.5]


@pytest.mark.parametrize(("first", "second"), [("Bakery", "School"), ("1", "2"), ("W", "kW"), ("a", "A")])
def test_a_long_table_has_a_series_for_each_name(first, second):
    content = (SAMPLES / "long.csv").read_text().replace("Bakery", first).replace("School", second)
    found = {column.name: column.curve.values.tolist() for column in read(content).columns}
    assert found == {first: [1.5, 0.5, 2.25, 1], second: [0.2, 0.4, 0.1, 0.3]}


def test_a_long_table_keeps_its_ends_though_its_first_rows_share_one_time():
    spans = ["2025-06-13 00:00,2025-06-13 00:15", "2025-06-13 00:15,2025-06-13 01:15"]
    content = "start,end,name,kWh\n" + "".join(f"{span},h{home},1\n" for span in spans for home in range(300))
    assert read_rows(content, column="h7") == [("00:00", "00:15", 4), ("00:15", "01:15", 1)]


def test_a_row_for_each_day_with_the_hours_across():
    heads = ",".join(f"{hour}:00" for hour in range(24))
    content = f"Use (kWh)\ndate,{heads},total\n2025-06-13,{'1,2,' * 12}36\n2025-06-14,{'3,1,' * 12}48"
    assert read(content, "one").columns[0].curve.values.tolist() == [1, 2] * 12 + [3, 1] * 12


def test_a_column_of_the_wrong_quantity_is_refused():
    with pytest.raises(InputError, match=r'No column holds price: "load \(kW\)" is in kW'):
        read(CLEAN, quantity="price")


@pytest.mark.parametrize("minutes", [15, 60])
def test_times_that_begin_one_step_after_midnight_are_asked_about_wherever_they_stop(minutes):
    times = np.datetime64("2025-06-13T00:00") + np.arange(1, 14) * minutes
    content = "when,kW\n" + "".join(f"{time},1\n" for time in times)
    with pytest.raises(AmbiguousFileError, match="--stamps"):
        read(content)
    assert read_rows(content, stamps="end")[0][0] == "00:00"


@pytest.mark.parametrize(
    ("head", "cell"),
    [
        ("Tuote", "8716867000030"),
        ("Tuote", "8.71687E+12"),
        ("Tuote", "8716867000030.0"),
        ("Tuote", "8 716 867 000 030"),
        ("Serial", "7"),
        ("Duration", "60"),
    ],
)
def test_a_column_of_codes_is_no_series(head, cell):
    assert [
        column.name for column in read(hourly(f"{head},use", [f"{cell},1", f"{cell},2"]), unit="kW").columns
    ] == ["use"]


def test_a_head_many_rows_deep_gives_each_column_its_meter():
    content = (
        "Meter number,100001,100002,100002\nName,Farm,Mill,Mill\nDirection,import,import,export\n"
        "Until,2025-06-14,2025-06-14,2025-06-14\nUnit,kW,W,W\nTotal,3,7000,0\n"
        "2025-06-13 10:00,1,3000,0\n2025-06-13 11:00,2,4000,0\n"
    )
    assert [(c.meter, c.holder, c.direction, c.curve.values[0]) for c in read(content).columns] == [
        ("100001", "Farm", "import", 1),
        ("100002", "Mill", "import", 3),
        ("100002", "Mill", "export", 0),
    ]


def test_groups_of_groups_name_the_columns_below_them():
    content = "Period end,East,,,,West,\n,Flat 1,,Flat 2,,Flat 1,\nwhen" + ",load kW,pv kW" * 3
    content += "\n2025-06-13 10:00,1,2,3,4,5,6\n2025-06-13 11:00,1,2,3,4,5,6"
    assert read_rows(content, column="West Flat 1 pv")[0] == ("10:00", "11:00", 6)


def test_titles_answer_for_the_unit_the_order_of_dates_and_the_meter():
    content = "Meter number,100001\nUntil,2/28/25\nUOM,kWh\nwhen,use\n2/1/25 10:00,1\n2/1/25 10:30,3"
    export = read(content)
    assert (export.date_order, export.columns[0].unit, export.columns[0].meter) == ("mdy", "kWh", "100001")


@pytest.mark.parametrize("spelling", ["Kl. {}-{}", "{}-{}", "{}–{} Uhr"])
def test_a_range_of_whole_hours_is_no_hour_with_an_offset(spelling):
    rows = [f"2025-06-13 {spelling.format(*hours)},1" for hours in [("21", "22"), ("22", "23"), ("23", "00")]]
    assert [row[:2] for row in read_rows("\n".join(["when,kW", *rows]))] == [
        ("21:00", "22:00"),
        ("22:00", "23:00"),
        ("23:00", "00:00"),
    ]
